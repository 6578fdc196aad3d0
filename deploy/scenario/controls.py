"""What an owner and the providers' operators can do to a testbed that is up, given only its description."""

import json
import subprocess
from pathlib import Path
from typing import Any, Iterable

import yaml

from checker import Checker
from rig import Address, Client, Key, RigError, wait_for
from rig.process import end_process, recorded_pid, start_again
from rig.programs import hsync_program, run

from .intent import Intent, publish_intent
from .layout import ZONE

DAEMONS = ("combiner", "signer", "agent")
#: In the order in which they start.
PARTS = ("combiner", "signer", "nameserver", "agent")


def _client(entry: dict[str, Any]) -> Client:
    return Client(Address(entry["address"], entry["port"]), Key(**entry["key"]) if "key" in entry else None)


class Controls:
    def __init__(self, description: dict[str, Any]) -> None:
        self._description = description
        self.providers: dict[str, Any] = {**description["providers"], **description["spare_providers"]}
        self.auditors: set[str] = set(description["auditors"])
        self.ttl: int = description["ttl"]
        self.owner = _client(description["owner"])
        self.resolver = _client(description["resolver"])

    def checker(self) -> Checker:
        parent = self._description["parent"]
        nameservers = {name: entry["address"] for provider in self.providers.values()
                       for name, entry in provider["nameservers"].items()}
        return Checker(ZONE, parent["port"], parent["address"], nameservers, self.resolver.address.host)

    def check_labels(self, labels: Iterable[str]) -> None:
        for label in labels:
            if label not in self.providers:
                raise RigError(f"there is no provider '{label}'; the testbed has {', '.join(self.providers)}")

    def intent(self) -> Intent:
        return Intent.published(self.owner)

    def publish(self, intent: Intent) -> None:
        self.check_labels(intent.upstreams.keys() - self.auditors)
        if errors := intent.errors():
            raise RigError("nothing was changed, because the providers would not act on this intent: "
                           + "; ".join(errors))
        publish_intent(self.owner, intent.records(), self.ttl)

    def command(self, label: str, daemon: str, *words: str, check: bool = True) -> subprocess.CompletedProcess[str]:
        return run([hsync_program(f"hsync-{daemon}"), *words, "-c", self._config(label, daemon)], check=check)

    def status(self, label: str, daemon: str) -> dict[str, Any] | None:
        """The zone's entry: empty if the daemon does not know the zone, and None if the daemon is not running."""
        result = self.command(label, daemon, "status", ZONE, "--json", check=False)
        if result.returncode == 0:
            return dict(json.loads(result.stdout)["zones"][0])
        return {} if self._answers(label, daemon) else None

    def roll(self, label: str, role: str) -> str:
        """A signer with the other kind of keys gets there by a change of policy. Returns what was done."""
        if self._set_policy(label, "single-type-signing", role == "csk"):
            return f"its policy now asks for {'a CSK' if role == 'csk' else 'a KSK and a ZSK'}"
        return self.command(label, "signer", "key", "roll", ZONE, role).stdout.strip()

    def set_algorithm(self, label: str, algorithm: str) -> bool:
        """Tells whether that is a change."""
        return self._set_policy(label, "algorithm", algorithm)

    def stop(self, label: str, part: str) -> bool:
        """Tells whether it was running."""
        if pid := recorded_pid(self._folder(label, part)):
            end_process(pid)
            return True
        return part in DAEMONS and self.command(label, part, "stop", check=False).returncode == 0

    def start(self, label: str, part: str) -> bool:
        """Tells whether it was stopped."""
        folder = self._folder(label, part)
        if recorded_pid(folder) or self._answers(label, part):
            return False
        process = start_again(folder)

        def check_alive() -> None:
            if process.exit_code is not None:
                raise RigError(f"the {part} of {label} ended with code {process.exit_code}; see {folder}/log")
        wait_for(lambda: self._answers(label, part), f"the {part} of {label} to start", guard=check_alive)
        return True

    def _answers(self, label: str, part: str) -> bool:
        if part in DAEMONS:
            return self.command(label, part, "status", check=False).returncode == 0
        try:
            return all(_client(entry).query(ZONE, "SOA") for entry in self.providers[label]["nameservers"].values())
        except (OSError, EOFError):
            return False

    def _set_policy(self, label: str, key: str, value: object) -> bool:
        path = self._config(label, "signer")
        before = path.read_text()
        config = yaml.safe_load(before)
        if config["policies"][0].get(key, False) == value:
            return False
        config["policies"][0][key] = value
        path.write_text(yaml.safe_dump(config, sort_keys=False))
        try:
            self.command(label, "signer", "reload" if self._answers(label, "signer") else "check")
        except RigError:
            path.write_text(before)
            raise
        return True

    def _config(self, label: str, daemon: str) -> Path:
        return Path(self.providers[label]["configs"][daemon])

    def _folder(self, label: str, part: str) -> Path:
        return self._config(label, "agent").parent.with_name(f"{label}-{part}")
