"""The zones that are signed, and the primary that serves them."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable

import dns.rdatatype

from rig import Knot, RigError, Server, Site
from rig.nameserver import ServedZone

from .probe import CORES, answer_count, ask, seconds_for, signed_soa, wait_for_each, wait_until

ZONE = "bench.test."
SMALL_PARENT = "many.test."


@dataclass(frozen=True)
class Workload:
    delegations: int
    changes: int
    algorithm: str
    nsec3: bool
    zones: int


class LeanKnot(Knot):
    """It has all cores. Of a zone that it transfers in it stores only the changes, which is its quickest setting."""

    workers = CORES
    stores_zones = False

    def _zone(self, zone: ServedZone) -> list[str]:
        content = "journal-content: " + ("all" if self.stores_zones else "changes")
        return [line.replace("journal-content: all", content) for line in super()._zone(zone)]


def _label(number: int) -> str:
    """Scatters the names, so that each change lands somewhere else in the zone."""
    return hashlib.sha256(str(number).encode()).hexdigest()[:12]


def delegated_name(number: int) -> str:
    return f"{_label(number)}.{ZONE}"


def _delegation(number: int, secure: bool) -> list[str]:
    owner = _label(number)
    records = [f"{owner} 3600 NS ns{each}.host{number % 1000}.invalid." for each in (1, 2)]
    return records + ([f"{owner} 3600 DS {number % 65536} 13 2 {(owner * 6)[:64]}"] if secure else [])


def _apex(zone: str, ttl: int, nameservers: Iterable[str], intent: Iterable[str]) -> list[str]:
    return [f"$ORIGIN {zone}", f"$TTL {ttl}", f"@ SOA ns.invalid. hostmaster 1 86400 3600 604800 {ttl}",
            *(f"@ NS {name}" for name in nameservers), *(f"@ {record}" for record in intent)]


def big_zone(delegations: int, nameserver: str = "ns.invalid.", intent: Iterable[str] = ()) -> str:
    lines = _apex(ZONE, 3600, [nameserver], intent)
    lines += ("\n".join(_delegation(number, secure=number % 2 == 0)) for number in range(delegations))
    return "\n".join([*lines, ""])


def small_zone(zone: str, ttl: int = 3600, nameservers: Iterable[str] = ("ns1.invalid.", "ns2.invalid."),
               intent: Iterable[str] = ()) -> str:
    """With two nameservers it has 12 records, apart from the intent."""
    return "\n".join([*_apex(zone, ttl, nameservers, intent), "@ A 192.0.2.1", "@ AAAA 2001:db8::1", "@ MX 10 mail",
                      '@ TXT "v=spf1 mx -all"', "www A 192.0.2.1", "www AAAA 2001:db8::1", "mail A 192.0.2.2",
                      "mail AAAA 2001:db8::2", "ftp CNAME www", ""])


def small_zone_names(count: int) -> list[str]:
    return [f"z{number}.{SMALL_PARENT}" for number in range(count)]


def start_primary(site: Site, zones: dict[str, str], editable: Iterable[str] = ()) -> Knot:
    """It sends no NOTIFY, since Knot waits about a second before it does."""
    primary, editable = LeanKnot(site, "primary"), set(editable)
    for zone, text in zones.items():
        primary.primary(zone, text, ixfr=zone in editable, update_keys=[site.key] if zone in editable else [])
    primary.write_config()
    primary.launch()
    wait_for_each(primary, zones, lambda zone: answer_count(ask(primary, zone, dns.rdatatype.SOA)), "loaded its zones")
    return primary


def time_change(primary: Server, first: Server, signer: Server, zone: str, records: list[str]) -> float:
    """From our NOTIFY to `first`, until `signer` serves the next version."""
    primary.update(zone, add=records)
    wait_until(signer, lambda: signed_soa(signer, zone), "answered")
    old = ask(signer, zone, dns.rdatatype.SOA, timeout=10)

    def pass_through() -> None:
        first.client(primary.key, primary.address.host).notify(zone)
        wait_until(signer, lambda: signed_soa(signer, zone) not in (b"", old), "served the change")
    seconds = seconds_for(pass_through)
    name, _, rdtype = records[-1].split()[:3]
    if not signer.rrset(f"{name}.{zone}", "RRSIG", covers=rdtype):
        raise RigError(f"{signer!r} has a new version of {zone} without the signed change")
    return seconds


def time_delegation(primary: Server, first: Server, signer: Server, number: int) -> float:
    return time_change(primary, first, signer, ZONE, _delegation(number, secure=True))


def check_complete(signed: Path, workload: Workload, added: int) -> None:
    """Fails unless the signed zone has every delegation, the added ones too."""
    with signed.open() as lines:
        found = Counter(line.split(maxsplit=4)[3] for line in lines)
    names = workload.delegations + added
    expected = {"NS": 2 * names + 1, "DS": (workload.delegations + 1) // 2 + added,
                "NSEC3" if workload.nsec3 else "NSEC": names + 1}
    for rdtype, count in expected.items():
        if found[rdtype] != count:
            raise RigError(f"{signed.name} has {found[rdtype]} {rdtype} records, not {count}")
