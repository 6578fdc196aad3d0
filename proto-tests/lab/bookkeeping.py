"""What a daemon must never take back. Each `check` fails if it has, since the check before."""

from dns.rdataclass import IN
from dns.rdatatype import NS, TXT

from rig import Client, Signer

LEDGER = "combiner.invalid."


class Serials:
    def __init__(self, server: Client, zone: str) -> None:
        self._server, self._zone = server, zone
        self._last: int | None = None

    def check(self) -> None:
        serial = self._server.serial(self._zone)
        assert self._last is None or (serial - self._last) % 2**32 < 2**31, \
            f"the serial of {self._zone} at {self._server} went back from {self._last} to {serial}"
        self._last = serial


class Contributions:
    """`agent` talks to a combiner as its agent does. `offer` contributes in the name of `origin`."""

    def __init__(self, agent: Client, zone: str, origin: str) -> None:
        self._agent, self._origin = agent, origin
        self._suffix = f"_from.{zone}{LEDGER}"
        self._offered = 0
        self.acknowledged = 0
        #: By origin, the latest version that was acknowledged or shown.
        self._known: dict[str, int] = {}
        self._last_acknowledged = 0

    def offer(self) -> None:
        self._offered += 1
        name = f"{self._origin}{self._suffix}"
        self._agent.update(LEDGER, [f"{name} TXT version {self._offered}", f"{name} NS v{self._offered}.test."], [name])
        self._last_acknowledged = self._offered
        self.acknowledged += 1

    def promise(self) -> None:
        """Call it just after a kill. From then on, `check` expects all that was acknowledged before."""
        self._known[self._origin] = max(self._known.get(self._origin, 0), self._last_acknowledged)

    def check(self) -> None:
        held = {}
        for name, node in self._agent.axfr(LEDGER).items():
            facts = [record.strings for record in node.get_rdataset(IN, TXT) or ()]
            for version in (int(fact[1]) for fact in facts if fact[0] == b"version"):
                held[str(name).removesuffix(self._suffix)] = version
                if str(name) == f"{self._origin}{self._suffix}":
                    assert [str(record) for record in node.get_rdataset(IN, NS)] == [f"v{version}.test."]
        for origin, version in self._known.items():
            assert held.get(origin, 0) >= version, f"version {version} of {origin} is lost: the ledger has {held}"
        self._known.update(held)


class Keys:
    """A key may go only after a `roll` has replaced it."""

    def __init__(self, signer: Signer, zone: str) -> None:
        self._signer, self._zone = signer, zone
        self.rolls = 0
        self._wanted = self._newest()

    def _listed(self) -> list[dict[str, str]]:
        return list(self._signer.json("key", "list", self._zone)["keys"])

    def _newest(self) -> set[str]:
        return set({key["role"]: key["id"] for key in self._listed()}.values())

    def is_at_rest(self) -> bool:
        return len(self._listed()) == len(self._wanted)

    def roll(self, role: str) -> None:
        self.check()
        self._signer.command("key", "roll", self._zone, role)
        self._wanted = self._newest()
        self.rolls += 1

    def check(self) -> None:
        lost = self._wanted - {key["id"] for key in self._listed()}
        assert not lost, f"{self._signer!r} has lost the keys {lost}"
