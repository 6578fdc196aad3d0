"""The demo: the testbed's steps, each told from what the servers really answer."""

import itertools
import time

import dns.dnssec

from rig import Client, RigError
from rig.programs import hsync_program, run

from . import configs
from .intent import encode_intent
from .layout import ZONE
from .testbed import Testbed

_WWW = f"www.{ZONE}"


def _show(*lines: str) -> None:
    for line in lines:
        print(f"    {line}".rstrip())


def _signing_key(server: Client, name: str, rdtype: str) -> int | None:
    signatures = server.rrset(name, "RRSIG", rdtype)
    return int(signatures[0].key_tag) if signatures else None


def _answer(server: Client) -> str:
    tag = _signing_key(server, _WWW, "A")
    signed = "unsigned" if tag is None else f"signed with key {tag}"
    return f"{_WWW} A {' '.join(sorted(server.values(_WWW, 'A')))}, {signed}"


class Story:
    def __init__(self, bed: Testbed) -> None:
        self.bed = bed
        self._numbers = itertools.count(1)
        self._start = time.monotonic()

    def tell(self) -> None:
        self._unsigned_zone()
        self._intent()
        self._introduction()
        self._parent(self._exchange())
        self._validation()
        print(f"\nTwo providers sign {ZONE} with keys of their own, resolvers accept both, and nobody went to a "
              f"registrar. That took {time.monotonic() - self._start:.0f} s.")

    def _heading(self, text: str) -> None:
        print(f"\n{next(self._numbers)}. {text}")

    def _unsigned_zone(self) -> None:
        self._heading(f"The owner has {ZONE} on BIND ({self.bed.owner.address}), unsigned. Two providers pass it on.")
        self.bed.start()
        for label, provider in self.bed.providers.items():
            software = type(provider.nameserver).__name__.replace("Nsd", "NSD")
            _show(f"{label}: combiner -> signer -> {software} ({provider.nameserver.address})",
                  f"    {_answer(provider.nameserver)}")
        _show(f"The resolver finds the zone {self.bed.resolver.security(_WWW, 'A')}.")

    def _intent(self) -> None:
        records = configs.intent_records(self.bed.layout)
        self._heading("The owner adds these records, and does nothing else.")
        _show(*(f"{ZONE} {record}" for record in records), "", "`hsync-agent intent check` reads them as:")
        check = run([hsync_program("hsync-agent"), "intent", "check", *records])
        _show(*(f"    {line}" for line in check.stdout.splitlines() if line))
        _show("", "`hsync-agent intent encode` writes them for BIND:")
        _show(*(f"    {record}" for record in encode_intent(records)))
        self.bed.set_intent(records)

    def _introduction(self) -> None:
        self._heading("The agents look each other up in the DNS, validate what they find, and say hello.")
        self.bed.wait_for_peers()
        for label, provider in self.bed.providers.items():
            for identity, state in provider.peer_states().items():
                uri = " ".join(self.bed.resolver.values(f"_dns._tcp.{identity}", "URI"))
                _show(f"{label} found {identity} at {uri.split()[-1]}: {state}")

    def _exchange(self) -> list[str]:
        self._heading("Each provider signs with its own keys. They exchange public keys and NS records.")
        ds = self.bed.wait_for_keys()
        makers = {_signing_key(provider.nameserver, ZONE, rdtype): f"{label}'s {role}"
                  for label, provider in self.bed.providers.items()
                  for rdtype, role in (("DNSKEY", "KSK"), ("SOA", "ZSK"))}
        for label, provider in self.bed.providers.items():
            tags = [dns.dnssec.key_id(key) for key in provider.nameserver.rrset(ZONE, "DNSKEY") or ()]
            _show(f"{label} serves DNSKEY {', '.join(sorted(f'{makers.get(tag)} {tag}' for tag in tags))}",
                  f"{' ' * len(label)}    and NS {', '.join(sorted(provider.nameserver.values(ZONE, 'NS')))}")
        return ds

    def _parent(self, ds: list[str]) -> None:
        self._heading("The parent names its UPDATE Receiver in a DSYNC record. Each agent gets a SIG(0) key trusted.")
        self.bed.wait_for_sig0_keys()
        for label, provider in self.bed.providers.items():
            parent = provider.agent.status(ZONE)["parent"]
            _show(f"{label}: key {parent['keys'][0]['tag']}, by the method {parent['bootstrap']}, "
                  f"at {parent['dsync'][-1].split()[-1]}{' (the elected leader)' if parent['leader'] else ''}")

        self._heading("The leader has sent the parent each change in a signed UPDATE, as soon as it was safe.")
        self.bed.wait_for_parent(ds)
        _show("The parent now serves:",
              *(f"    {ZONE} NS {name}" for name in sorted(self.bed.delegated_nameservers())),
              *(f"    {ZONE} DS {rdata}" for rdata in sorted(self.bed.tree.parent.values(ZONE, "DS"))))

    def _validation(self) -> None:
        self._heading("Resolvers validate from the root down, whichever provider they ask.")
        self.bed.wait_for_validation()
        _show(f"BIND, following the delegation: {_answer(self.bed.resolver)}: secure")
        for label, provider in self.bed.providers.items():
            unbound = self.bed.tree.unbound({ZONE: [provider.nameserver.address]}, f"unbound-{label}")
            verdict = unbound.security(_WWW, "A")
            if verdict != "secure":
                raise RigError(f"Unbound finds the answer of {label} {verdict}\n{unbound.log_tail()}")
            _show(f"Unbound, asking only {provider.plan.nameserver_name}: {_answer(unbound)}: {verdict}")
