"""Polls the parent, the nameservers and a validating resolver, each time judging all that caches may hold."""

import itertools
import threading
import time
import traceback
from dataclasses import dataclass
from typing import Callable, Mapping, Self

import dns.exception
import dns.flags
import dns.message
import dns.name
import dns.query
import dns.rcode
import dns.zone

from .answers import Delegation, ZoneCopy
from .caches import Caches

_SILENCE = (OSError, EOFError, dns.exception.DNSException)
_POLL_INTERVAL = 0.1
_RESOLVE_INTERVAL = 0.1
_POLL_TIMEOUT = 2
# Longer than BIND takes to give up.
_RESOLVE_TIMEOUT = 30


@dataclass(frozen=True)
class Event:
    """A change in what `source` serves, or a fault."""

    time: float
    source: str
    text: str

    def __str__(self) -> str:
        return f"{time.strftime('%H:%M:%S', time.gmtime(self.time))}.{int(self.time % 1 * 10)}  " \
               f"{self.source:<15} {self.text}"


class Checker:
    """`nameservers` has the address of each server that may ever be named. They must allow AXFR, which is the one
    way to see a whole version at once. `names` are names in the zone for the resolver to look up.
    """

    def __init__(self, zone: str, port: int, parent: str, nameservers: Mapping[str, str], resolver: str,
                 names: tuple[str, ...] = ("www",)) -> None:
        self._zone = dns.name.from_text(zone)
        self._port, self._parent, self._nameservers, self._resolver = port, parent, nameservers, resolver
        self._names = [dns.name.from_text(name, self._zone) for name in names]
        self._caches = Caches({dns.name.from_text(name): host for name, host in nameservers.items()})
        self._epoch = time.time() - time.monotonic()
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []
        self._lookups = itertools.count()
        self._said: dict[str, str] = {}
        self._parent_answers: object = None

        self.delegation: Delegation | None = None
        #: What each nameserver serves now, by name. A silent one has no entry.
        self.copies: dict[str, ZoneCopy] = {}
        self.events: list[Event] = []
        self.faults: list[str] = []
        self.rounds = 0
        self.resolved = 0

    def start(self) -> Self:
        """Returns after a first look at everything."""
        for job, interval in ((self._poll, _POLL_INTERVAL), (self._resolve, _RESOLVE_INTERVAL)):
            job()
            self._threads.append(threading.Thread(target=self._repeat, args=(job, interval), daemon=True))
            self._threads[-1].start()
        return self

    def stop(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def note(self, source: str, text: str) -> None:
        """Adds to `events`, unless it is what `source` said last."""
        if self._said.get(source) != text:
            self._said[source] = text
            self.events.append(Event(self._now(), source, text))

    def verdict(self) -> str:
        if self.faults:
            return "\n".join(["FAILED:", *(f"  {fault}" for fault in self.faults)])
        return (f"Never bogus: {self._caches.combinations} combinations of DS, DNSKEY and data validated in "
                f"{self.rounds} polls, and the resolver answered {self.resolved} queries without SERVFAIL.")

    def _now(self) -> float:
        return self._epoch + time.monotonic()

    def _repeat(self, job: Callable[[], None], interval: float) -> None:
        try:
            while not self._stopping.wait(interval):
                job()
        except Exception:
            self._fault(f"the checker has stopped: {traceback.format_exc()}")

    def _fault(self, text: str) -> None:
        if text not in self.faults:
            self.faults.append(text)
            self.note("FAULT", text)

    def _ask(self, host: str, name: dns.name.Name, rdtype: str, timeout: float = _POLL_TIMEOUT) -> dns.message.Message:
        # Over TCP a stopped server shows at once.
        return dns.query.tcp(dns.message.make_query(name, rdtype, want_dnssec=True), host, timeout, self._port)

    def _poll(self) -> None:
        self._poll_parent()
        for name, host in self._nameservers.items():
            self._poll_nameserver(name, host)
        for fault in self._caches.faults(self._now()):
            self._fault(fault)
        self.rounds += 1

    def _poll_parent(self) -> None:
        asked = self._now()
        try:
            referral, ds = (self._ask(self._parent, self._zone, rdtype) for rdtype in ("NS", "DS"))
        except _SILENCE:
            self.note("parent", "silent")
            return
        answers = [(rrset, rrset.ttl) for rrset in referral.authority + referral.additional + ds.answer]
        if self.delegation is None or answers != self._parent_answers:
            self.delegation, self._parent_answers = Delegation.read(self._zone, referral, ds), answers
        self._caches.saw_parent(self.delegation, asked)
        self.note("parent", str(self.delegation))

    def _poll_nameserver(self, name: str, host: str) -> None:
        asked = self._now()
        try:
            copy = self._fetch(name, host)
        except _SILENCE:
            self.copies.pop(name, None)
            self.note(name, "silent")
            return
        if copy is None:
            self.copies.pop(name, None)
            self._caches.saw_refusal(host, name, asked)
        else:
            self.copies[name] = copy
            self._caches.saw_zone(host, copy, asked)
        self.note(name, str(copy or "does not serve the zone"))

    def _fetch(self, name: str, host: str) -> ZoneCopy | None:
        response = self._ask(host, self._zone, "SOA")
        if not response.flags & dns.flags.AA or not response.answer:
            return None
        known = self.copies.get(name)
        if known and known.soa.records in [rrset.to_rdataset() for rrset in response.answer]:
            return known
        transfer = dns.query.xfr(host, self._zone, port=self._port, timeout=_POLL_TIMEOUT, relativize=False)
        return ZoneCopy(name, dns.zone.from_xfr(transfer, relativize=False, check_origin=False))

    def _resolve(self) -> None:
        """A name that is new each time makes the resolver join a fresh denial to the keys in its cache."""
        number = next(self._lookups)
        old = [(self._zone, "DNSKEY"), *itertools.product(self._names, ("A", "TXT"))]
        name, rdtype = old[number // 2 % len(old)] if number % 2 else (
            dns.name.from_text(f"absent{number}", self._zone), "A")
        try:
            response = self._ask(self._resolver, name, rdtype, _RESOLVE_TIMEOUT)
        except _SILENCE:
            self._fault("the resolver does not answer")
            return
        if response.rcode() not in (dns.rcode.NOERROR, dns.rcode.NXDOMAIN):
            self.note("resolver", f"{dns.rcode.to_text(response.rcode())} for {name} {rdtype}")
            self._fault(f"the resolver answers {dns.rcode.to_text(response.rcode())}")
        elif number % 2 == 0:
            self.note("resolver", "secure" if response.flags & dns.flags.AD else "insecure")
        self.resolved += 1
