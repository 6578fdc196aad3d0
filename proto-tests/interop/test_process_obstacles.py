"""What a rollover does about a colliding key tag and a lame server of the parent. The peer is scripted."""

import base64

import dns.dnssec
import dns.rdata
import pytest

from lab.agent_scene import ZONE, AgentScene


@pytest.fixture(scope="module")
def scene(module_lab):
    scene = AgentScene(module_lab)
    scene.add_peer("hare")
    scene.start(["hare"])
    module_lab.wait_for(lambda: zsks(scene), "fox to sign")
    yield scene
    scene.close()


def zsks(scene):
    return {key for key in scene.signer.rrset(ZONE, "DNSKEY") or () if key.flags == 256}


def twin_of(key):
    """Another key with the same tag, which is a sum of 16-bit words."""
    octets = key.key[2:] + key.key[:2]
    return dns.rdata.from_text("IN", "DNSKEY", f"256 3 13 {base64.b64encode(octets).decode()}")


def test_a_key_whose_tag_collides_with_a_peers_is_made_again(scene):
    hare, old = scene.peers["hare"], zsks(scene)
    scene.signer.command("key", "roll", ZONE, "zsk")
    (new,) = scene.lab.wait_for(lambda: zsks(scene) - old, "the new key")
    twin = twin_of(new)
    assert twin != new and dns.dnssec.key_id(twin) == dns.dnssec.key_id(new)

    scene.wait_peer("hare", "OPERATIONAL")
    assert hare.send(hare.sync(ZONE, f"DNSKEY {twin}")).status == "ok"

    def replaced():
        served = zsks(scene)
        if {new, twin} <= served:
            pytest.fail("two keys with one tag are served")
        return new not in served and served - old - {twin}
    (again,) = scene.lab.wait_for(replaced, "another key in its place")
    assert dns.dnssec.key_id(again) != dns.dnssec.key_id(twin)
    hare.wait_for("sync", lambda sync: base64.b64encode(again.key).decode()[:32] in str(sync))


def test_a_lame_server_of_the_parent_holds_up_keys_until_it_is_skipped(scene):
    def waits():
        return str([step["waiting_for"] for step in scene.agent.status(ZONE)["steps"]])

    def skip(*names):
        scene.agent.config["survey"]["skip-parent-servers"] = list(names)
        scene.agent.reload()

    scene.tree.parent.update("test.", add=["test. 2 NS lame.test.", f"lame.test. 2 A {scene.lab.new_address().host}"])
    scene.lab.wait_for(lambda: "an answer from lame.test." in waits(), "the lame server to be waited for")
    skip("Lame.test.", "ns.root.")
    scene.lab.wait_for(lambda: "all nameservers of test. are in" in waits(), "a parent to be missed")
    skip("Lame.test.")
    scene.lab.wait_for(lambda: "an answer from" not in waits(), "the surveys to be complete")
