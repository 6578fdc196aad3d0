"""Queries, transfers and updates, with dnspython."""

from dataclasses import dataclass
from typing import Iterable

import dns.flags
import dns.message
import dns.name
import dns.opcode
import dns.query
import dns.rcode
import dns.rdata
import dns.rdataclass
import dns.rdatatype
import dns.rrset
import dns.tsig
import dns.update
import dns.zone
import dns.zonefile

from .values import Address, Key, RigError

_TIMEOUT = 10


def parse_rrsets(lines: Iterable[str], origin: str, ttl: int = 5) -> list[dns.rrset.RRset]:
    """Master-file lines, whose TTL and class are optional. Relative names are under `origin`."""
    return dns.zonefile.read_rrsets("".join(f"{line}\n" for line in lines), rdclass=None, default_ttl=ttl,
                                    origin=origin, relativize=False)


@dataclass
class Removal:
    """What "NAME", "NAME TYPE" or "NAME TYPE RDATA" selects."""

    name: dns.name.Name
    rest: tuple[dns.rdatatype.RdataType | dns.rdata.Rdata, ...]

    @classmethod
    def parse(cls, text: str, zone: str) -> "Removal":
        origin = dns.name.from_text(zone)
        owner, *rest = text.split(maxsplit=2)
        name = dns.name.from_text(owner, origin)
        if len(rest) == 2:
            return cls(name, (dns.rdata.from_text("IN", rest[0], rest[1], origin, relativize=False),))
        return cls(name, tuple(dns.rdatatype.from_text(rdtype) for rdtype in rest))


@dataclass(eq=False)
class Client:
    """Talks to `address` from `source`, and signs with `key`. Every Server is also a client of itself."""

    address: Address
    key: Key | None = None
    source: str | None = None

    def send(self, message: dns.message.Message, udp: bool = False) -> dns.message.Message:
        """Signs and sends any message, over TCP unless `udp`."""
        if self.key:
            message.use_tsig(self._tsig())
        if udp:
            return dns.query.udp(message, self.address.host, _TIMEOUT, self.address.port, self.source)
        return dns.query.tcp(message, self.address.host, _TIMEOUT, self.address.port, self.source)

    def query(self, name: str, rdtype: str, udp: bool = False) -> dns.message.Message:
        """The whole response, with DNSSEC records."""
        return self.send(dns.message.make_query(name, rdtype, want_dnssec=True), udp)

    def rrset(self, name: str, rdtype: str, covers: str = "NONE") -> dns.rrset.RRset | None:
        """With `covers`, `rdtype` is "RRSIG". An rcode other than NOERROR or NXDOMAIN raises RigError."""
        response = self.query(name, rdtype if covers == "NONE" else covers)
        if response.rcode() not in (dns.rcode.NOERROR, dns.rcode.NXDOMAIN):
            raise RigError(f"{self.address} answered {name} {rdtype} with {dns.rcode.to_text(response.rcode())}")
        return response.get_rrset(response.answer, dns.name.from_text(name), dns.rdataclass.IN,
                                  dns.rdatatype.from_text(rdtype), dns.rdatatype.from_text(covers))

    def values(self, name: str, rdtype: str) -> set[str]:
        """The answer's RDATA as text, such as {"192.0.2.1"}; empty if there is none."""
        return {rdata.to_text() for rdata in self.rrset(name, rdtype) or ()}

    def serial(self, zone: str) -> int:
        soa = self.rrset(zone, "SOA")
        if soa is None:
            raise RigError(f"{self.address} has no SOA for {zone}")
        return int(soa[0].serial)

    def axfr(self, zone: str) -> dns.zone.Zone:
        """The zone, with absolute names."""
        return dns.zone.from_xfr(self._transfer(zone, "AXFR", 0), relativize=False)

    def ixfr(self, zone: str, serial: int) -> list[str]:
        """The records of the response in the order sent, SOAs too, each as a master-file line."""
        return [line for message in self._transfer(zone, "IXFR", serial) for rrset in message.answer
                for line in rrset.to_text().splitlines()]

    def update(self, zone: str, add: Iterable[str] = (), remove: Iterable[str] = (),
               check: bool = True) -> dns.message.Message:
        """One UPDATE that removes (see Removal) and then adds (see parse_rrsets).

        With `check`, an rcode other than NOERROR raises RigError.
        """
        message = dns.update.UpdateMessage(zone)
        for removal in (Removal.parse(text, zone) for text in remove):
            message.delete(removal.name, *removal.rest)
        for rrset in parse_rrsets(add, zone):
            message.add(rrset.name, rrset)
        response = self.send(message)
        if check and response.rcode() != dns.rcode.NOERROR:
            raise RigError(f"{self.address} answered an UPDATE of {zone} with:\n{response}")
        return response

    def notify(self, zone: str) -> dns.message.Message:
        message = dns.message.make_query(zone, "SOA", flags=dns.flags.AA)
        message.set_opcode(dns.opcode.NOTIFY)
        return self.send(message, udp=True)

    def _tsig(self) -> dns.tsig.Key | None:
        if self.key is None:
            return None
        return dns.tsig.Key(self.key.name, self.key.secret, self.key.algorithm)  # type: ignore[no-untyped-call]

    def _transfer(self, zone: str, rdtype: str, serial: int) -> Iterable[dns.message.Message]:
        key = self._tsig()
        messages: Iterable[dns.message.Message] = dns.query.xfr(
            self.address.host, zone, rdtype, port=self.address.port, source=self.source, serial=serial,
            timeout=_TIMEOUT, relativize=False, keyring={key.name: key} if key else None,
            keyname=key.name if key else None)
        return messages
