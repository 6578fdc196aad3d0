"""Addresses, TSIG keys and remotes, as every kind of configuration names them."""

import base64
import secrets
from dataclasses import dataclass, field
from typing import Mapping


class RigError(Exception):
    """Something did not start, failed or did not happen in time. The text is for people."""


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @property
    def is_v6(self) -> bool:
        return ":" in self.host

    def __str__(self) -> str:
        return f"{self.host}@{self.port}"


def _new_secret() -> str:
    return base64.b64encode(secrets.token_bytes(32)).decode()


@dataclass(frozen=True)
class Key:
    """A TSIG key. Key("xfr.") has a fresh secret."""

    name: str
    secret: str = field(default_factory=_new_secret, repr=False)
    algorithm: str = "hmac-sha256"


@dataclass(frozen=True)
class Remote:
    """Another server, as a primary, secondary or agent.

    `options` go into its entry in the syntax of the server that is being configured: {"tls": True} for an
    hsync daemon, {"tls": "NAME"} for BIND, {"tls-auth": "NAME"} for NSD.
    """

    id: str
    address: Address
    key: Key | None = None
    options: Mapping[str, object] = field(default_factory=dict)


def absolute(name: str) -> str:
    return name if name.endswith(".") else name + "."
