"""The agents' DNS transport, read from docs/protocol.md and written on dnspython and jwcrypto."""

import base64
import hashlib
import json
import struct
from dataclasses import dataclass
from typing import Any

import dns.edns
import dns.message
from jwcrypto import jwe, jwk, jws  # type: ignore[import]

CHUNK_TYPE = 65288
JWK_TYPE = 65324
CHUNK_OPTION = 65004
PLAIN, JOSE = 1, 2

Json = dict[str, Any]


def base64url(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def new_key() -> Any:
    return jwk.JWK.generate(kty="EC", crv="P-256")


def jwk_rdata(key: Any, use: str | None) -> str:
    """In the generic form."""
    members = {**json.loads(key.export_public()), **({"use": use} if use else {})}
    text = base64url(json.dumps(members).encode()).encode()
    return f"\\# {len(text) + 2} {len(text):04x}{text.hex()}"


def read_jwk_rdata(rdata: bytes) -> tuple[str | None, Any]:
    """The key's use, and the key."""
    assert int.from_bytes(rdata[:2]) == len(rdata) - 2 and b"=" not in rdata[2:]
    members = json.loads(base64.urlsafe_b64decode(rdata[2:] + b"=="))
    return members.get("use"), jwk.JWK(**members)


def digest(sealed: bytes) -> str:
    return base64url(hashlib.sha256(sealed).digest())


def seal(content: Json, signing_key: Any, recipient_key: Any, header: Json, algorithm: str = "ECDH-ES") -> bytes:
    inner = jwe.JWE(json.dumps(content), json.dumps({"alg": algorithm, "enc": "A256GCM", "apu": "YQ", "apv": "Yg"}))
    inner.add_recipient(recipient_key)
    outer = jws.JWS(inner.serialize(compact=True))
    outer.add_signature(signing_key, protected=json.dumps({"alg": "ES256", **header}))
    return base64.b64encode(outer.serialize(compact=True).encode())


@dataclass
class Opened:
    header: Json
    content: Json


def unseal(sealed: bytes, sender_key: Any, own_key: Any) -> Opened:
    outer = jws.JWS()
    outer.deserialize(base64.b64decode(sealed, validate=True).decode(), sender_key)
    inner = jwe.JWE()
    inner.deserialize(outer.payload.decode(), own_key)
    assert (inner.jose_header["alg"], inner.jose_header["enc"]) == ("ECDH-ES", "A256GCM")
    return Opened(outer.jose_header, json.loads(inner.payload))


def chunk_option(data: bytes, form: int = JOSE) -> dns.edns.Option:
    content = struct.pack("!BHH", form, 0, len(data)) + data
    return dns.edns.GenericOption(CHUNK_OPTION, content)  # type: ignore[arg-type]


def inline_payload(message: dns.message.Message) -> bytes | None:
    for option in message.options:
        if isinstance(option, dns.edns.GenericOption) and option.otype == CHUNK_OPTION:
            assert struct.unpack("!BHH", option.data[:5]) == (JOSE, 0, len(option.data) - 5)
            return bytes(option.data[5:])
    return None


def chunk_rdata(sequence: int, total: int, data: bytes) -> bytes:
    return struct.pack("!BHHHH", PLAIN, 0, sequence, total, len(data)) + data


def read_chunk_rdata(rdata: bytes, sequence: int) -> bytes:
    form, hmac_size, found, _, size = struct.unpack("!BHHHH", rdata[:9])
    assert (form, hmac_size, found, size) == (PLAIN, 0, sequence, len(rdata) - 9)
    return rdata[9:]
