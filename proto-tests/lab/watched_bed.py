"""A testbed of three providers under the checker, and what must be true of it once a process has ended."""

import contextlib
import itertools
import json
import time

import dns.dnssec
import pytest

from rig import wait_for
from scenario import ZONE, Testbed, loopback_layout
from scenario.controls import Controls
from scenario.intent import Intent
from scenario.watch import unfinished

# Longer than the margins and polling intervals together, so that a step that skips its wait shows.
TTL = 2
TIMEOUT = 120
#: The providers that offer no API. Under "mixed", the zone changes its transport as elk comes and goes.
DNS_ONLY = {"dns": ["fox", "hare", "elk"], "api": [], "mixed": ["elk"]}


def names(*labels):
    return {f"ns1.{label}.test." for label in labels}


def tags(records):
    return {record.key_tag for record in records}


class WatchedBed:
    """Configure `bed`, then enter `running`. The checker runs from before the zone has an intent.

    With `audited`, every intent names an auditor, and a test fails if that opens a finding.
    """

    def __init__(self, lab, transport="dns", bed=None, audited=False):
        self.lab = lab
        layout = loopback_layout(lab.port, TTL, spare=True, auditor=audited)
        self.bed = bed or Testbed(lab, layout.with_api(DNS_ONLY[transport]))
        self.providers = self.bed.everyone
        self.intent = Intent()
        self._settled = None
        self._first_event = 0
        self._secure_since = None
        self._marks = itertools.count()

    @contextlib.contextmanager
    def running(self):
        self.bed.start()
        self.controls = Controls(self.bed.description())
        self.checker = self.controls.checker().start()
        try:
            yield self
        finally:
            self.checker.stop()

    @contextlib.contextmanager
    def judged(self):
        """Around one test. Its output, which pytest shows if it fails, is what the checker saw."""
        self._first_event = len(self.checker.events)
        rounds, resolved = self.checker.rounds, self.checker.resolved
        marks = {auditor: len(auditor.log()) for auditor in self.bed.auditors.values()}
        try:
            yield self
            for auditor, mark in marks.items():
                auditor.wait_findings(ZONE, set())
                assert not [line for line in auditor.log()[mark:].splitlines() if "finding opened" in line]
            self.wait(lambda: self.checker.rounds > rounds + 1 and self.checker.resolved > resolved, "the checker")
        finally:
            print(*self.events(), self.checker.verdict(), sep="\n")
            self.checker.faults.clear()

    def events(self):
        return self.checker.events[self._first_event:]

    def wait(self, condition, what, timeout=TIMEOUT):
        """Gives up at the checker's first fault."""
        def guard():
            self.lab.check_alive()
            assert not self.checker.faults, self.checker.verdict()
            # A zone without DS cannot be bogus, so the checker alone would let a process take that way.
            if self._secure_since is not None:
                lapses = [str(event) for event in self.checker.events[self._secure_since:]
                          if event.source == "parent" and event.text.startswith("DS none")]
                assert not lapses, f"the zone went insecure unasked: {lapses}"
        result = wait_for(condition, what, timeout, guard)
        guard()
        return result

    def holds(self, condition, ttls=3):
        """Checks that something stays true for longer than any one wait of a process."""
        end = time.monotonic() + ttls * TTL

        def over():
            if not condition():
                pytest.fail("a process went on when it should have paused")
            return time.monotonic() > end
        self.wait(over, "the pause to last")

    def ask(self, servers, signers, staged="", upstreams=None, **parameters):
        """The owner replaces its intent in one edit. Providers that it does not name lose their HSYNC record."""
        intent = Intent({label: "." for label in staged.split(",") if label})
        defaults = {"nsmgmt": "agent", "parentsync": "agent", "pubkey": "on", "auditors": ",".join(self.bed.auditors)}
        for key, value in {"servers": servers, "signers": signers, **defaults, **parameters}.items():
            intent.change(key, value)
        intent.upstreams.update(upstreams or {})
        if not signers:
            self._secure_since = None
        if intent != self.intent:
            self.checker.note("owner", " | ".join(intent.records()))
            self.controls.publish(intent)
            self.intent, self._settled = intent, None

    def reach(self, *arguments, ns=None, **parameters):
        """`ask`, then `settle`. It costs nothing if the zone is there already."""
        self.ask(*arguments, **parameters)
        if self._settled != self.intent:
            self.settle(ns)

    def settle(self, ns=None):
        """Waits until the DNS shows the intent, no provider has work left, and the owner's edits still arrive."""
        self._settled = None
        ns = ns or names(*self.intent.labels("servers"))
        self.wait(lambda: self._shows_intent(ns) and self._at_rest() and self._shows_intent(ns), "the intent")
        self.edit_arrives()
        self.wait_transport("api" if self.bed.layout.api >= set(self.intent.upstreams) else "dns")
        verdict = "secure" if self.intent.labels("signers") else "insecure"
        self.wait(lambda: self.bed.resolver.security(f"www.{ZONE}", "A") == verdict, f"the zone to be {verdict}")
        self._settled = self.intent
        self._secure_since = len(self.checker.events) if verdict == "secure" else None

    def wait_transport(self, transport):
        """Between all running agents that the intent names."""
        agents = {f"agent.{label}.test.": self.providers[label].agent for label in self.intent.upstreams
                  if label in self.providers and self.providers[label].agent.running}

        def in_use():
            peers = [peer for agent in agents.values() for peer in agent.status()["peers"]
                     if peer["identity"] in agents]
            assert all(peer["transport"] == transport for peer in peers), peers
            return True
        self.wait(in_use, f"the agents to use {transport}")

    def edit_arrives(self):
        mark = f"mark{next(self._marks)}"
        self.bed.owner.edit(ZONE, remove=["mark TXT"], add=[f"mark {TTL} TXT {mark}"])
        for label in self.intent.labels("servers"):
            server = self.providers[label].nameserver
            self.wait(lambda: server.values(f"mark.{ZONE}", "TXT") == {f'"{mark}"'}, f"an edit to reach {server!r}")

    def copy(self, label):
        """The version that the checker last saw at a provider's nameserver."""
        # NSD breaks off a transfer when it loads a new version, and then the checker has none until its next look.
        return self.wait(lambda: self.checker.copies.get(f"ns1.{label}.test."), f"a copy from {label}'s nameserver")

    def published(self, label):
        return {dns.dnssec.key_id(key) for key in self.copy(label).keys.records}

    def ksks(self, label):
        return tags(self.copy(label).keys.signatures)

    def zsks(self, label):
        return tags(self.copy(label).soa.signatures)

    def ds(self):
        ds = self.checker.delegation.ds
        return tags(ds.records) if ds else set()

    def delegated(self):
        return set(map(str, self.checker.delegation.nameservers.hosts))

    def announced(self, label):
        return set(map(str, self.copy(label).nameservers.hosts))

    def status(self, label):
        return self.providers[label].agent.status(ZONE)

    def wait_reason(self, label, *words):
        """Waits until the agent's status gives a reason with these words for what it waits for."""
        def explained():
            steps = self.status(label)["steps"]
            assert any(all(word in json.dumps(step) for word in words) for step in steps), steps
            return True
        self.wait(explained, f"{label} to say what it waits for")

    def _shows_intent(self, ns):
        servers, signers = self.intent.labels("servers"), self.intent.labels("signers")
        assert self.delegated() == ns, f"the parent has {self.checker.delegation}"
        ksks, zsks = ([keys(label) for label in signers] for keys in (self.ksks, self.zsks))
        for keys in (ksks, zsks):
            assert all(len(each) == 1 for each in keys) and len(set().union(*keys)) == len(signers), \
                f"the signers {signers} sign with {keys}"
        assert self.ds() == set().union(*ksks), f"the parent has {self.checker.delegation}"
        for label in {*servers, *signers}:
            seen = f"{label} serves {self.copy(label)}"
            assert self.announced(label) == ns, seen
            assert self.published(label) == set().union(*ksks, *zsks), seen
            assert self.zsks(label) in (zsks or [set()]), seen
        return True

    def _is_signing(self, label):
        return self.providers[label].signer.status(ZONE)["mode"] == "signing"

    def _at_rest(self):
        wanted = {f"agent.{label}.test.": {role for role in ("server", "signer", "auditor")
                                           if label in self.intent.labels(f"{role}s")}
                  for label in self.intent.upstreams}
        for label, provider in self.providers.items():
            if not provider.agent.running:
                continue
            work = unfinished(self.controls, label)
            assert work == [], f"{label}: {work}"
            if label not in self.intent.upstreams:
                # Nobody gives it a copy to relay, so it may go on signing one that no resolver is sent to.
                assert self.controls.status(label, "agent").get("roles", "none") == "none", f"{label} has a role"
                continue
            in_force = {each["identity"]: set(each["roles_in_force"].split(",")) - {"none"}
                        for each in self.status(label)["providers"]}
            assert in_force == wanted, f"{label} has these roles in force: {in_force}"
            signing = self._is_signing(label)
            assert signing == (label in self.intent.labels("signers")), f"{label} signs: {signing}"
        return True
