"""Who takes part, at which address and with which keys. Nothing here needs a running server."""

from dataclasses import dataclass, field, replace
from typing import Collection

from rig import Address, Key, Remote, RigError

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
    #: The first three octets of a network that only its own servers are on, if it has one.
    private_network: str | None = None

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

    def inside(self, server: Address) -> Address:
        """Where its servers reach one of their own."""
        if self.private_network is None:
            return server
        return replace(server, host=f"{self.private_network}.{server.host.rpartition('.')[2]}")

    def link(self, name: str, server: Address, purpose: str) -> Remote:
        """One of its servers, as another of them names it."""
        return Remote(name, self.inside(server), self.key(purpose))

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


def _layout(prefix: str, port: int, ttl: int, spare: bool, auditor: bool) -> Layout:
    def at(block: int, host: int) -> Address:
        return Address(f"{prefix}.{block}.{host}", port)

    fox, hare, elk, owl = (
        ProviderLayout(label, at(block, 1), at(block, 2), at(block, 3), at(block, 53), software) for
        label, block, software in (("fox", 11, "knot"), ("hare", 12, "nsd"), ("elk", 13, "bind"), ("owl", 14, "")))
    return Layout(at(10, 1), at(10, 2), at(10, 3), at(10, 4), [fox, hare], ttl, spares=[elk] if spare else [],
                  auditors=[owl] if auditor else [])


def loopback_layout(port: int, ttl: int = 5, spare: bool = False, auditor: bool = False) -> Layout:
    return _layout("127.0", port, ttl, spare, auditor)


def container_layout(prefix: str) -> Layout:
    """The addresses in docker-compose.yml, whose first two octets are `prefix`."""
    layout = _layout(prefix, port=53, ttl=5, spare=False, auditor=True)
    providers = [replace(provider, private_network=f"{prefix}.{block}")
                 for provider, block in zip(layout.providers, (111, 112))]
    return replace(layout, providers=providers).with_api()
