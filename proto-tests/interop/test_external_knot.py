"""Knot signs for elk, beside hsync's signer at fox. Each test starts where the one before it ends."""

import shutil

import dns.dnssec
import pytest

from lab.external_bed import KnotBed, key_tags
from lab.watched_bed import names
from scenario import ZONE

pytestmark = pytest.mark.interop(signer="Knot")
BOTH = ("fox,elk", "fox,elk")


@pytest.fixture(scope="module")
def knot_bed(module_lab):
    with KnotBed(module_lab).running() as bed:
        yield bed


@pytest.fixture
def bed(knot_bed):
    with knot_bed.judged():
        yield knot_bed


def own(bed, label):
    return bed.ksks(label) | bed.zsks(label)


def wait_gone(bed, keys):
    bed.wait(lambda: not keys & (bed.published("fox") | bed.published("elk")), "the old keys to go")
    bed.settle()


def test_a_knot_that_drops_the_peers_keys_is_held_until_it_is_mended(bed):
    bed.reach("fox", "fox")
    bed.set_policy(dnskey_management="full")
    bed.ask(*BOTH)
    zsk = str(*bed.zsks("fox"))
    bed.wait_concern("elk", "attention", "our signer does not serve", zsk, "agent.fox.test.", "incremental")
    bed.wait_concern("fox", "attention", "agent.elk.test. rejects our DNSKEY", "our signer does not serve", zsk)
    bed.holds(lambda: bed.delegated() == bed.announced("fox") == names("fox"), ttls=6)
    bed.wait_reason("elk", "announce ns1.elk.test.", "to have key")

    bed.set_policy()
    bed.elk.signer.control("zone-retransfer", ZONE)
    bed.settle()
    bed.wait(lambda: all(bed.status(label)["condition"] == "ok" for label in bed.providers), "the alarms to end")


@pytest.mark.interop(validator="Unbound")
def test_both_validate_and_knot_is_sent_only_the_peers_keys(bed):
    bed.reach(*BOTH)
    assert key_tags(bed.elk.combiner) == own(bed, "fox")
    assert key_tags(bed.fox.combiner) == own(bed, "fox") | own(bed, "elk")
    assert bed.ds() == bed.ksks("fox") | bed.ksks("elk")
    for label, provider in bed.providers.items():
        assert {key["tag"] for key in bed.status("elk")["keys"]
                if key["provider"] == provider.plan.identity} == own(bed, label)
        assert not provider.nameserver.values(ZONE, "CDS")
        unbound = bed.bed.tree.unbound({ZONE: [provider.nameserver.address]}, f"unbound-{label}")
        assert {unbound.security(f"{name}.{ZONE}", "A") for name in ("www", "absent")} == {"secure"}
        unbound.stop()
    bed.elk.agent.command("doctor")


def test_the_peer_rolls_and_knot_rolls_on_its_own_timers(bed):
    bed.reach(*BOTH)
    old = own(bed, "fox")
    for role in ("zsk", "ksk"):
        bed.controls.roll("fox", role)
    wait_gone(bed, old)

    old = own(bed, "elk")
    for role in ("zsk", "ksk"):
        bed.elk.signer.control("zone-key-rollover", ZONE, role)
        bed.wait(lambda: len(old & bed.published("elk")) == (1 if role == "zsk" else 0), f"Knot's old {role} to go")
    wait_gone(bed, old)
    assert key_tags(bed.elk.combiner) == own(bed, "fox")


@pytest.mark.long
def test_a_withdrawn_key_that_knot_still_serves_is_not_taken_for_its_own(bed):
    bed.reach(*BOTH)
    (old,) = bed.zsks("fox")
    bed.controls.roll("fox", "zsk")
    bed.wait(lambda: len(key_tags(bed.elk.signer)) == 5, "Knot to have the new key")
    bed.elk.signer.control("-b", "zone-freeze", ZONE)
    bed.wait_concern("elk", "attention", f"our signer still serves key {old}")
    bed.elk.agent.restart()
    bed.wait_concern("elk", "attention", f"our signer still serves key {old}")
    bed.holds(lambda: old not in bed.published("fox"))
    bed.elk.signer.control("zone-thaw", ZONE)
    wait_gone(bed, {old})


@pytest.mark.long
def test_a_combiner_that_has_lost_its_storage_takes_no_key_from_knot(bed):
    bed.reach(*BOTH)
    keys = bed.published("elk")
    for daemon in (bed.fox.agent, bed.elk.agent, bed.elk.combiner):
        daemon.stop()
    shutil.rmtree(bed.elk.combiner.storage)
    bed.elk.combiner.start()
    bed.elk.agent.start()
    bed.holds(lambda: key_tags(bed.elk.signer) == keys)

    bed.fox.agent.start()
    bed.settle()
    assert key_tags(bed.elk.combiner) == own(bed, "fox")


@pytest.mark.long
def test_cds_passes_whole_if_knot_has_another_digest_type(bed):
    bed.reach(*BOTH)
    bed.elk.settings["publish"] = ["cds"]
    bed.set_policy(cds_digest_type="sha384")
    for provider in bed.providers.values():
        provider.agent.config["parent"]["schemes"] = ["notify"]
        provider.agent.reload()
    old = bed.ksks("fox")
    bed.controls.roll("fox", "ksk")
    wait_gone(bed, old)
    assert "sending NOTIFY(CDS)" in bed.fox.agent.log() + bed.elk.agent.log()

    # The receiver takes no CDS that the nameservers disagree on, so this does no harm here.
    bed.set_policy()
    bed.elk.signer.control("zone-sign", ZONE)
    bed.wait_concern("elk", "attention", "a CDS RRset that leaves out agent.elk.test.")

    del bed.elk.settings["publish"]
    for provider in bed.providers.values():
        del provider.agent.config["parent"]["schemes"]
        provider.agent.reload()
    bed.wait(lambda: not bed.elk.signer.values(ZONE, "CDS"), "the CDS to go")


@pytest.mark.long
def test_a_zsk_that_is_rolled_by_the_status_waits_for_a_dead_peer(bed):
    bed.reach(*BOTH)
    bed.set_policy(manual="on")
    (old,), before = bed.zsks("elk"), bed.published("elk")
    bed.fox.agent.stop()
    bed.keymgr("generate", "publish=+0", "ready=+10y", "active=+10y")
    (new,) = bed.wait(lambda: bed.published("elk") - before, "Knot to publish the key")
    bed.wait_reason("elk", f"publish ZSK {new}", "ns1.fox.test.")
    bed.holds(lambda: f"publish ZSK {new}" in [step["step"] for step in bed.status("elk")["steps"]])

    bed.fox.agent.start()
    bed.wait_step_done(new)
    bed.keymgr("set", new, "ready=+0", "active=+0")
    bed.keymgr("set", old, "retire=+0")
    bed.wait(lambda: bed.zsks("elk") == {new}, "the new key to sign")
    bed.wait_step_done(old)
    bed.keymgr("set", old, "remove=+0")
    wait_gone(bed, {old})


@pytest.mark.long
def test_the_provider_leaves(bed):
    bed.reach(*BOTH)
    bed.ask("fox", "fox")
    bed.wait(lambda: bed.published("fox") == own(bed, "fox") and bed.ds() == bed.ksks("fox"), "elk's keys to go")
    assert bed.delegated() == names("fox")


@pytest.mark.long
def test_knots_own_timer_does_not_wait_for_a_dead_peer(lab):
    """What is lost without KEYSTATE."""
    with KnotBed(lab, propagation_delay=1).running() as bed:
        bed.reach(*BOTH)
        assert not bed.checker.faults
        bed.fox.agent.stop()
        bed.elk.signer.control("zone-key-rollover", ZONE, "zsk")
        status = bed.elk.agent.wait_status(ZONE, lambda zone: not zone["safe"])
        assert "ns1.fox.test. lacks key" in status["concerns"][0]["what"]
        lab.wait_for(lambda: any("does not validate" in fault for fault in bed.checker.faults), "the checker's alarm")


@pytest.mark.long
def test_keys_of_another_algorithm_reach_no_peer(lab):
    with KnotBed(lab, algorithm="ed25519").running() as bed:
        bed.reach("fox", "fox")
        bed.ask(*BOTH)
        bed.wait_reason("elk", "contribute our", "the group signs with")
        algorithms = {dns.dnssec.Algorithm.ECDSAP256SHA256}
        bed.holds(lambda: {key.algorithm for key in bed.copy("fox").keys.records} == algorithms
                  and bed.delegated() == names("fox"), ttls=6)
