"""All that some resolver's cache may hold, and whether it fits together. The caller supplies the time."""

from typing import Iterator, Mapping

from dns.name import Name

from .answers import Answer, Delegation, Nameservers, ZoneCopy
from .validation import data_fault, keys_fault


class Caches:
    """Tell it each answer with the time at which the question left, in the order asked.

    An answer then counts for no longer than a real cache could hold it, so a slow poll can miss a fault but cannot
    invent one. `hosts` has the address of each nameserver outside the zone.
    """

    def __init__(self, hosts: Mapping[Name, str]) -> None:
        self._hosts = hosts
        #: By address: until when the parent's NS RRset, and until when any NS RRset, may lead a resolver there.
        self._delegated: dict[str, float] = {}
        self._named: dict[str, float] = {}
        #: When each answer was last served.
        self._ds: dict[Answer, float] = {}
        self._keys: dict[Answer, float] = {}
        self._data: dict[Answer, float] = {}
        self._faults: list[str] = []
        self.combinations = 0

    def saw_parent(self, delegation: Delegation, asked: float) -> None:
        if delegation.ds:
            self._ds[delegation.ds] = asked
        for until in (self._delegated, self._named):
            self._follow("the parent", delegation.nameservers, until, asked + delegation.nameservers.ttl)

    def saw_zone(self, host: str, copy: ZoneCopy, asked: float) -> None:
        if not self.is_named(host, asked):
            return
        self._keys[copy.keys] = asked
        self._data.update(dict.fromkeys(copy.data, asked))
        expiry = asked + copy.nameservers.ttl
        # Resolvers do not let a server that the parent has dropped keep itself alive.
        if self._delegated.get(host, 0) <= asked:
            expiry = min(expiry, self._named[host])
        self._follow(copy.soa.source, copy.nameservers, self._named, expiry)

    def saw_refusal(self, host: str, source: str, asked: float) -> None:
        """The server answers, but not for this zone."""
        if self.is_named(host, asked):
            self._faults.append(f"{source} is named as a nameserver, but does not serve the zone")

    def is_named(self, host: str, now: float) -> bool:
        return self._named.get(host, 0) > now

    def faults(self, now: float) -> list[str]:
        """What is wrong at `now`, which is after the last answer came."""
        for held in (self._ds, self._keys, self._data):
            for answer in [answer for answer, served in held.items() if served + answer.ttl <= now]:
                del held[answer]
        found, self._faults = [*self._faults, *self._mismatches()], []
        return found

    def _mismatches(self) -> Iterator[str]:
        for ds in self._ds:
            for keys, keys_served in self._keys.items():
                self.combinations += len(self._data)
                # One fault for each pair: the rest of the zone would only repeat it.
                fault = keys_fault(ds, keys, keys_served) or next(filter(None, (
                    data_fault(ds, keys, data, served) for data, served in self._data.items())), None)
                if fault:
                    yield fault

    def _follow(self, source: str, nameservers: Nameservers, until: dict[str, float], expiry: float) -> None:
        if not nameservers.hosts:
            self._faults.append(f"{source} names no nameserver")
        for name, glue in nameservers.hosts.items():
            hosts = [self._hosts[name]] if name in self._hosts else glue
            if not hosts:
                self._faults.append(f"{source} names the nameserver {name}, which has no address")
            for host in hosts:
                until[host] = max(until.get(host, 0), expiry)
