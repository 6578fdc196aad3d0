"""The whole product: an owner, two providers with three daemons each, a parent and resolvers."""

import itertools

import dns.dnssec
import dns.name
import dns.rdatatype
import pytest

from lab import dump_zone, verify_zone
from rig import Remote, ds_set
from scenario import ZONE, Testbed, loopback_layout
from scenario.configs import intent_records

APEX = dns.name.from_text(ZONE)
WWW = f"www.{ZONE}"
BOTH_NAMESERVERS = {"ns1.fox.test.", "ns1.hare.test."}
PROVIDERS = ["HSYNC fox agent.fox.test. .", "HSYNC hare agent.hare.test. ."]
_marks = itertools.count()


@pytest.fixture(scope="module")
def bed(module_lab):
    bed = Testbed(module_lab, loopback_layout(module_lab.port, ttl=1))
    bed.converge()
    return bed


def mark(bed):
    """An owner's edit. Returns the name that it adds."""
    name = f"mark{next(_marks)}.{ZONE}"
    bed.owner.edit(ZONE, add=[f"{name} 1 A 192.0.2.7"])
    return name


def wait_served(bed, name):
    for provider in bed.providers.values():
        provider.nameserver.wait_values(name, "A", ["192.0.2.7"])


def apex(server):
    return {rdtype: server.values(ZONE, rdtype) for rdtype in ("DNSKEY", "NS")}


def validate_data(zone, keys):
    """Checks every RRset but DNSKEY with dnspython, and returns how many there are."""
    rrsets = [(name, rdataset) for name, rdataset in zone.iterate_rdatasets()
              if rdataset.rdtype not in (dns.rdatatype.DNSKEY, dns.rdatatype.RRSIG)]
    for name, rdataset in rrsets:
        dns.dnssec.validate((name, rdataset), (name, zone.find_rdataset(name, "RRSIG", rdataset.rdtype)), {APEX: keys})
    return len(rrsets)


def test_each_providers_data_validates_with_the_others_keys(bed):
    for signer, other in itertools.permutations(bed.providers.values()):
        verify_zone(signer.nameserver, ZONE)
        zone, keys = signer.nameserver.axfr(ZONE), other.nameserver.rrset(ZONE, "DNSKEY")
        assert validate_data(zone, keys) >= 11

        own_tag = zone.find_rdataset(APEX, "RRSIG", "SOA")[0].key_tag
        assert own_tag != other.nameserver.rrset(ZONE, "RRSIG", "SOA")[0].key_tag
        keys.remove(next(key for key in keys if dns.dnssec.key_id(key) == own_tag))
        with pytest.raises(dns.dnssec.ValidationFailure):
            validate_data(zone, keys)


def test_at_rest_the_operator_has_nothing_to_do(bed):
    for provider in bed.providers.values():
        assert "every peer has answered" in provider.agent.command("zone", "resync", ZONE, "--wait").stdout
        assert "in step" in provider.agent.command("parent", "retry", ZONE, "--wait").stdout
        provider.agent.command("doctor")
        for daemon in (provider.combiner, provider.signer):
            daemon.wait_status(ZONE, lambda zone: zone["condition"] == "ok")


@pytest.mark.interop(validator="Unbound")
def test_a_resolver_accepts_each_provider_alone(bed):
    complete = ds_set(bed.providers["fox"].nameserver, ZONE)
    bed.receiver.stop()  # Or the agents would mend the DS RRset that this test spoils.
    for label, provider in bed.providers.items():
        unbound = bed.tree.unbound({ZONE: [provider.nameserver.address]}, f"unbound-{label}")
        for name, rdtype in ((WWW, "A"), (WWW, "TXT"), (f"missing.{ZONE}", "A"), (ZONE, "NS")):
            assert unbound.security(name, rdtype) == "secure", (label, name, rdtype)

        own_tag = provider.nameserver.rrset(ZONE, "RRSIG", "DNSKEY")[0].key_tag
        bed.tree.set_ds(ZONE, [ds for ds in complete if not ds.startswith(f"{own_tag} ")])
        unbound.flush()
        verdict = unbound.security(WWW, "A")
        bed.tree.set_ds(ZONE, complete)
        assert verdict == "SERVFAIL"
    bed.receiver.start()


def test_ns_is_the_union(bed):
    assert bed.owner.values(ZONE, "NS") == {"ns1.fox.test."}
    for provider in bed.providers.values():
        assert provider.nameserver.values(ZONE, "NS") == BOTH_NAMESERVERS

    hare = bed.providers["hare"].agent
    bed.tree.parent.update("hare.test.", add=[f"ns2 1 A {bed.providers['hare'].nameserver.address.host}"])
    for names in (["ns1.hare.test.", "ns2.hare.test."], ["ns1.hare.test."]):
        hare.config["nameservers"] = names
        hare.reload()
        for provider in bed.providers.values():
            provider.nameserver.wait_values(ZONE, "NS", ["ns1.fox.test.", *names])


def test_an_owners_edit_reaches_both(bed):
    name = mark(bed)
    wait_served(bed, name)
    assert bed.resolver.values(name, "A") == {"192.0.2.7"}
    assert bed.resolver.security(name, "A") == "secure"


@pytest.mark.parametrize("role", ["combiner", "signer", "agent"])
def test_kill_9_loses_nothing(bed, role):
    fox, hare = bed.providers.values()
    victim = fox.daemons[role]
    wait_served(bed, mark(bed))
    before = apex(fox.nameserver)
    serials = {server: server.serial(ZONE) for server in (fox.combiner, fox.signer, fox.nameserver)}
    ds = fox.agent.status(ZONE)["ds"]

    # With all who could tell it again gone too, what it comes back with is what it had stored.
    sources = {"combiner": [bed.owner, fox.agent], "signer": [fox.combiner, fox.agent], "agent": [hare.agent]}[role]
    for server in sources:
        server.kill()
    # Until now, a contribution could still have made a new version.
    stored = None if role == "agent" else dump_zone(victim, ZONE)
    victim.kill()
    victim.start()
    if role == "agent":
        victim.wait_status(ZONE, lambda status: status["ds"] == ds)
        assert apex(fox.combiner) == before
    else:
        victim.wait_serial(ZONE)
        assert dump_zone(victim, ZONE) == stored

    for server in sources:
        server.start()
    bed.wait_for_peers()
    wait_served(bed, mark(bed))
    assert apex(fox.nameserver) == apex(hare.nameserver) == before
    for server, serial in serials.items():
        assert 0 < (server.serial(ZONE) - serial) % 2**32 < 2**31, server
    verify_zone(fox.nameserver, ZONE)
    assert bed.resolver.security(WWW, "AAAA") == "secure"


@pytest.mark.parametrize("records, cause", [
    ([*PROVIDERS, "HSYNCPARAM servers=fox signers=fox", "HSYNCPARAM servers=hare"], "2 HSYNCPARAM"),
    ([*PROVIDERS, "HSYNC fox agent.elk.test. .", "HSYNCPARAM servers=fox"], "label 'fox'"),
    (["HSYNC fox agent.fox.test. hare", "HSYNC hare agent.hare.test. fox", "HSYNCPARAM servers=fox"], "loop"),
    ([*PROVIDERS, "HSYNCPARAM servers=fox,hare signers=fox,hare auditors=hare"], "auditor"),
    ([], "HSYNC"),
], ids=["two-policies", "repeated-label", "loop", "signing-auditor", "vanished"])
def test_broken_intent_changes_nothing(bed, records, cause):
    before = apex(bed.providers["fox"].nameserver)
    bed.set_intent(records)
    for provider in bed.providers.values():
        provider.combiner.wait_status(ZONE, lambda status: cause in str([status["problem"], status["warnings"]]))
        assert provider.combiner.status()["must_act"]
        assert provider.combiner.metrics()[f'hsync_zone_intent_broken{{zone="{ZONE}"}}'] == 1
    name = mark(bed)
    wait_served(bed, name)
    for provider in bed.providers.values():
        assert apex(provider.nameserver) == before
        assert provider.nameserver.rrset(name, "RRSIG", "A")
    assert bed.resolver.security(name, "A") == "secure"

    bed.set_intent(intent_records(bed.layout))
    for provider in bed.providers.values():
        provider.combiner.wait_status(ZONE, lambda status: not status["problem"] and not status["warnings"])


def test_a_provider_that_only_serves_relays_a_copy_wired_by_hand(lab):
    bed = Testbed(lab, loopback_layout(lab.port, ttl=1))
    fox, hare = bed.providers.values()
    fox.signer.config["zones"][0]["secondaries"].append(Remote("hare", hare.combiner.address, lab.key))
    hare.agent.config["transfers"] = {"automatic": False}
    bed.start()
    last_unsigned = hare.nameserver.serial(ZONE)

    # Fed by the owner, hare has only an unsigned copy of what is now a signed zone.
    bed.set_intent(["HSYNC fox agent.fox.test. .", "HSYNC hare agent.hare.test. fox",
                    "HSYNCPARAM servers=fox,hare signers=fox nsmgmt=agent"])
    name = mark(bed)
    lab.wait_for(lambda: fox.nameserver.rrset(name, "RRSIG", "A"), "fox to sign the edit")
    hare.combiner.wait_values(name, "A", ["192.0.2.7"])
    status = hare.signer.wait_status(
        ZONE, lambda status: status["input_serial"] == hare.combiner.serial(ZONE) and status["problem"])
    assert status["state"] == "held"
    assert hare.signer.serial(ZONE) == hare.nameserver.serial(ZONE) == last_unsigned

    hare.combiner.config["zones"][0]["primaries"] = [Remote("fox", fox.signer.address, lab.key)]
    hare.combiner.reload()
    fox.nameserver.wait_values(ZONE, "NS", BOTH_NAMESERVERS)
    wait_served(bed, mark(bed))
    fox.nameserver.wait_values(ZONE, "NS", BOTH_NAMESERVERS)
    lab.wait_for(lambda: hare.nameserver.axfr(ZONE) == fox.nameserver.axfr(ZONE), "hare to serve fox's copy")
    verify_zone(hare.nameserver, ZONE)
    assert len(hare.nameserver.values(ZONE, "DNSKEY")) == 2

    bed.tree.set_ds(ZONE, ds_set(fox.nameserver, ZONE))
    assert bed.tree.unbound({ZONE: [hare.nameserver.address]}).security(WWW, "A") == "secure"
