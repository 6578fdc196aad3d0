"""Whether a zone's NSEC or NSEC3 chain can prove every absence, and denies nothing that is there."""

import base64
from typing import Any, Mapping

import dns.dnssec
from dns.name import Name
from dns.rdatatype import DS, NS, NSEC, NSEC3, NSEC3PARAM, RRSIG, RdataType
from dns.zone import Zone

_OPT_OUT = 1


def cuts(zone: Zone) -> set[Name]:
    return {name for name, _ in zone.iterate_rdatasets(NS) if name != zone.origin}


def is_occluded(name: Name, rdtype: RdataType, children: set[Name]) -> bool:
    """True for what belongs to a child zone, and so has no signature."""
    return any(name.is_subdomain(child) and (name != child or rdtype not in (DS, NSEC)) for child in children)


def chain_flaw(zone: Zone) -> str | None:
    children = cuts(zone)
    types: dict[Name, set[int]] = {name: {NS} for name in children}
    for name, each in zone.iterate_rdatasets():
        if each.rdtype not in (RRSIG, NSEC, NSEC3) and not is_occluded(name, each.rdtype, children):
            types.setdefault(name, set()).add(each.rdtype)
    assert zone.origin is not None
    if parameters := zone.get_rdataset(zone.origin, NSEC3PARAM):
        return _nsec3_flaw(zone, zone.origin, parameters[0], types)
    links = {name: (each[0].next, _bitmap(each[0])) for name, each in zone.iterate_rdatasets(NSEC)}
    return _flaw("NSEC", links, types)


def _nsec3_flaw(zone: Zone, apex: Name, parameters: Any, types: dict[Name, set[int]]) -> str | None:
    def hashed(name: Name) -> Name:
        return Name([dns.dnssec.nsec3_hash(name, parameters.salt, parameters.iterations, 1), *apex.labels])

    records = {name: each[0] for name, each in zone.iterate_rdatasets(NSEC3)}
    links = {name: (Name([base64.b32hexencode(each.next), *apex.labels]), _bitmap(each))
             for name, each in records.items()}
    if any(each.flags & _OPT_OUT for each in records.values()):
        types = {name: present for name, present in types.items() if present != {NS} or hashed(name) in links}
    for name in list(types):
        while name != apex:
            name = name.parent()
            types.setdefault(name, set())
    return _flaw("NSEC3", links, {hashed(name): present for name, present in types.items()})


def _bitmap(record: Any) -> set[int]:
    return {window * 256 + index * 8 + bit for window, octets in record.windows
            for index, octet in enumerate(octets) for bit in range(8) if octet & (0x80 >> bit)} - {RRSIG, NSEC}


def _flaw(kind: str, links: Mapping[Name, tuple[Name, set[int]]], types: Mapping[Name, set[int]]) -> str | None:
    if stray := links.keys() - types.keys():
        return f"there is an {kind} record at {min(stray)}, which has no data"
    names = sorted(types)
    for name, following in zip(names, names[1:] + names[:1]):
        if name not in links:
            return f"there is no {kind} record at {name}"
        if links[name] != (following, types[name]):
            return f"the {kind} record at {name} has the wrong successor or types"
    return None
