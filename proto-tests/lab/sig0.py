"""SIG(0) (RFC 2931) with no code of ours: signing by `cryptography`, and verifying by Perl's Net::DNS::SEC."""

import base64
import struct
import time

import dns.dnssec
import dns.name
import dns.rdata
import dns.wire
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from rig.programs import run

_SIG, _ANY, _ED25519 = 24, 255, 15

# Net::DNS verifies a request by itself. For a response it must be given the octets that the signature covers.
_VERIFY = r"""
use Net::DNS; use Net::DNS::SEC;
my ($key, $wire, $covered) = (Net::DNS::RR->new($ARGV[0]), map { pack "H*", $_ } @ARGV[1, 2]);
my $packet = Net::DNS::Packet->decode(\$wire);
my $sig = $packet->sigrr or die "there is no signature";
print $sig->verify(length $covered ? $covered : $packet, $key) ? "valid" : "invalid";
"""


def _with_additional(wire: bytes, change: int) -> bytes:
    return wire[:10] + struct.pack("!H", struct.unpack("!H", wire[10:12])[0] + change) + wire[12:]


def without_sig0(wire: bytes) -> bytes:
    """The message as it was before it was signed, if it is."""
    parser = dns.wire.Parser(wire, 4)
    questions, *counts = parser.get_struct("!4H")
    for _ in range(questions):
        parser.get_name()
        parser.get_bytes(4)
    for _ in range(sum(counts)):
        start = parser.current
        parser.get_name()
        rdtype, _, _, size = parser.get_struct("!HHIH")
        parser.get_bytes(size)
        if rdtype == _SIG:
            return _with_additional(wire[:start], -1)
    return wire


def verifies(wire: bytes, key_record: str, request: bytes = b"") -> bool:
    """Whether the KEY record, as text, verifies a request, or the response to `request`."""
    covered = request + without_sig0(wire) if request else b""
    return run(["perl", "-e", _VERIFY, key_record, wire.hex(), covered.hex()]).stdout == "valid"


class Sig0Key:
    """A fresh key. `text` and `generic` are its KEY RDATA."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._private = Ed25519PrivateKey.generate()
        public = self._private.public_key().public_bytes(Encoding.Raw, PublicFormat.Raw)
        self.text = f"512 3 {_ED25519} {base64.b64encode(public).decode()}"
        dnskey = dns.rdata.from_text("IN", "DNSKEY", self.text)
        self.tag = dns.dnssec.key_id(dnskey)
        self.generic = dnskey.to_generic().to_text()

    def sign(self, wire: bytes, valid: tuple[int, int] = (-300, 300), signer: str | None = None,
             request: bytes = b"") -> bytes:
        """`valid` is in seconds from now. `request` is what a response answers."""
        inception, expiration = (int(time.time()) + offset for offset in valid)
        rdata = struct.pack("!HBBIIIH", 0, _ED25519, 0, 0, expiration, inception, self.tag)
        rdata += dns.name.from_text(signer or self.name).to_wire()
        rdata += self._private.sign(rdata + request + wire)
        return _with_additional(wire, 1) + struct.pack("!BHHIH", 0, _SIG, _ANY, 0, len(rdata)) + rdata
