"""A parent zone with our UPDATE Receiver, and children that BIND's tools sign and two Knots serve."""

import socket
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterable

import dns.dnssec
import dns.edns
import dns.flags
import dns.message
import dns.opcode
import dns.rcode
import dns.rdata
import dns.update

from rig import Bind, Hierarchy, Knot, Receiver, ds_set, zone_text
from rig.client import Removal, parse_rrsets
from rig.programs import run

from .lab import Lab
from .sig0 import Sig0Key, without_sig0

PARENT = "parent.test."
FOX, HARE = "ns.fox.test.", "ns.hare.test."
_KEY_STATE, _EXTENDED_ERROR = 65002, 15
_SIGNING = {Bind: "dnssec-policy default;", Knot: "dnssec-signing: on"}


@dataclass
class Answer:
    rcode: int
    #: The Extended DNS Error.
    code: int | None
    text: str
    key_state: int | None
    wire: bytes

    def __post_init__(self) -> None:
        self.ok = self.rcode == dns.rcode.NOERROR

    def refuses(self, reason: str) -> bool:
        return self.rcode == dns.rcode.REFUSED and reason in self.text


class ZoneKey:
    def __init__(self, folder: Path, zone: str, *options: str) -> None:
        name = run(["dnssec-keygen", "-q", "-K", folder, "-a", "ECDSAP256SHA256", *options, zone]).stdout.strip()
        self.path = folder / f"{name}.key"
        self.dnskey = self.path.read_text().split("DNSKEY")[-1].strip()
        self.ds = str(dns.dnssec.make_ds(zone, dns.rdata.from_text("IN", "DNSKEY", self.dnskey), "SHA256"))


class ParentScene:
    """`receiver` is configured but not started. `servers` are the providers' nameservers, by host name."""

    def __init__(self, lab: Lab, software: type[Bind] | type[Knot] = Knot, **offer: Any) -> None:
        self.lab = lab
        self.tree = Hierarchy(lab)
        self.servers = {FOX: Knot(lab, "fox").start(), HARE: Knot(lab, "hare").start()}
        for host, server in self.servers.items():
            self.tree.host(host.removeprefix("ns."), f"ns A {server.address.host}")
        self.parent = software(lab, "primary")
        text = zone_text(PARENT, f"ns A {self.parent.address.host}", "www A 192.0.2.1", ttl=2, nameservers=["ns"])
        self.parent.primary(PARENT, text, update_keys=[lab.key], extra=_SIGNING[software]).start()
        self.tree.delegate(PARENT, {f"ns.{PARENT}": self.parent.address})
        lab.wait_for(lambda: self.parent.rrset(f"www.{PARENT}", "RRSIG", "A"), "the parent zone to be signed")
        self.tree.set_ds(PARENT, ds_set(self.parent, PARENT))
        self.resolver = self.tree.resolver()
        self.receiver = Receiver(self.tree, self.resolver.address, zone=PARENT, primary=self.parent, **offer)

    def send(self, wire: bytes, source: str = "127.0.0.1") -> Answer:
        address = self.receiver.address
        with socket.create_connection((address.host, address.port), 30, (source, 0)) as connection:
            connection.sendall(struct.pack("!H", len(wire)) + wire)
            with connection.makefile("rb") as stream:
                reply = stream.read(struct.unpack("!H", stream.read(2))[0])
        response = dns.message.from_wire(without_sig0(reply))
        options = {int(option.otype): option.to_wire() or b"" for option in response.options}
        error, state = options.get(_EXTENDED_ERROR, b""), options.get(_KEY_STATE)
        return Answer(response.rcode(), int.from_bytes(error[:2]) if error else None, error[2:].decode(),
                      state[2] if state else None, reply)

    def update(self, key: Sig0Key, add: Iterable[str] = (), remove: Iterable[str] = ()) -> Answer:
        return self.send(key.sign(make_update(key.name, add, remove).to_wire()))

    def bootstrap(self, key: Sig0Key) -> Answer:
        return self.update(key, [f"@ TYPE25 {key.generic}"], ["@ TYPE25"])

    def key_state(self, key: Sig0Key) -> int | None:
        return self.send(make_inquiry(key)).key_state

    def wait_key_state(self, key: Sig0Key, state: int) -> None:
        self.lab.wait_for(lambda: self.key_state(key) == state, f"key {key.tag} of {key.name} to be in state {state}")

    def signal(self, host: str, label: str, child: str, rdtype: str, rdatas: Iterable[str]) -> None:
        """Replaces an RRset at LABEL.CHILD._signal.HOST."""
        owner = f"{label}.{child}_signal.{host}"
        self.tree.parent.edit(host.removeprefix("ns."), [f"{owner} 2 {rdtype} {rdata}" for rdata in rdatas],
                              [f"{owner} {rdtype}"])


def make_inquiry(key: Sig0Key) -> bytes:
    option = dns.edns.GenericOption(_KEY_STATE, struct.pack("!HBB", key.tag, 2, 0))
    return key.sign(dns.message.make_query(key.name, "KEY", options=[option]).to_wire())


def make_update(origin: str, add: Iterable[str] = (), remove: Iterable[str] = ()) -> dns.update.UpdateMessage:
    """An UPDATE of the parent zone, as Client.update would make it, with names relative to `origin`."""
    message = dns.update.UpdateMessage(PARENT)
    message.use_edns(0)
    for removal in (Removal.parse(text, origin) for text in remove):
        message.delete(removal.name, *removal.rest)
    for line in add:
        # dnspython skips names outside the origin.
        [rrset] = parse_rrsets([line], "." if line.split()[0].endswith(".") else origin, 3600)
        message.add(rrset.name, rrset)
    return message


class Child:
    """Both providers serve it. If it is signed, each has its own KSK and ZSK, and publishes the other's ZSK.

    The parent starts with `nameservers` and, if `secure`, a DS for each of them.
    """

    def __init__(self, scene: ParentScene, label: str, nameservers: Iterable[str] = (FOX, HARE), *,
                 signed: bool = True, secure: bool = True) -> None:
        self.scene = scene
        self.name = f"{label}.{PARENT}"
        self.nameservers = list(nameservers)
        self.folder = scene.lab.folder / f"child-{label}"
        self.folder.mkdir()
        self.ksk = {host: self.new_ksk() for host in scene.servers if signed}
        self.zsk = {host: ZoneKey(self.folder, self.name) for host in self.ksk}
        #: Master-file lines.
        self.records: list[str] = []
        self._serial = 0
        self.publish()
        ds = self.ds(*self.nameservers) if signed and secure else set()
        scene.parent.edit(PARENT, [*(f"{self.name} 3 NS {host}" for host in self.nameservers),
                                   *(f"{self.name} 4 DS {rdata}" for rdata in ds)])

    def new_ksk(self) -> ZoneKey:
        return ZoneKey(self.folder, self.name, "-f", "KSK")

    def ds(self, *hosts: str) -> set[str]:
        return {self.ksk[host].ds for host in hosts}

    def publish(self, *hosts: str, shares_keys: bool = True, age: int = 3600) -> None:
        """Serves `nameservers` and `records`, at `hosts` or else everywhere, with signatures `age` seconds old."""
        self._serial += 1
        for host in hosts or self.scene.servers:
            text = zone_text(self.name, "www A 192.0.2.80", *self.records, serial=self._serial, ttl=2,
                             nameservers=self.nameservers)
            if self.ksk:
                zsks = list(self.zsk.values()) if shares_keys else [self.zsk[host]]
                source, signed = self.folder / "zone", self.folder / "signed"
                source.write_text(text + "".join(f"@ DNSKEY {key.dnskey}\n" for key in [self.ksk[host], *zsks]))
                run(["dnssec-signzone", "-n", "1", "-xP", "-s", f"now-{age}", "-o", self.name, "-f", signed, source,
                     self.ksk[host].path, self.zsk[host].path], cwd=self.folder)
                text = signed.read_text()
            server = self.scene.servers[host]
            if self.name in server.zones:
                server.replace(self.name, text, self._serial)
            else:
                server.primary(self.name, text, ixfr=False).reload()

    def trusted_key(self) -> Sig0Key:
        """A new SIG(0) key, which the parent's operator imports."""
        key = Sig0Key(self.name)
        path = self.folder / "sig0.key"
        path.write_text(f"{self.name} IN KEY {key.text}\n")
        self.scene.receiver.command("key", "import", self.name, path)
        return key

    def notify(self, rdtype: str) -> Answer:
        message = dns.message.make_query(self.name, rdtype, use_edns=0, flags=dns.flags.AA)
        message.set_opcode(dns.opcode.NOTIFY)
        return self.scene.send(message.to_wire())

    def at_parent(self, rdtype: str) -> set[str]:
        """NS or DS as RDATA; A as "HOST ADDRESS"."""
        if rdtype == "DS":
            return self.scene.parent.values(self.name, "DS")
        referral = self.scene.parent.query(self.name, "NS")
        if rdtype == "NS":
            return {str(rdata) for rrset in referral.authority if rrset.rdtype == 2 for rdata in rrset}
        return {f"{rrset.name} {rdata}" for rrset in referral.additional if rrset.rdtype == 1 for rdata in rrset}

    def wait_parent(self, rdtype: str, expected: Iterable[str]) -> None:
        def reached() -> bool:
            assert self.at_parent(rdtype) == set(expected), f"it has {self.at_parent(rdtype)}"
            return True
        self.scene.lab.wait_for(reached, f"the parent to have the {rdtype} records {expected} for {self.name}")

    def wait_scan(self, problem: str) -> None:
        """Waits until the receiver gives this reason for not acting on a NOTIFY."""
        self.scene.receiver.wait_status(None, lambda status: any(
            scan["child"] == self.name and problem in (scan["problem"] or "") for scan in status["scans"]))

    def wait_secure(self) -> None:
        """Waits until BIND's resolver validates the child."""
        self.scene.lab.wait_for(lambda: self.scene.resolver.query(f"www.{self.name}", "A").flags & dns.flags.AD,
                                f"{self.name} to validate")
