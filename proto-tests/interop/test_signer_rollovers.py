"""Every rollover, side by side in one signer, under a parent that follows CDS and a validating resolver."""

from types import SimpleNamespace

import dns.dnssec
import dns.rdatatype
import pytest

from lab import verify_zone
from rig import Bind, Hierarchy, Knot, Signer, ds_set, zone_text
from signer_setup import QUICK, TTL, Repeating, Watch, key_tags, listed_keys, refusal, signing_tags

SINGLE = {"single-type-signing": True}
# For each zone: its policy, what then changes in it, and the command that is then given.
CASES = {
    "zsk.test.": ({}, {}, ["key", "roll", "zsk.test", "zsk"]),
    "ksk.test.": ({}, {}, ["key", "roll", "ksk.test", "ksk"]),
    "csk.test.": (SINGLE, {}, ["key", "roll", "csk.test", "csk"]),
    "algorithm.test.": ({"algorithm": "rsasha256"}, {"algorithm": "ed25519"}, None),
    "to-csk.test.": ({}, SINGLE, None),
    "from-csk.test.": (SINGLE, {"single-type-signing": False}, None),
    "lifetime.test.": ({}, {"zsk-lifetime": "4s"}, None),
    "unsign.test.": ({}, {}, ["zone", "unsign", "unsign.test"]),
    "by-hand.test.": ({"parent": [], "cds-cdnskey-publish": "none"}, {}, ["key", "roll", "by-hand.test", "ksk"]),
}


def follow_cds(tree, nameserver):
    for zone in CASES:
        cds = nameserver.values(zone, "CDS")
        wanted = set() if cds == {"0 0 0 00"} else cds
        if cds and wanted != tree.parent.values(zone, "DS"):
            tree.set_ds(zone, wanted)


def hand_in_ds(tree, signer, zone):
    """Does what the status tells the operator to do."""
    signer.wait_status(zone, lambda status: "key confirm-ds" in (status["action"] or ""))
    printed = signer.json("key", "ds", zone)
    assert printed["ready"]
    tree.set_ds(zone, [record.split(" DS ")[1] for record in printed["ds"]])
    signer.command("key", "confirm-ds", zone)


def wait_at_rest(signer):
    signer.wait_status(None, lambda status: not any(zone["process"] for zone in status["zones"]), timeout=90)


def wait_seen(lab, watch, security):
    lab.wait_for(lambda: all(security in seen for seen in watch.seen.values()), f"each zone to be seen {security}")


@pytest.fixture(scope="module")
def rolled(module_lab):
    lab = module_lab
    tree = Hierarchy(lab, ttl=TTL)
    owner, signer, public = Bind(lab, "owner"), Signer(lab, "signer"), Knot(lab, "public")
    policies = {zone: {"id": zone, **QUICK, "parent": [tree.parent], **case[0]} for zone, case in CASES.items()}
    signer.config["policies"] = list(policies.values())
    signer.config["zones"] = [{"domain": zone, "primaries": [owner], "secondaries": [public, lab.probe], "policy": zone}
                              for zone in CASES]
    for zone in CASES:
        text = zone_text(zone, f"ns A {public.address.host}", "www A 192.0.2.1", ttl=TTL, nameservers=["ns"])
        owner.primary(zone, text, secondaries=[signer])
        public.secondary(zone, [signer])
        tree.delegate(zone, {f"ns.{zone}": public.address})
    owner.start()
    signer.start()
    public.start()
    resolver = tree.resolver()
    for zone in CASES:
        public.wait_serial(zone)

    with Watch(resolver, CASES) as securing:
        wait_seen(lab, securing, "insecure")
        with Repeating(lambda: follow_cds(tree, public)):
            hand_in_ds(tree, signer, "by-hand.test.")
            wait_at_rest(signer)
        wait_seen(lab, securing, "secure")
    for zone in CASES:
        resolver.wait_secure(f"www.{zone}", "A")
    before = {zone: {key["role"]: key["tag"] for key in listed_keys(signer, zone)} for zone in CASES}

    with Repeating(lambda: follow_cds(tree, public)):
        with Watch(resolver, CASES) as rolling:
            wait_seen(lab, rolling, "secure")
            for zone, (_, change, command) in CASES.items():
                policies[zone].update(change)
                if command:
                    signer.command(*command)
            signer.reload()
            waiting = signer.wait_status("ksk.test.", lambda status: status["waits"] and status["waits"][0]["until"])
            signer.kill()
            signer.start()
            hand_in_ds(tree, signer, "by-hand.test.")
            lab.wait_for(lambda: before["lifetime.test."]["zsk"] not in key_tags(signer, "lifetime.test."), "a new ZSK")
            policies["lifetime.test."]["zsk-lifetime"] = 0
            signer.reload()
            wait_at_rest(signer)
    return SimpleNamespace(tree=tree, signer=signer, public=public, resolver=resolver, before=before,
                           securing=securing.seen, rolling=rolling.seen, waiting=waiting)


@pytest.mark.parametrize("zone", CASES)
def test_going_secure_never_fails(rolled, zone):
    assert set(rolled.securing[zone]) == {"insecure", "secure"}


@pytest.mark.parametrize("zone, roles, kept", [
    ("zsk.test.", {"ksk", "zsk"}, {"ksk"}), ("ksk.test.", {"ksk", "zsk"}, {"zsk"}), ("csk.test.", {"csk"}, set()),
    ("algorithm.test.", {"ksk", "zsk"}, set()), ("to-csk.test.", {"csk"}, set()),
    ("from-csk.test.", {"ksk", "zsk"}, set()), ("lifetime.test.", {"ksk", "zsk"}, {"ksk"}),
    ("by-hand.test.", {"ksk", "zsk"}, {"zsk"})])
def test_a_rollover_survives_a_kill_and_stays_secure(rolled, zone, roles, kept):
    assert rolled.rolling[zone] == ["secure"]
    after = {key["role"]: key["tag"] for key in listed_keys(rolled.signer, zone)}
    assert set(after) == roles
    assert {role for role, tag in after.items() if rolled.before[zone].get(role) == tag} == kept
    assert key_tags(rolled.public, zone) == set(after.values())
    assert rolled.tree.parent.values(zone, "DS") == set(ds_set(rolled.public, zone))
    assert not rolled.public.values(zone, "CDS")
    verify_zone(rolled.public, zone)


def test_the_algorithm_has_changed(rolled):
    assert {key.algorithm for key in rolled.public.rrset("algorithm.test.", "DNSKEY")} == {dns.dnssec.ED25519}


def test_the_status_says_what_a_rollover_waits_for(rolled):
    assert rolled.waiting["process"] == "KSK rollover"
    assert "waiting for the DNSKEY of KSK" in rolled.waiting["summary"]
    assert rolled.waiting["action"] is None


def test_a_zone_goes_unsigned_without_failing_and_can_be_signed_again(rolled):
    zone, signer = "unsign.test.", rolled.signer
    assert set(rolled.rolling[zone]) == {"secure", "insecure"}
    assert not any(dns.rdatatype.to_text(rrset.rdtype) in ("RRSIG", "DNSKEY", "NSEC", "CDS")
                   for _, rrset in rolled.public.axfr(zone).iterate_rdatasets())
    assert listed_keys(signer, zone) == []
    assert "zone sign" in signer.restart().status(zone)["summary"]
    signer.command("zone", "sign", zone)
    signer.site.wait_for(lambda: signing_tags(rolled.public, zone), "signatures")


def test_commands_that_make_no_sense_say_why(rolled):
    signer = rolled.signer
    assert "no ZSK, but a CSK" in refusal(signer, "key", "roll", "csk.test", "zsk")
    assert "not zsk, ksk, csk or algorithm" in refusal(signer, "key", "roll", "csk.test", "all")
    assert "as the policy describes" in refusal(signer, "key", "roll", "csk.test", "algorithm")
    assert "not waiting for the parent" in refusal(signer, "key", "confirm-ds", "csk.test")
    assert "nowhere.test." in refusal(signer, "key", "list", "nowhere.test")
