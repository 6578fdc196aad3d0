"""Two signers under the checker, with an owner that keeps editing and a staged provider that keeps contributing."""

import contextlib
import itertools
import re
import shutil
import threading

import dns.exception

from rig import RigError
from rig.programs import ROOT, hsync_program, run
from scenario import ZONE

from .bookkeeping import Contributions, Serials
from .watched_bed import TTL, WatchedBed

#: What a call to a daemon raises while that is down, or takes no writes.
OUTAGE = (OSError, EOFError, RigError, dns.exception.DNSException)


class BusyBed(WatchedBed):
    def __init__(self, lab, transport):
        super().__init__(lab, transport)
        self.fox, self.hare = self.providers["fox"], self.providers["hare"]
        self.contributions = {
            each.combiner: Contributions(each.combiner.client(each.plan.key("agent"), each.agent.address.host), ZONE,
                                         "agent.elk.test.") for each in (self.fox, self.hare)}
        self.edits = 0
        #: Held during each step of the stream.
        self.stream_lock = threading.Lock()
        self._ended = threading.Event()

    @contextlib.contextmanager
    def running(self):
        with super().running():
            for server in self.providers["elk"].servers:
                server.stop()
            self.rest()
            stream = threading.Thread(target=self._stream)
            stream.start()
            try:
                yield self
            finally:
                self._ended.set()
                stream.join()

    def rest(self):
        self.reach("fox,hare", "fox,hare", staged="elk")

    def _stream(self):
        for combiner in itertools.cycle(self.contributions):
            if self._ended.wait(0.3):
                return
            with self.stream_lock, contextlib.suppress(*OUTAGE):
                self.bed.owner.edit(ZONE, remove=["stream TXT"], add=[f"stream {TTL} TXT {self.edits + 1}"])
                self.edits += 1
                self.contributions[combiner].offer()

    def _at_rest(self):
        with self.stream_lock:
            return super()._at_rest()

    @staticmethod
    def edit_at(server):
        """The number of the stream's last edit that a server has."""
        return max((int(text.strip('"')) for text in server.values(f"stream.{ZONE}", "TXT")), default=0)

    def flows(self):
        """Waits until an edit that is yet to be made has reached both nameservers."""
        later = self.edits + 2
        self.wait(lambda: min(self.edit_at(each.nameserver) for each in (self.fox, self.hare)) >= later,
                  "the owner's edits to flow")

    def stands_still(self, provider):
        """The nameserver keeps its version, for longer than it would take a bad one to reach the caches."""
        edits, version = self.edits, self.wait(lambda: self._steady_serial(provider), "the nameserver to settle")
        self.holds(lambda: provider.nameserver.serial(ZONE) == version, ttls=1)
        assert self.edits > edits

    def _steady_serial(self, provider):
        return self.edit_at(provider.nameserver) < self.edits - 3 and provider.nameserver.serial(ZONE)

    def wait_concern(self, daemon, text):
        def concerned():
            status = daemon.status(ZONE)
            assert status["must_act"] and any(text in each["what"] for each in status["concerns"]), status
            return True
        self.wait(concerned, f"{daemon!r} to say {text!r}")

    @contextlib.contextmanager
    def serials_rising(self, *servers):
        """Fails if, after the block, edits do not flow or one of the servers has a lower serial."""
        books = [Serials(server, ZONE) for server in servers]
        for book in books:
            book.check()
        yield
        self.flows()
        for book in books:
            book.check()

    def follow_guide(self, heading, **variables):
        """Runs the commands that the operations guide has under a heading, at fox. The test does systemctl's part."""
        guide = (ROOT / "docs/operations.md").read_text()
        script = re.search(rf"^## {heading}\n.*?```sh\n(.*?)```", guide, re.DOTALL | re.MULTILINE)[1]
        script = re.sub(r"/var/lib/hsync/([\w$]+)", rf"{self.lab.folder}/fox-\1/storage", script)
        script = re.sub(r"/etc/hsync/(\w+)\.yaml", rf"{self.lab.folder}/fox-\1/config.yaml", script)
        script = script.replace("hsync-signer ", f"{hsync_program('hsync-signer')} ")
        run(["env", *(f"{name}={value}" for name, value in variables.items()), "sh", "-euc",
             "systemctl() { :; }\n" + script])

    def back_up(self, name):
        self.follow_guide("Backup", backup=self.lab.folder / name)
        return self.lab.folder / name

    def restore(self, backup, *roles):
        """Without a backup, the storage is left empty."""
        daemons = {role: self.fox.daemons[role] for role in roles}
        for daemon in daemons.values():
            daemon.stop()
        for role, daemon in daemons.items():
            if backup:
                self.follow_guide("Restore", backup=backup, daemon=role)
            shutil.rmtree(daemon.storage.with_suffix(".old") if backup else daemon.storage)
        for daemon in daemons.values():
            daemon.start()

    def revive(self):
        """Starts whatever a test has left stopped."""
        for server in (self.bed.owner, self.bed.receiver, *self.fox.servers, *self.hare.servers):
            if not server.running:
                server.start()
