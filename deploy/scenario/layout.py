"""Who takes part, at which address and with which keys. Nothing here needs a running server."""

from dataclasses import dataclass, field, replace
from typing import Collection

from rig import Address, Key, RigError

ZONE = "customer.test."


@dataclass(frozen=True)
class ProviderLayout:
    label: str
    agent: Address
    combiner: Address
    signer: Address
    nameserver: Address
    #: "knot", "nsd" or "bind"
    software: str
    keys: dict[str, Key] = field(default_factory=dict)

    @property
    def domain(self) -> str:
        return f"{self.label}.test."

    @property
    def identity(self) -> str:
        return f"agent.{self.domain}"

    @property
    def nameserver_name(self) -> str:
        return f"ns1.{self.domain}"

    @property
    def api(self) -> Address:
        return Address(self.agent.host, self.agent.port + 1)

    def key(self, purpose: str) -> Key:
        """Each link has a key of its own."""
        return self.keys.setdefault(purpose, Key(f"{purpose}.{self.label}."))


@dataclass(frozen=True)
class Layout:
    owner: Address
    parent: Address
    resolver: Address
    receiver: Address
    providers: list[ProviderLayout]
    #: Of every record, in seconds.
    ttl: int
    owner_key: Key = field(default_factory=lambda: Key("owner."))
    #: Providers that run like the others, but that the first intent does not name.
    spares: list[ProviderLayout] = field(default_factory=list)
    #: The labels of the providers whose agents offer the REST transport.
    api: frozenset[str] = frozenset()
    #: None or one. Only its agent runs.
    auditors: list[ProviderLayout] = field(default_factory=list)

    def with_api(self, dns_only: Collection[str] = ()) -> "Layout":
        labels = frozenset(each.label for each in self.everyone + self.auditors)
        if unknown := set(dns_only) - labels:
            raise RigError(f"there is no provider '{min(unknown)}'; there are {', '.join(sorted(labels))}")
        return replace(self, api=labels - set(dns_only))

    @property
    def everyone(self) -> list[ProviderLayout]:
        return [*self.providers, *self.spares]

    @property
    def addresses(self) -> list[Address]:
        return [self.owner, self.parent, self.resolver, self.receiver, *(each.agent for each in self.auditors),
                *(address for each in self.everyone
                  for address in (each.agent, each.combiner, each.signer, each.nameserver))]


def loopback_layout(port: int, ttl: int = 5, spare: bool = False, auditor: bool = False) -> Layout:
    def at(block: int, host: int) -> Address:
        return Address(f"127.0.{block}.{host}", port)

    fox, hare, elk, owl = (
        ProviderLayout(label, at(block, 1), at(block, 2), at(block, 3), at(block, 53), software) for
        label, block, software in (("fox", 11, "knot"), ("hare", 12, "nsd"), ("elk", 13, "bind"), ("owl", 14, "")))
    return Layout(at(10, 1), at(10, 2), at(10, 3), at(10, 4), [fox, hare], ttl, spares=[elk] if spare else [],
                  auditors=[owl] if auditor else [])
