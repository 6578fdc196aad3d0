"""hsync-agent as a parent's UPDATE Receiver."""

from typing import Any, Iterable, Self

from .client import Client
from .daemon import Agent
from .hierarchy import PARENT_ZONE, Hierarchy
from .server import Server
from .values import Address


class Receiver(Agent):
    """Takes changes for the children of `zone`, and applies them at `primary`, by default the tree's parent.

    `start` it and `publish` its records. `parent` is its entry under `parents` in `config`. Its timers are short.
    """

    def __init__(self, tree: Hierarchy, resolver: Address, name: str = "receiver", address: Address | None = None,
                 *, schemes: Iterable[str] = ("update", "notify"),
                 bootstrap: Iterable[str] = ("at-apex", "at-ns", "manual"), zone: str = PARENT_ZONE,
                 primary: Server | None = None) -> None:
        self.zone = zone
        self.target = f"{name}.{zone}"
        self.primary = primary or tree.parent
        self.parent: dict[str, Any] = {"domain": zone, "primary": self.primary, "schemes": list(schemes),
                                       "bootstrap": list(bootstrap)}
        super().__init__(tree.site, name, {
            "mode": "receiver", "target": self.target, "record-ttl": f"{tree.ttl}s", "parents": [self.parent],
            "resolver": {"forwarders": [resolver], "trust-anchor-file": tree.trust_anchor_file},
            "survey": {"port": tree.site.port, "timeout": "2s"},
            "timers": {"retry": "300ms", "patience": "5s", "recheck": "10s"},
            "unsigned-bootstrap": {"looks": 3, "interval": "500ms"},
            "limits": {"child": 600, "source": 6000}}, address)

    def records(self) -> list[str]:
        """The DSYNC, SVCB, KEY and address records that `init` prints."""
        return list(self.json("init")["generic"])

    def publish(self, primary: Client | None = None) -> Self:
        """Puts `records` in the parent zone, in place of any older ones."""
        records = self.records()
        stale = {f"{owner} {rdtype}" for owner, _, _, rdtype, *_ in map(str.split, records)}
        (primary or self.primary).update(self.zone, add=records, remove=stale)
        return self

    def keys(self, child: str, state: str | None = None) -> list[Any]:
        """The child's SIG(0) keys. A state is "known", "trusted", "failed" or "revoked"."""
        return [key for key in self.json("key", "list", child)["keys"] if state in (None, key["state"])]

    def wait_keys(self, child: str, state: str, count: int = 1) -> list[Any]:
        """Waits until at least `count` of the child's keys are in that state."""
        return self.site.wait_for(lambda: found if len(found := self.keys(child, state)) >= count else None,
                                  f"{self!r} to have {count} {state} key(s) of {child}")

    def wait_applied(self) -> None:
        """A change leaves the queue after the primary shows it, and until then hides other edits of its records."""
        self.wait_status(None, lambda status: not status["queue"])

    def approve(self, child: str) -> None:
        """Approves each key of the child that waits."""
        for key in self.keys(child, "known") + self.keys(child, "failed"):
            self.command("key", "approve", child, key["id"])

    def audit(self, child: str, event: str | None = None) -> list[Any]:
        """The child's entries in the audit log, oldest first, such as those whose event is "accepted"."""
        entries = self.json("child", "log", child, "--last", 1000)["entries"]
        return [entry for entry in entries if event in (None, entry["event"])]
