"""A zone of two providers that run no hsync: dnspython signs it, and NSD and Knot serve it."""

import time
from dataclasses import dataclass, field

import dns.dnssec
import dns.name
import dns.rdatatype
import dns.zone
from cryptography.hazmat.primitives.asymmetric import ec, ed25519

from rig import Hierarchy, Knot, Nsd, zone_text

ZONE = "shop.test."
DAY = 86400
FOX1, FOX2, HARE = "ns1.fox.test.", "ns2.fox.test.", f"ns.{ZONE}"


class ZoneKey:
    def __init__(self, flags, algorithm="ECDSAP256SHA256"):
        self.private = (ed25519.Ed25519PrivateKey.generate() if algorithm == "ED25519"
                        else ec.generate_private_key(ec.SECP256R1()))
        self.dnskey = dns.dnssec.make_dnskey(self.private.public_key(), algorithm, flags)
        self.tag = dns.dnssec.key_id(self.dnskey)
        self.ds = str(dns.dnssec.make_ds(ZONE, self.dnskey, "SHA256"))


@dataclass
class Copy:
    """One provider's version of the zone."""

    ksk: ZoneKey = field(default_factory=lambda: ZoneKey(257))
    zsk: ZoneKey = field(default_factory=lambda: ZoneKey(256))
    imported: list = field(default_factory=list)
    nameservers: list = field(default_factory=lambda: [FOX1, FOX2, HARE])
    records: list = field(default_factory=list)
    #: The signatures' inception and expiration, in seconds from now; None leaves the zone unsigned.
    validity: tuple | None = (-DAY, 13 * DAY)
    #: Records that are added after signing.
    forged: list = field(default_factory=list)

    def text(self, serial, *records):
        keys = [f"@ DNSKEY {key.dnskey}" for key in (self.ksk, self.zsk, *self.imported)] if self.validity else []
        plain = zone_text(ZONE, *keys, *records, *self.records, serial=serial, ttl=1, nameservers=self.nameservers)
        signatures = []
        for name, rdataset in dns.zone.from_text(plain, relativize=False).iterate_rdatasets() if self.validity else ():
            key = self.ksk if dns.rdatatype.to_text(rdataset.rdtype) in ("DNSKEY", "CDS", "CDNSKEY") else self.zsk
            inception, expiration = (int(time.time()) + offset for offset in self.validity)
            rrsig = dns.dnssec.sign((name, rdataset), key.private, dns.name.from_text(ZONE), key.dnskey,
                                    inception, expiration)
            signatures.append(f"{name} RRSIG {rrsig}")
        return "\n".join([plain, *signatures, *self.forged, ""])


class AuditedZone:
    """Change the attributes that `mend` sets, and then `publish`.

    The providers import only each other's ZSK, and their serials are far apart. Hare's nameserver needs glue.
    """

    def __init__(self, lab):
        self.tree = Hierarchy(lab, ttl=1)
        self.servers = {FOX1: Nsd(lab, "fox1"), FOX2: Knot(lab, "fox2"), HARE: Knot(lab, "hare")}
        self.tree.host("fox.test.", *(f"{name} A {self.servers[name].address.host}" for name in (FOX1, FOX2)))
        self.resolver = self.tree.resolver()
        self._keys = [(ZoneKey(257), ZoneKey(256)) for _ in range(2)]
        self._serial = 0
        for server in self.servers.values():
            server.primary(ZONE, zone_text(ZONE, serial=0), ixfr=False).start()
        self.mend()

    def mend(self):
        self.fox, self.hare = (Copy(*keys) for keys in self._keys)
        self.fox.imported, self.hare.imported = [self.hare.zsk], [self.fox.zsk]
        self.copies = [self.fox, self.hare]
        self.ds = [self.fox.ksk, self.hare.ksk]
        self.delegation = {FOX1: None, FOX2: None, HARE: self.servers[HARE].address}
        #: The nameservers that `publish` leaves as they are.
        self.frozen = []
        self.publish()

    def publish(self):
        self._serial += 1
        address = f"{HARE} A {self.servers[HARE].address.host}"
        for name, server in self.servers.items():
            copy, serial = (self.hare, self._serial + 5000) if name == HARE else (self.fox, self._serial)
            if name not in self.frozen:
                server.replace(ZONE, copy.text(serial, address), serial)
        self.tree.delegate(ZONE, self.delegation)
        self.tree.set_ds(ZONE, [key.ds for key in self.ds])

    def add(self, *records):
        """To both providers' copies."""
        for copy in self.copies:
            copy.records += records
