"""The checker passes sound zones and fails broken ones. dnspython signs them, so hsync takes no part."""

import time

import dns.dnssec
import dns.message
import dns.name
import dns.rdataset
import dns.rrset
import dns.zone
import pytest
from cryptography.hazmat.primitives.asymmetric import ec, ed25519

from checker import Caches, Checker, Delegation, ZoneCopy
from rig import Hierarchy, Knot, Nsd, zone_text

ZONE = "customer.test."
APEX = dns.name.from_text(ZONE)
HOSTS = {"fox": "127.0.11.53", "hare": "127.0.12.53"}
NOW = int(time.time())
TTL = 10


class Key:
    def __init__(self, flags=256, algorithm=13):
        self.private = ec.generate_private_key(ec.SECP256R1()) if algorithm == 13 \
            else ed25519.Ed25519PrivateKey.generate()
        self.public = dns.dnssec.make_dnskey(self.private.public_key(), algorithm, flags)
        self.ds = dns.dnssec.make_ds(APEX, self.public, "SHA256").to_text()


KSK, KSK2, ZSK, ZSK2 = Key(257), Key(257), Key(), Key()
ED_KSK, ED_ZSK = Key(257, 15), Key(256, 15)


def make_zone(keys=(KSK, ZSK), ksks=(KSK,), zsks=(ZSK,), ns=("fox",), serial=1, ttl=TTL, nsec_ttl=None,
              nsec_types="A", expiry=NOW + 3600):
    chain = [f"@ {nsec_ttl or ttl} NSEC www NS SOA RRSIG NSEC{' DNSKEY' if keys else ''}",
             f"www {nsec_ttl or ttl} NSEC @ {nsec_types} RRSIG NSEC"] if zsks else []
    text = zone_text(ZONE, "www A 192.0.2.80", *chain, *(f"@ DNSKEY {key.public}" for key in keys), serial=serial,
                     ttl=ttl, nameservers=[f"ns1.{label}.test." for label in ns])
    zone = dns.zone.from_text(text, APEX, relativize=False)
    for name, records in list(zone.iterate_rdatasets()):
        for key in ksks if records.rdtype == dns.rdatatype.DNSKEY else zsks:
            signature = dns.dnssec.sign((name, records), key.private, APEX, key.public, NOW - 3600, expiry)
            zone.find_rdataset(name, "RRSIG", records.rdtype, create=True).add(signature, records.ttl)
    return zone


def copy(**settings):
    return ZoneCopy("a server", make_zone(**settings))


def parent(ds=(KSK,), ns=("fox",)):
    referral, answer = dns.message.Message(), dns.message.Message()
    referral.index = answer.index = None
    if ns:
        referral.authority = [dns.rrset.from_text(ZONE, TTL, "IN", "NS", *(f"ns1.{label}.test." for label in ns))]
    if ds:
        answer.answer = [dns.rrset.from_text(ZONE, TTL, "IN", "DS", *(key.ds for key in ds))]
    return Delegation.read(APEX, referral, answer)


def faults(*changes):
    """Plays (second, {"parent" or a label: what it serves from then on}), with a poll each second."""
    caches = Caches({dns.name.from_text(f"ns1.{label}.test."): host for label, host in HOSTS.items()})
    serving, found = {"parent": parent(), "fox": copy()}, []
    for second in range(100):
        serving.update(dict(changes).get(second, {}))
        caches.saw_parent(serving["parent"], NOW + second)
        for label, host in HOSTS.items():
            if serving.get(label) == "refused":
                caches.saw_refusal(host, label, NOW + second)
            elif serving.get(label):
                caches.saw_zone(host, serving[label], NOW + second)
        found += caches.faults(NOW + second)
    return "\n".join(found)


UNSIGNED = {"keys": (), "ksks": (), "zsks": ()}
BOTH = ("fox", "hare")
HARE = {"keys": (KSK2, ZSK, ZSK2), "ksks": (KSK2,), "zsks": (ZSK2,)}
TWO_ALGORITHMS = {"keys": (KSK, ZSK, ED_KSK, ED_ZSK), "ksks": (KSK, ED_KSK), "zsks": (ZSK, ED_ZSK)}

# The start, a first step, a step that has to wait a TTL for it, and the fault if it does not.
WAITS = {
    "a new ZSK signs": (
        {}, {"fox": copy(keys=(KSK, ZSK, ZSK2))}, {"fox": copy(keys=(KSK, ZSK, ZSK2), zsks=(ZSK2,))}, "SOA"),
    "an old ZSK goes": (
        {"fox": copy(keys=(KSK, ZSK, ZSK2))}, {"fox": copy(keys=(KSK, ZSK, ZSK2), zsks=(ZSK2,))},
        {"fox": copy(keys=(KSK, ZSK2), zsks=(ZSK2,))}, "SOA"),
    "the DS is swapped": (
        {}, {"fox": copy(keys=(KSK, KSK2, ZSK), ksks=(KSK, KSK2))}, {"parent": parent(ds=(KSK2,))}, "DS"),
    "an old KSK goes": (
        {"fox": copy(keys=(KSK, KSK2, ZSK), ksks=(KSK, KSK2))}, {"parent": parent(ds=(KSK2,))},
        {"fox": copy(keys=(KSK2, ZSK), ksks=(KSK2,))}, "DS"),
    "the first DS comes": (
        {"parent": parent(ds=()), "fox": copy(**UNSIGNED)}, {"fox": copy()}, {"parent": parent()}, "denial of"),
    "signing ends": ({}, {"parent": parent(ds=())}, {"fox": copy(**UNSIGNED)}, "denial of"),
    "a new signer is announced": (
        {"fox": copy(keys=(KSK, ZSK, ZSK2)), "hare": copy(**HARE)}, {"parent": parent(ds=(KSK, KSK2))},
        {"fox": copy(keys=(KSK, ZSK, ZSK2), ns=BOTH)}, "DS"),
    "a leaver stops serving": (
        {"parent": parent(ns=BOTH), "hare": copy()}, {"parent": parent()}, {"hare": "refused"}, "does not serve"),
    "a new algorithm gets its DS": (
        {"fox": copy(**{**TWO_ALGORITHMS, "zsks": (ZSK,)})}, {"fox": copy(**TWO_ALGORITHMS)},
        {"parent": parent(ds=(KSK, ED_KSK))}, "algorithm 15"),
}


@pytest.mark.parametrize("start, first, second, fault", WAITS.values(), ids=WAITS)
def test_a_step_is_safe_after_its_wait_and_not_a_second_sooner(start, first, second, fault):
    # What the first step replaces is last served in second 19.
    assert faults((0, start), (20, first), (19 + TTL, second)) == ""
    assert fault in faults((0, start), (20, first), (18 + TTL, second))


def test_a_denial_is_remembered_for_its_own_ttl():
    def retire(second):
        return faults((0, {"fox": copy(keys=(KSK, ZSK, ZSK2), nsec_ttl=30)}),
                      (20, {"fox": copy(keys=(KSK, ZSK, ZSK2), zsks=(ZSK2,))}),
                      (second, {"fox": copy(keys=(KSK, ZSK2), zsks=(ZSK2,))}))
    assert "NSEC" in retire(48)
    assert retire(49) == ""


def test_signers_that_are_sound_alone_fail_together_without_each_others_keys():
    delegation = {"parent": parent(ds=(KSK, KSK2), ns=BOTH), "hare": copy(**HARE)}
    assert faults((0, {**delegation, "fox": copy(keys=(KSK, ZSK, ZSK2))})) == ""
    assert "does not validate" in faults((0, delegation))


def test_a_server_counts_only_while_an_ns_rrset_leads_to_it():
    assert faults((0, {"hare": copy(**UNSIGNED, ns=BOTH)})) == ""
    assert faults((0, {"hare": copy(**UNSIGNED), "fox": copy(ns=BOTH)}))
    leaving = (0, {"parent": parent(ns=BOTH), "hare": copy(ns=BOTH)}), (20, {"parent": parent()})
    # Its own NS RRset leads to it for one more TTL after the parent's, and no longer.
    assert faults(*leaving, (37, {"hare": copy(**UNSIGNED, ns=BOTH)}))
    assert faults(*leaving, (38, {"hare": copy(**UNSIGNED, ns=BOTH)})) == ""


def tampered():
    zone = make_zone()
    zone.replace_rdataset(f"www.{ZONE}", dns.rdataset.from_text("IN", "A", TTL, "192.0.2.66"))
    return ZoneCopy("a server", zone)


@pytest.mark.parametrize("change, fault", [
    ({"fox": tampered()}, f"www.{ZONE} A"),
    ({"fox": copy(expiry=NOW + 50)}, "does not validate"),
    ({"fox": copy(keys=(KSK, KSK2, ZSK), ksks=(KSK2,))}, "DS"),
    ({"fox": copy(nsec_types="TXT")}, "wrong successor or types"),
    ({"fox": copy(ns=("fox", "elk"))}, "ns1.elk.test., which has no address"),
    ({"parent": parent(ns=())}, "names no nameserver"),
], ids=["changed data", "expired", "the KSK does not sign", "false denial", "no address", "no NS"])
def test_a_broken_version_fails(change, fault):
    assert fault in faults((20, change))


@pytest.mark.parametrize("policy, kind", [("nsec3: off", "NSEC"), ("nsec3: on", "NSEC3"),
                                          ("nsec3: on\n    nsec3-opt-out: on", "NSEC3")])
def test_knots_chains_pass_until_a_link_is_missing(lab, policy, kind):
    knot = Knot(lab, "knot", extra=f"policy:\n  - id: chain\n    {policy}")
    knot.primary(ZONE, zone_text(ZONE, "a.b.c A 192.0.2.1", "*.w TXT x", "child NS ns.child", "ns.child A 192.0.2.2",
                                 "safe NS ns.invalid.", f"safe DS {KSK.ds}"),
                 extra="dnssec-signing: on\ndnssec-policy: chain").start()
    zone = knot.axfr(ZONE)
    data = ZoneCopy("knot", zone).data
    assert all(answer.signatures and not answer.flaw for answer in data)
    zone.delete_rdataset(max(name for name, _ in zone.iterate_rdatasets(kind)), kind)
    assert any(f"no {kind} record" in (answer.flaw or "") for answer in ZoneCopy("knot", zone).data)


def test_real_servers_that_swap_a_key_at_once_fail_both_checks(lab):
    def text(**settings):
        return make_zone(ttl=600, **settings).to_text(relativize=False)

    tree = Hierarchy(lab)
    server = Nsd(lab, "nsd")
    server.open_transfers = True
    server.primary(ZONE, text(), ixfr=False).start()
    tree.delegate(ZONE, {"ns1.fox.test.": server.address})
    tree.set_ds(ZONE, [KSK.ds])
    checker = Checker(ZONE, lab.port, tree.parent.address.host, {"ns1.fox.test.": server.address.host},
                      tree.resolver().address.host).start()
    try:
        lab.wait_for(lambda: checker.rounds > 3 and checker.resolved > 6, "the checker to poll")
        assert checker.verdict().startswith("Never bogus")
        assert [event.text for event in checker.events if event.source == "resolver"] == ["secure"]
        server.replace(ZONE, text(keys=(KSK, ZSK2), zsks=(ZSK2,), serial=2), 2)
        lab.wait_for(lambda: "does not validate" in checker.verdict() and "SERVFAIL" in checker.verdict(),
                     "the checker and the resolver to fail")
    finally:
        checker.stop()
