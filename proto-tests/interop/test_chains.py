"""Transfer chains with real daemons. fox and hare sign; elk only serves, and the owner's primary does not know it."""

import base64
import contextlib
import dataclasses
import itertools
import re
import sqlite3
import threading

import dns.exception
import dns.message
import dns.query
import dns.rdatatype
import pytest

from lab import verify_zone
from rig import Address, Key, Knot, zone_text
from scenario import ZONE, Testbed, loopback_layout

FOX, HARE, ELK = (f"agent.{label}.test." for label in ("fox", "hare", "elk"))
SIGNERS = [f"HSYNC fox {FOX} .", f"HSYNC hare {HARE} ."]
_marks = itertools.count()


def intent(upstream, signers="fox,hare"):
    return [*SIGNERS, f"HSYNC elk {ELK} {upstream}", f"HSYNCPARAM servers=fox,hare,elk signers={signers} nsmgmt=agent"]


class Watch(threading.Thread):
    """Notes each SOA that a server hands out, as (serial, whether it is signed)."""

    def __init__(self, address):
        super().__init__(daemon=True)
        self.address, self.seen, self.done = address, [], threading.Event()

    def run(self):
        while not self.done.wait(0.03):
            with contextlib.suppress(OSError, dns.exception.DNSException):
                query = dns.message.make_query(ZONE, "SOA", want_dnssec=True)
                answer = dns.query.udp(query, self.address.host, 0.5, self.address.port).answer
                self.seen += [(rrset[0].serial, len(answer) == 2) for rrset in answer
                              if rrset.rdtype == dns.rdatatype.SOA]


def faults_in(seen):
    """Once a signed copy has gone out, no unsigned one may follow. No serial may ever go back."""
    return [(before, after) for before, after in itertools.pairwise(seen)
            if (after[0] - before[0]) % 2**32 >= 2**31 or before[1] > after[1]]


def test_the_watch_notices_faults():
    assert not faults_in([(2**32 - 1, False), (1, True), (1, True)])
    assert faults_in([(2, True), (1, True)])
    assert faults_in([(1, True), (2, False)])


@pytest.fixture(scope="module")
def bed(module_lab):
    layout = loopback_layout(module_lab.port, ttl=1)
    fox_plan, hare_plan = layout.providers[:2]
    agent, combiner, signer, nameserver = (Address(f"127.0.13.{host}", module_lab.port) for host in (1, 2, 3, 53))
    elk_plan = dataclasses.replace(fox_plan, label="elk", agent=agent, combiner=combiner, signer=signer,
                                   nameserver=nameserver, keys={})
    bed = Testbed(module_lab, dataclasses.replace(layout, providers=[fox_plan, hare_plan, elk_plan]))
    fox, hare, elk = bed.providers.values()
    elk.combiner.config["zones"][0]["primaries"] = []
    elk.agent.config |= {"zones": [{"domain": ZONE, "upstream": FOX}], "accept": {"algorithms": ["ed25519"]}}

    bed.owner.start()
    fox.start()
    hare.start()
    for server in elk.servers:
        server.start()
    elk.agent.wait_status(None, lambda status: f"we wait for the owner's zone from {FOX}" in str(status["problems"]))
    bed.watch = Watch(elk.signer.address)
    bed.watch.start()
    bed.set_intent(intent("fox"))
    for provider in (fox, hare):
        module_lab.wait_for(lambda: len(provider.nameserver.values(ZONE, "DNSKEY")) == 4, "the keys of both", 90)
    yield bed
    bed.watch.done.set()


def wait_relayed(bed, label):
    """Waits until an owner's edit has reached elk's nameserver in the copy that this signer made."""
    name = f"mark{next(_marks)}.{ZONE}"
    bed.owner.edit(ZONE, add=[f"{name} 1 A 192.0.2.7"])
    elk, signer = bed.providers["elk"].nameserver, bed.providers[label].signer
    elk.wait_values(name, "A", ["192.0.2.7"])
    bed.site.wait_for(lambda: elk.axfr(ZONE) == signer.axfr(ZONE), f"elk to serve the copy of {label}")
    verify_zone(elk, ZONE)
    assert not faults_in(bed.watch.seen)


def wait_transfers(provider, *expected):
    """Each is "COPY DIRECTION PEER"."""
    provider.agent.wait_status(ZONE, lambda status: sorted(expected) == sorted(
        f"{each['copy']} {each['direction']} {each['peer']}" for each in status["transfers"]
        if each["state"] in ("flowing", "granted")))


def granted_key(daemon):
    with contextlib.closing(sqlite3.connect(f"file:{daemon.storage}/zones.db?mode=ro", uri=True)) as database:
        (secret,), = database.execute("SELECT secret FROM channels WHERE kind = 'grant' AND peer = ?", [ELK])
    name, = (grant["key"] for grant in daemon.status(ZONE)["grants"] if grant["peer"] == ELK)
    return Key(name, base64.b64encode(secret).decode())


def test_a_local_policy_rejects_and_the_sender_learns_why(bed):
    fox, _, elk = bed.providers.values()

    def wait_verdict(outcome, reason):
        fox.agent.wait_status(ZONE, lambda status: any(
            (each["type"], each["recipient"], each["outcome"]) == ("DNSKEY", ELK, outcome) and reason in each["reason"]
            for each in status["verdicts"]))
    wait_verdict("rejected", "local policy: algorithm 13 is not accepted")
    assert elk.signer.status(ZONE)["mode"] == "holding"
    elk.agent.config["accept"] = {"algorithms": ["ed25519", 13]}
    elk.agent.reload()
    wait_verdict("persisted-not-applied", "")


def test_both_copies_come_from_the_upstream_unaided(bed):
    fox, hare, elk = bed.providers.values()
    wait_transfers(elk, f"owner from {FOX}", f"signed from {FOX}")
    wait_transfers(fox, f"owner to {ELK}", f"signed to {ELK}")
    wait_transfers(hare)
    wait_relayed(bed, "fox")
    for daemon in (elk.combiner, elk.signer):
        daemon.wait_log(re.escape(f"IXFR from {FOX}"))
        assert daemon.status(ZONE)["state"] == "serving"
    assert f"signed  from  {FOX}  {fox.signer.address}  flowing" in elk.agent.command("status", ZONE).stdout


def test_a_grant_takes_the_peers_address_and_key(bed):
    fox, _, elk = bed.providers.values()
    owners, signed = granted_key(fox.combiner), granted_key(fox.signer)
    assert owners.secret != signed.secret
    assert fox.combiner.client(owners, elk.combiner.address.host).axfr(ZONE) == bed.owner.axfr(ZONE)
    assert fox.signer.client(signed, elk.signer.address.host).axfr(ZONE).get_rrset(ZONE, "DNSKEY")

    ours = elk.signer.address.host
    for key, source, zone in ((None, ours, ZONE), (owners, ours, ZONE), (Key(signed.name), ours, ZONE),
                              (signed, elk.agent.address.host, ZONE), (signed, ours, "signer.invalid.")):
        with pytest.raises(dns.exception.DNSException):
            fox.signer.client(key, source).axfr(zone)


def test_secrets_show_nowhere(bed):
    fox, _, elk = bed.providers.values()
    texts = []
    for provider in (fox, elk):
        for role in ("combiner", "signer"):
            client = provider.daemons[role].client(provider.plan.key("agent"), provider.agent.address.host)
            texts.append(client.axfr(f"{role}.invalid.").to_text())
        texts += [text for daemon in provider.daemons.values() for text in (daemon.log(), str(daemon.status(ZONE)))]
    everything = "\n".join(texts)
    for key in (granted_key(fox.combiner), granted_key(fox.signer)):
        assert key.name in everything
        assert key.secret not in everything
        assert base64.b64decode(key.secret).hex() not in everything


def test_the_chain_survives_restarts_and_needs_no_agent(bed):
    fox, _, elk = bed.providers.values()
    before = [daemon.status(ZONE)["source"]["key"] for daemon in (elk.combiner, elk.signer)]
    for provider in (fox, elk):
        for daemon in provider.daemons.values():
            daemon.kill()
    elk.signer.start()
    assert elk.signer.rrset(ZONE, "RRSIG", "SOA")
    for daemon in (elk.combiner, fox.combiner, fox.signer):
        daemon.start()
    wait_relayed(bed, "fox")
    elk.combiner.wait_status(ZONE, lambda status: status["input_serial"] == bed.owner.serial(ZONE))

    fox.agent.start()
    elk.agent.start()
    bed.wait_for_peers()
    wait_transfers(elk, f"owner from {FOX}", f"signed from {FOX}")
    assert [daemon.status(ZONE)["source"]["key"] for daemon in (elk.combiner, elk.signer)] == before


def test_a_downstream_signs_the_owners_copy_and_then_relays_again(bed):
    fox, _, elk = bed.providers.values()
    bed.set_intent(intent("fox", signers="fox,hare,elk"))
    elk.signer.wait_status(ZONE, lambda status: status["mode"] == "signing" and status["source"] is None, 90)
    wait_transfers(fox, f"owner to {ELK}")
    wait_relayed(bed, "elk")

    bed.set_intent(intent("fox"))
    elk.signer.wait_status(ZONE, lambda status: status["mode"] == "relaying", 90)
    wait_transfers(elk, f"owner from {FOX}", f"signed from {FOX}")
    wait_relayed(bed, "fox")
    for provider in bed.providers.values():
        provider.agent.wait_status(ZONE, lambda status: status["providers"][0]["roles_in_force"] == "server", 90)


def test_another_signer_steps_in_with_a_later_serial(bed):
    fox, hare, elk = bed.providers.values()
    high = fox.signer.serial(ZONE) + 5000
    fox.signer.command("zone", "sign", ZONE, "--serial-after", high)
    elk.nameserver.wait_serial(ZONE, high + 1)
    for daemon in fox.daemons.values():
        daemon.kill()

    elk.combiner.command("zone", "refresh", ZONE)
    wait_relayed(bed, "hare")
    assert "so that a peer can relay our copy" in hare.signer.log()
    assert elk.nameserver.serial(ZONE) > high + 1
    wait_transfers(elk, f"owner from {HARE}", f"signed from {HARE}")


def test_without_any_signer_the_last_good_copy_stays(bed):
    _, hare, elk = bed.providers.values()
    hare.signer.kill()
    held = elk.signer.axfr(ZONE)
    bed.owner.edit(ZONE, add=[f"unsigned.{ZONE} 1 A 192.0.2.9"])
    elk.combiner.wait_values(f"unsigned.{ZONE}", "A", ["192.0.2.9"])
    elk.signer.wait_status(ZONE, lambda status: status["state"] == "held" and "last good copy" in status["problem"])
    elk.agent.wait_status(ZONE, lambda status: "we wait for the signed zone" in str(status["waiting"]))
    assert elk.signer.axfr(ZONE) == held

    hare.signer.start()
    wait_relayed(bed, "hare")


def test_a_new_upstream_tears_the_old_transfers_down(bed):
    fox, hare, elk = bed.providers.values()
    bed.set_intent(intent("hare"))
    elk.combiner.wait_status(ZONE, lambda status: status["input_serial"] == bed.owner.serial(ZONE))
    # elk forgets whom it has left, so fox has to find out by asking.
    elk.agent.restart()
    fox.signer.start()
    old_key = granted_key(fox.signer)
    fox.combiner.start()
    fox.agent.start()
    for daemon in (fox.combiner, fox.signer):
        daemon.wait_status(ZONE, lambda status: status["grants"] == [])
    with pytest.raises(dns.exception.DNSException):
        fox.signer.client(old_key, elk.signer.address.host).axfr(ZONE)
    wait_transfers(hare, f"owner to {ELK}", f"signed to {ELK}")
    wait_relayed(bed, "hare")


def test_a_provider_that_has_left_loses_its_grants(bed):
    _, hare, elk = bed.providers.values()
    elk.agent.kill()
    bed.set_intent([*SIGNERS, "HSYNCPARAM servers=fox,hare signers=fox,hare nsmgmt=agent"])
    for daemon in (hare.combiner, hare.signer):
        daemon.wait_status(ZONE, lambda status: status["grants"] == [], 90)
    assert sum(signed for _, signed in bed.watch.seen) > 10
    assert not faults_in(bed.watch.seen)


def test_the_leaver_drops_its_sources_and_an_operator_can_return_it_to_its_feed(bed):
    elk = bed.providers["elk"]
    elk.agent.start()
    for daemon in (elk.combiner, elk.signer):
        daemon.wait_status(ZONE, lambda status: status["source"] is None and status["state"] == "held", 90)

    feed = Knot(bed.site, "feed")
    feed.primary(ZONE, zone_text(ZONE, "new A 192.0.2.1"), secondaries=[elk.combiner]).start()
    elk.combiner.config["zones"][0]["primaries"] = [feed]
    elk.combiner.reload()
    elk.combiner.wait_log("AXFR from feed")
    assert elk.combiner.status(ZONE)["input_serial"] > feed.serial(ZONE)
    elk.combiner.command("zone", "retransfer", ZONE)
    elk.combiner.wait_values(f"new.{ZONE}", "A", ["192.0.2.1"])
