"""What a server serves, cut into the pieces that a resolver caches."""

from dataclasses import dataclass
from typing import Any, Iterable, Mapping

import dns.dnssec
import dns.rdataclass
import dns.rdatatype
from dns.message import Message
from dns.name import Name
from dns.rdataset import Rdataset
from dns.rdatatype import AAAA, DNSKEY, DS, NS, RRSIG, SOA, A, RdataType
from dns.zone import Zone

from .denials import chain_flaw, cuts, is_occluded


@dataclass(frozen=True, eq=False)
class Answer:
    """An RRset with its signatures. Without records, it is the denial of that RRset."""

    source: str
    name: Name
    records: Rdataset
    signatures: tuple[Any, ...]
    ttl: int
    #: What makes it fail whatever the keys are.
    flaw: str | None = None

    def __str__(self) -> str:
        rdtype = dns.rdatatype.to_text(self.records.rdtype)
        if not self.records:
            return f"the denial of {self.name} {rdtype} from {self.source}"
        if self.records.rdtype == DS and not self.signatures:
            return f"{self.name} DS {key_tags(self.records)} from {self.source}"
        members = f" {key_tags(self.records)}" if self.records.rdtype == DNSKEY else ""
        return f"{self.name} {rdtype}{members} from {self.source} ({self.signed_by})"

    @property
    def signed_by(self) -> str:
        return f"signed by {key_tags(self.signatures)}" if self.signatures else "unsigned"


def key_tags(records: Iterable[Any]) -> str:
    tags = sorted(dns.dnssec.key_id(each) if each.rdtype == DNSKEY else each.key_tag for each in records)
    return ",".join(map(str, tags)) or "none"


def _hosts(rdatasets: Iterable[Rdataset | None]) -> set[str]:
    return {rdata.to_text() for each in rdatasets if each and each.rdtype in (A, AAAA) for rdata in each}


@dataclass(frozen=True)
class Nameservers:
    """An NS RRset. `hosts` has each name with the addresses that came with it, if it is inside the zone."""

    hosts: Mapping[Name, set[str]]
    ttl: int

    def __str__(self) -> str:
        return ",".join(sorted(map(str, self.hosts))) or "none"


class ZoneCopy:
    """One version of the zone at one nameserver."""

    def __init__(self, source: str, zone: Zone) -> None:
        assert zone.origin is not None
        self._source, self._zone, apex = source, zone, zone.origin
        soa = zone.find_rdataset(apex, SOA)
        self.serial: int = soa[0].serial
        self._denial_ttl = min(soa.ttl, soa[0].minimum)
        self.soa = self._answer(apex, SOA)
        self.keys = self._answer(apex, DNSKEY)

        children = cuts(zone)
        self.data = [self._answer(name, each.rdtype) for name, each in zone.iterate_rdatasets()
                     if each.rdtype != RRSIG and (name, each.rdtype) != (apex, DNSKEY)
                     and not is_occluded(name, each.rdtype, children)]
        if self.soa.signatures and (flaw := chain_flaw(zone)):
            self.data.append(Answer(source, apex, soa, self.soa.signatures, self._denial_ttl, flaw))

        ns = self._answer(apex, NS)
        self.nameservers = Nameservers({each.target: self._addresses(each.target) for each in ns.records}, ns.ttl)

    def __str__(self) -> str:
        keys = f"DNSKEY {key_tags(self.keys.records)} ({self.keys.signed_by})" if self.keys.records else "no DNSKEY"
        return f"{keys}; data {self.soa.signed_by}; NS {self.nameservers}"

    def _answer(self, name: Name, rdtype: RdataType) -> Answer:
        records = self._zone.get_rdataset(name, rdtype)
        if not records:
            return Answer(self._source, name, Rdataset(self._zone.rdclass, rdtype), (), self._denial_ttl)
        return Answer(self._source, name, records, tuple(self._zone.get_rdataset(name, RRSIG, rdtype) or ()),
                      records.ttl)

    def _addresses(self, name: Name) -> set[str]:
        if not name.is_subdomain(self.soa.name):
            return set()
        return _hosts(self._zone.get_rdataset(name, rdtype) for rdtype in (A, AAAA))


@dataclass(frozen=True)
class Delegation:
    """The parent's side. `ds` is None for an insecure delegation."""

    nameservers: Nameservers
    ds: Answer | None

    @classmethod
    def read(cls, zone: Name, referral: Message, ds_response: Message) -> "Delegation":
        ns = referral.get_rrset(referral.authority, zone, dns.rdataclass.IN, NS)
        hosts = {each.target: _hosts(glue for glue in referral.additional
                                     if glue.name == each.target and glue.name.is_subdomain(zone))
                 for each in ns or ()}
        ds = ds_response.get_rrset(ds_response.answer, zone, dns.rdataclass.IN, DS)
        return cls(Nameservers(hosts, ns.ttl if ns else 0), Answer("the parent", zone, ds, (), ds.ttl) if ds else None)

    def __str__(self) -> str:
        return f"DS {key_tags(self.ds.records) if self.ds else 'none'}; NS {self.nameservers}"
