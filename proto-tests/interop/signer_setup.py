"""What the signer's tests share."""

import threading
import time
from typing import Any, Callable, Iterable, Self

import dns.dnssec

from lab import Lab
from rig import Bind, Client, Resolver, Signer, zone_text

ZONE = "example.test."
TTL = 2
#: Makes each wait of a rollover a few seconds long.
QUICK = {"propagation-delay": "2s", "parent-delay": "1s", "parent-ds-ttl": TTL, "parent-check-interval": "300ms"}
#: Signatures are replaced every two seconds or so.
BRISK = {"propagation-delay": 0, "rrsig-lifetime": "60s", "rrsig-refresh": "58s", "rrsig-jitter": 0}


def signer_behind_bind(lab: Lab, policy: dict[str, object] | None = None, records: Iterable[str] = (),
                       serial: int = 1) -> tuple[Bind, Signer]:
    """A running primary for ZONE, and a signer that is configured to sign it but not started."""
    owner, signer = Bind(lab, "owner"), Signer(lab, "signer")
    text = zone_text(ZONE, "www A 192.0.2.1", *records, serial=serial, ttl=TTL)
    owner.primary(ZONE, text, secondaries=[signer]).start()
    signer.config["policies"] = [{"id": "p", **(policy or {})}]
    signer.config["zones"] = [{"domain": ZONE, "primaries": [owner], "secondaries": [lab.probe], "policy": "p"}]
    return owner, signer


def key_tags(server: Client, zone: str = ZONE) -> set[int]:
    return {dns.dnssec.key_id(key) for key in server.rrset(zone, "DNSKEY") or ()}


def signing_tags(server: Client, zone: str = ZONE, rdtype: str = "SOA") -> set[int]:
    return {rrsig.key_tag for rrsig in server.rrset(zone, "RRSIG", rdtype) or ()}


def listed_keys(signer: Signer, zone: str = ZONE) -> list[Any]:
    return list(signer.json("key", "list", zone)["keys"])


def wait_problem(signer: Signer, text: str, zone: str = ZONE) -> Any:
    return signer.wait_status(zone, lambda status: text in (status["problem"] or ""))


def refusal(signer: Signer, *words: object) -> str:
    """What a command says that has to fail."""
    result = signer.command(*words, check=False)
    assert result.returncode != 0, result.stdout
    return result.stderr


class Repeating:
    """Calls a function again and again during a `with` block, which then raises what that has raised."""

    def __init__(self, step: Callable[[], None]) -> None:
        self._step = step
        self._ended = threading.Event()
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *raised: object) -> None:
        self._ended.set()
        self._thread.join()
        if self._error:
            raise self._error

    def _run(self) -> None:
        try:
            while not self._ended.wait(0.2):
                self._step()
        except Exception as error:
            self._error = error


class Watch(Repeating):
    """Keeps asking a resolver about each zone. `seen` has how the answers validated, without repeats."""

    def __init__(self, resolver: Resolver, zones: Iterable[str]) -> None:
        super().__init__(self._ask)
        self._resolver = resolver
        self.seen: dict[str, list[str]] = {zone: [] for zone in zones}

    def _ask(self) -> None:
        for zone, seen in self.seen.items():
            # A new name is validated now, with whatever keys are cached.
            for name in (f"www.{zone}", f"n{time.monotonic_ns()}.{zone}"):
                security = self._resolver.security(name, "A")
                if seen[-1:] != [security]:
                    seen.append(security)
