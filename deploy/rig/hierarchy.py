"""A private, signed DNS tree."""

from typing import Iterable, Mapping

import dns.dnssec

from .client import Client
from .knot import Knot
from .nameserver import zone_text
from .programs import run, system_program
from .resolvers import BindResolver, Unbound
from .site import Site
from .values import Address, Key, absolute

PARENT_ZONE = "test."
_SEP_FLAG = 1
_SHA256 = "2"


def ds_set(server: Client, zone: str) -> list[str]:
    """The RDATA of a DS for each KSK or CSK that the server publishes."""
    return sorted(str(dns.dnssec.make_ds(absolute(zone), key, "SHA256"))
                  for key in server.rrset(zone, "DNSKEY") or () if key.flags & _SEP_FLAG)


class Hierarchy:
    """Starts `parent`, a Knot that signs and serves the root, "test." and the zones that it is given to host.

    All of them take UPDATE with the site's key. No TTL exceeds `ttl`.
    """

    def __init__(self, site: Site, address: Address | None = None, ttl: int = 2) -> None:
        self.site = site
        self.ttl = ttl
        self.parent = Knot(site, "parent", address, extra=(
            "policy:\n  - id: brief\n    single-type-signing: on\n    cds-cdnskey-publish: none"))
        self._add_zone(".", f"ns.root. A {self.parent.address.host}")
        self._add_zone(PARENT_ZONE)
        self._load()
        self._link(".", PARENT_ZONE, secure=True)
        #: The RDATA of the root's DS.
        self.anchor = self._ds_set(".")[0]
        self.trust_anchor_file = self.parent.write_file("root.ds", f". IN DS {self.anchor}\n")

    def host(self, zone: str, *records: str, update_keys: Iterable[Key] = (), signed: bool = True) -> None:
        """Hosts and delegates a child of "test.", such as a provider's own zone.

        Change it with self.parent.edit.
        """
        self._add_zone(zone, *records, update_keys=update_keys, signed=signed)
        self._load()
        self._link(PARENT_ZONE, zone, signed)

    def delegate(self, zone: str, nameservers: Mapping[str, Address | None]) -> None:
        """Replaces the delegation of a child of "test.". A nameserver's address, if given, goes in "test."."""
        glue = {absolute(name): address.host for name, address in nameservers.items() if address}
        self._replace(PARENT_ZONE, zone, "NS", map(absolute, nameservers))
        for name, host in glue.items():
            self._replace(PARENT_ZONE, name, "A", [host])

    def set_ds(self, zone: str, rdatas: Iterable[str]) -> None:
        """Replaces the DS RRset of a child of "test."; see ds_set. With none, the child is insecure."""
        self._replace(PARENT_ZONE, zone, "DS", rdatas)

    def resolver(self, name: str = "resolver", address: Address | None = None) -> BindResolver:
        """Starts a validating BIND that follows the delegations."""
        return BindResolver(self.site, name, self.parent.address, self.anchor, address).start()

    def unbound(self, stubs: Mapping[str, Iterable[Address]], name: str = "unbound") -> Unbound:
        """Starts a validating Unbound that asks the given servers about each zone that `parent` lacks."""
        hosted = {zone: [self.parent.address] for zone in self.parent.zones}
        return Unbound(self.site, name, {**hosted, **stubs}, self.anchor).start()

    def _add_zone(self, zone: str, *records: str, update_keys: Iterable[Key] = (),
                  signed: bool = True) -> None:
        self.parent.primary(zone, zone_text(zone, *records, ttl=self.ttl, nameservers=["ns.root."]),
                            update_keys=[self.site.key, *update_keys],
                            extra="dnssec-signing: on\ndnssec-policy: brief" if signed else "")

    def _link(self, parent: str, child: str, secure: bool) -> None:
        self._replace(parent, child, "NS", ["ns.root."])
        self._replace(parent, child, "DS", self._ds_set(child) if secure else [])

    def _replace(self, zone: str, name: str, rdtype: str, rdatas: Iterable[str]) -> None:
        self._change(zone, remove=[f"{absolute(name)} {rdtype}"],
                     add=[f"{absolute(name)} {self.ttl} {rdtype} {rdata}" for rdata in rdatas])

    def _load(self) -> None:
        if self.parent.running:
            self.parent.reload()
        else:
            self.parent.start()

    def _ds_set(self, zone: str) -> list[str]:
        return ds_set(self.parent, zone)

    def _change(self, zone: str, add: list[str], remove: list[str]) -> None:
        self.parent.update(zone, add, remove)


class UnstartedHierarchy(Hierarchy):
    """Only writes the parent's configuration, zone files and keys, for someone else to start it."""

    def _load(self) -> None:
        self.parent.write_config()

    def _ds_set(self, zone: str) -> list[str]:
        keymgr = [system_program("keymgr"), "-c", self.parent.config_path, zone]
        run([*keymgr, "generate", "algorithm=ecdsap256sha256", "ksk=yes", "zsk=yes"])
        records = map(str.split, run([*keymgr, "ds"]).stdout.splitlines())
        return [" ".join(words[-4:]) for words in records if words[-2] == _SHA256]

    def _change(self, zone: str, add: list[str], remove: list[str]) -> None:
        self.parent.edit_file(zone, add, remove)
