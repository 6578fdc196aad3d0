"""The zone that is signed, and the primary that serves it."""

import hashlib
from collections import Counter
from dataclasses import dataclass

from rig import Knot, RigError, Site

ZONE = "bench.test."


@dataclass(frozen=True)
class Workload:
    delegations: int
    changes: int
    algorithm: str
    nsec3: bool


def _label(number: int) -> str:
    """Scatters the names, so that each change lands somewhere else in the zone."""
    return hashlib.sha256(str(number).encode()).hexdigest()[:12]


def delegation(number: int, secure: bool) -> list[str]:
    owner = _label(number)
    records = [f"{owner} 3600 NS ns{each}.host{number % 1000}.invalid." for each in (1, 2)]
    digest = hashlib.sha256(owner.encode()).hexdigest()
    return records + ([f"{owner} 3600 DS {number % 65536} 13 2 {digest}"] if secure else [])


def start_primary(site: Site, workload: Workload) -> Knot:
    """It sends no NOTIFY, since Knot waits about a second before it does."""
    lines = [f"$ORIGIN {ZONE}", "@ 3600 SOA ns.invalid. hostmaster 1 86400 3600 604800 3600", "@ 3600 NS ns.invalid."]
    for number in range(workload.delegations):
        lines += delegation(number, secure=number % 2 == 0)
    return Knot(site, "primary").primary(ZONE, "\n".join([*lines, ""]), update_keys=[site.key]).start()


def check_complete(signed: str, workload: Workload) -> None:
    """Fails unless the signed zone has every delegation, the added ones too."""
    found = Counter(line.split(maxsplit=4)[3] for line in signed.splitlines())
    names = workload.delegations + workload.changes
    expected = {"NS": 2 * names + 1, "DS": (workload.delegations + 1) // 2 + workload.changes,
                "NSEC3" if workload.nsec3 else "NSEC": names + 1}
    for rdtype, count in expected.items():
        if found[rdtype] != count:
            raise RigError(f"the signed zone has {found[rdtype]} {rdtype} records, not {count}")
