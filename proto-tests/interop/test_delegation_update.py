"""Our agents and our UPDATE Receiver keep a delegation up to date by the scheme UPDATE."""

import dataclasses
import shutil

import pytest

from rig import ds_set
from scenario import ZONE, Testbed, loopback_layout
from scenario.configs import intent_records

WWW = f"www.{ZONE}"
BOTH = {"ns1.fox.test.", "ns1.hare.test."}


@pytest.fixture(scope="module")
def bed(module_lab):
    bed = Testbed(module_lab, loopback_layout(module_lab.port, ttl=1))
    for provider in bed.providers.values():
        provider.agent.config["survey"]["idle-interval"] = "1s"
    bed.converge()
    return bed


def parent_of(provider):
    return provider.agent.status(ZONE)["parent"]


def wait_parent(provider, condition):
    return provider.agent.wait_status(ZONE, lambda status: condition(status["parent"]))["parent"]


def leader_and_other(bed):
    def elected():
        leaders = [each for each in bed.providers.values() if parent_of(each)["leader"]]
        return len(leaders) == 1 and (leaders[0], *(each for each in bed.providers.values() if each is not leaders[0]))
    return bed.site.wait_for(elected, "one leader")


def trusted_tags(bed):
    return {key["tag"] for key in bed.receiver.keys(ZONE, "trusted")}


def wait_keys_agree(bed):
    """Until the receiver trusts just the keys that the agents have, one each. Returns their tags."""
    def agreed():
        keys = [key for each in bed.providers.values() for key in parent_of(each)["keys"]]
        assert [key["state"] for key in keys] == ["trusted"] * len(bed.providers), keys
        assert trusted_tags(bed) == {key["tag"] for key in keys}
        return trusted_tags(bed)
    return bed.site.wait_for(agreed, "the receiver to trust the agents' keys")


def set_nameservers(bed, provider, *names):
    bed.tree.parent.update(provider.plan.domain, add=[f"{name} 1 A {provider.plan.nameserver.host}" for name in names])
    provider.agent.config["nameservers"] = list(names)
    provider.agent.reload()


def signal_name(label, provider):
    return f"{label}.{ZONE}_signal.{provider.plan.nameserver_name}"


def test_an_unsigned_zone_bootstraps_at_ns_and_becomes_secure(bed):
    assert bed.delegated_nameservers() == BOTH
    assert len(wait_keys_agree(bed)) == 2
    assert "at-ns" in {parent_of(each)["bootstrap"] for each in bed.providers.values()}
    for provider in bed.providers.values():
        assert parent_of(provider)["verifies_responses"]
        assert bed.tree.parent.values(ZONE, "DS") == set(ds_set(provider.nameserver, ZONE))
        bed.tree.parent.wait_values(signal_name("_sig0key", provider), "KEY", provider.nameserver.values(ZONE, "KEY"))
        # There is a CDS, and no pubcds.
        provider.nameserver.wait_values(ZONE, "CDS", bed.tree.parent.values(ZONE, "DS"))
        assert not bed.tree.parent.values(signal_name("_dsboot", provider), "CDS")


def test_the_ds_follows_a_ksk_roll(bed):
    fox = bed.providers["fox"]
    before = bed.tree.parent.values(ZONE, "DS")
    fox.signer.command("key", "roll", ZONE, "ksk")

    def rolled():
        ds = bed.tree.parent.values(ZONE, "DS")
        return len(ds) == 2 and len(ds & before) == 1 and ds == set(ds_set(fox.nameserver, ZONE))
    bed.site.wait_for(rolled, "the parent to have the new DS only", timeout=90)
    assert bed.resolver.security(WWW, "A") == "secure"


def test_the_other_provider_finishes_when_the_leader_is_killed_in_mid_update(bed):
    leader, other = leader_and_other(bed)
    own, second = other.plan.nameserver_name, f"ns2.{other.plan.domain}"
    bed.receiver.stop()
    set_nameservers(bed, other, own, second)
    wait_parent(leader, lambda parent: "the UPDATE failed" in str(parent["problems"]))
    wait_parent(other, lambda parent: parent["doing"] == ["the group's leader tells the parent"])
    leader.agent.kill()
    bed.receiver.start()
    bed.wait_for_delegation({*BOTH, second})
    assert parent_of(other)["leader"]

    leader.agent.start()
    set_nameservers(bed, other, own)
    bed.wait_for_delegation(BOTH)
    assert bed.resolver.security(WWW, "A") == "secure"


def test_a_rolled_key_replaces_the_old_one_everywhere(bed):
    fox = bed.providers["fox"]
    before, old = wait_keys_agree(bed), parent_of(fox)["keys"][0]["tag"]
    published = fox.nameserver.values(ZONE, "KEY")
    assert "the parent trusts our key" in fox.agent.command("parent", "roll-key", ZONE, "--wait").stdout
    assert old not in [key["tag"] for key in parent_of(fox)["keys"]]
    assert before - wait_keys_agree(bed) == {old}
    for provider in bed.providers.values():
        bed.site.wait_for(lambda: len(provider.nameserver.values(ZONE, "KEY") ^ published) == 2, "the new KEY RRset")


def test_both_ends_recover_from_losing_their_keys_by_at_apex(bed):
    leader, other = leader_and_other(bed)
    bed.receiver.stop()
    shutil.rmtree(bed.receiver.storage)
    bed.receiver.start().publish()
    bed.tree.delegate(ZONE, {"ns1.fox.test.": None})
    bed.wait_for_delegation(BOTH)
    assert parent_of(leader)["bootstrap"] == "at-apex"
    other.agent.command("parent", "bootstrap", ZONE)
    before = wait_keys_agree(bed)

    other.agent.stop()
    for path in other.agent.storage.glob("parent.db*"):
        path.unlink()
    other.agent.start()
    assert len(wait_keys_agree(bed) - before) == 1
    assert parent_of(other)["bootstrap"] == "at-apex"


def test_signals_follow_the_flags_and_go_with_the_zone(bed):
    fox, hare = bed.providers.values()
    *providers, parameters = intent_records(bed.layout)
    bed.set_intent([*providers, parameters.replace("pubkey", "pubcds")])
    for provider in (fox, hare):
        bed.tree.parent.wait_values(signal_name("_sig0key", provider), "KEY", [])
        for rdtype in ("CDS", "CDNSKEY"):
            bed.site.wait_for(lambda: len(bed.resolver.values(signal_name("_dsboot", provider), rdtype)) == 2, rdtype)
            assert bed.resolver.security(signal_name("_dsboot", provider), rdtype) == "secure"

    # Neither agent sees it happen: one loses the flag, and the other the whole zone.
    for provider in (fox, hare):
        provider.agent.kill()
    bed.set_intent([*providers, parameters.replace("pubkey", "")])
    for daemon in (hare.combiner, hare.signer):
        daemon.config["zones"] = []
        daemon.reload()
    for provider in (fox, hare):
        provider.agent.start()
        for rdtype in ("CDS", "CDNSKEY"):
            bed.tree.parent.wait_values(signal_name("_dsboot", provider), rdtype, [])


def test_a_provider_that_leaves_without_a_word_loses_its_ns_ds_and_key(lab):
    bed = Testbed(lab, loopback_layout(lab.port, ttl=1))
    bed.converge()
    fox, hare = bed.providers.values()
    hare.agent.kill()
    bed.set_intent(["HSYNC fox agent.fox.test. .", "HSYNCPARAM servers=fox signers=fox nsmgmt=agent parentsync=agent"])
    bed.wait_for_delegation(["ns1.fox.test."])
    lab.wait_for(lambda: len(bed.tree.parent.values(ZONE, "DS")) == 1, "the parent to drop hare's DS", timeout=90)
    lab.wait_for(lambda: trusted_tags(bed) == {parent_of(fox)["keys"][0]["tag"]}, "the receiver to drop hare's key")
    assert bed.resolver.security(WWW, "A") == "secure"

    bed.set_intent(["HSYNC fox agent.fox.test. .", "HSYNCPARAM servers=fox nsmgmt=agent parentsync=agent"])
    bed.tree.parent.wait_values(ZONE, "DS", [])


@pytest.mark.parametrize("method", ["unsigned", "manual"])
def test_an_unsigned_child_changes_its_ns_and_glue(lab, method):
    layout = loopback_layout(lab.port, ttl=1)
    bed = Testbed(lab, dataclasses.replace(layout, providers=layout.providers[:1]))
    fox = bed.providers["fox"]
    bed.receiver.parent["bootstrap"] = ["at-apex", "at-ns", method]
    if method == "manual":
        # The operator is asked only when the other methods have used up their tries.
        bed.receiver.config["limits"]["tries"] = 3
    bed.start()
    bed.set_intent(["HSYNC fox agent.fox.test. .", "HSYNCPARAM servers=fox parentsync=agent"])
    host = fox.plan.nameserver.host
    bed.owner.edit(ZONE, add=["@ 1 NS ns", f"ns 1 A {host}"])
    if method == "manual":
        parent = wait_parent(fox, lambda parent: "must approve" in str(parent["doing"]) and parent["add"])
        assert parent["add"] == [f"{ZONE} 1 IN NS ns.{ZONE}", f"ns.{ZONE} 1 IN A {host}"]
        assert not trusted_tags(bed) and "must approve" in fox.agent.status(ZONE)["concerns"][0]["what"]
        bed.receiver.wait_status(None, lambda status: status["must_act"] and "your approval" in str(status["concerns"]))
        bed.receiver.approve(ZONE)
        assert not bed.receiver.status()["must_act"]

    assert wait_parent(fox, lambda parent: parent["bootstrap"])["bootstrap"] == method
    lab.wait_for(lambda: bed.tree.parent.axfr("test.").get_rdataset(f"ns.{ZONE}", "A"), "the glue")
    assert not bed.tree.parent.values(signal_name("_sig0key", fox), "KEY")
    bed.owner.edit(ZONE, remove=["@ NS ns"])
    lab.wait_for(lambda: not bed.tree.parent.axfr("test.").get_node(f"ns.{ZONE}"), "the glue to go")
    assert bed.resolver.security(WWW, "A") == "insecure"
