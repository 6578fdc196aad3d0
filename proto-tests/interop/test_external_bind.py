"""BIND's inline signer signs for elk, beside hsync's signer at fox."""

import pytest

from lab.external_bed import BindBed, key_tags
from lab.watched_bed import names
from rig import Agent, Remote
from scenario import ZONE

BOTH = ("fox,elk", "fox,elk")
POLICY = "dnssec-policy default; inline-signing yes;"


@pytest.fixture(scope="module")
def bind_bed(module_lab):
    with BindBed(module_lab).running() as bed:
        yield bed


@pytest.fixture
def bed(bind_bed):
    with bind_bed.judged():
        bind_bed.reach(*BOTH)
        yield bind_bed


@pytest.mark.interop(signer="BIND")
def test_a_failing_hook_holds_the_peers_rollover(bed):
    assert bed.ds() == bed.ksks("fox") | {bed.first_ksk}
    hook, (old,) = bed.elk.settings["hook"], bed.zsks("fox")
    bed.elk.settings["hook"] = ["sh", "-c", "echo out of order; exit 3"]
    bed.elk.agent.reload()
    bed.controls.roll("fox", "zsk")
    bed.wait_concern("elk", "attention", "our signer does not serve key", "out of order")
    bed.wait_reason("fox", "publish ZSK", "ns1.elk.test.")
    bed.holds(lambda: bed.zsks("fox") == {old})

    bed.elk.settings["hook"] = hook
    bed.elk.agent.reload()
    bed.wait(lambda: old not in bed.published("elk"), "the old key to go")
    bed.settle()


@pytest.mark.long
@pytest.mark.interop(signer="BIND")
def test_cds_and_cdnskey_pass_whole(bed):
    bed.elk.settings["publish"] = ["cds", "cdnskey"]
    bed.elk.agent.reload()
    old = bed.ksks("fox")
    bed.controls.roll("fox", "ksk")
    bed.wait(lambda: not old & bed.published("elk"), "the old key to go")
    bed.settle()
    server = bed.elk.nameserver
    bed.wait(lambda: {cds.key_tag for cds in server.rrset(ZONE, "CDS") or ()} == bed.ds(), "the CDS to cover both")
    assert len(server.values(ZONE, "CDNSKEY")) == 2


@pytest.mark.long
@pytest.mark.interop(signer="BIND")
def test_bind_rolls_by_the_status(bed):
    bind = bed.elk.signer
    ksk, zsk = bed.keygen("-f", "KSK"), bed.keygen("-P", "now", "-A", "none")
    bind.control("loadkeys", ZONE)
    for tag in (ksk, zsk):
        bed.wait_step_done(tag)
    assert ksk in bed.ds()

    bed.settime(zsk, "-A", "now")
    bed.settime(bed.first_zsk, "-I", "now")
    bed.settime(bed.first_ksk, "-I", "now", "-D", "now")
    bind.control("sign", ZONE)
    bed.wait(lambda: bed.zsks("elk") == {zsk}, "the new key to sign the SOA")
    bed.wait(lambda: bed.first_ksk not in bed.published("fox") | bed.ds(), "the old KSK to go")

    # BIND replaces the other signatures only as they fall due, and the peer must go on serving their key.
    bed.wait_step_done(bed.first_zsk)
    assert bed.first_zsk in {each.key_tag for answer in bed.copy("elk").data for each in answer.signatures}
    bed.holds(lambda: bed.first_zsk in bed.published("fox"))


@pytest.mark.long
@pytest.mark.interop(unfit_signer="BIND")
def test_under_a_policy_bind_drops_the_peers_keys_and_is_held(lab):
    with BindBed(lab, POLICY, hook=False).running() as bed, bed.judged():
        bed.reach("fox", "fox")
        bed.ask(*BOTH)
        bed.wait_concern("elk", "attention", "our signer does not serve", "agent.fox.test.")
        assert key_tags(bed.elk.combiner) == bed.ksks("fox") | bed.zsks("fox")
        assert not key_tags(bed.elk.combiner) & key_tags(bed.elk.signer)
        bed.holds(lambda: bed.delegated() == names("fox"), ttls=6)


@pytest.mark.parametrize("change, message", [
    ({"signer": "probe"}, "cannot stand beside 'external-signer'"),
    ({"external-signer": {"patience": "1m"}}, "external-signer.remote"),
    ({"external-signer": {"remote": "keyless"}}, "needs a 'key'"),
    ({"external-signer": {"remote": "probe", "publish": ["csync"]}}, "cdnskey"),
    ({"transfers": {"signer": ["192.0.2.1"]}}, "set up by hand")])
def test_check_names_a_mistake(lab, change, message):
    agent = Agent(lab, "agent", {
        "identity": "agent.elk.test.", "combiner": lab.probe, "external-signer": {"remote": lab.probe},
        "remotes": [Remote("keyless", lab.probe.address, None)]})
    assert agent.check().returncode == 0
    agent.config.update(change)
    result = agent.check()
    assert result.returncode != 0 and message in result.stderr
