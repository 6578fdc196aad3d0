"""fox splits its zones by catalog over two pairs of combiner and signer, behind one agent. hare has one pair."""

import pytest

from lab import verify_zone
from lab.pairs_scene import PairsScene

FIRST, SECOND, RELAYED = "first.test.", "second.test.", "relayed.test."


@pytest.fixture(scope="module")
def scene(module_lab):
    """Both sign the first two zones. hare only serves the third, which it has to get from fox's second signer."""
    return PairsScene(module_lab, {FIRST: (0, "fox,hare"), SECOND: (1, "fox,hare"), RELAYED: (1, "fox")})


def test_the_zones_of_both_pairs_share_their_keys_with_the_peer_and_validate(scene):
    for zone, keys in ((FIRST, 4), (SECOND, 4), (RELAYED, 2)):
        scene.go_secure(zone, keys)
        for nameserver in scene.nameservers:
            verify_zone(nameserver, zone)
    listed = [{zone["zone"] for zone in signer.status()["zones"]} for _, signer in scene.pairs]
    assert [zones & {FIRST, SECOND, RELAYED} for zones in listed] == [{FIRST}, {SECOND, RELAYED}]
    assert {peer["identity"]: peer["zones"] for peer in scene.hare_agent.status()["peers"]} == {"agent.fox.test.": 3}
    assert scene.hare_signer.status(RELAYED)["source"]["addresses"] == [str(scene.pairs[1][1].address)]


def test_status_and_the_doctor_name_each_pair(scene):
    assert scene.agent.status(SECOND)["pipeline"]["pair"] == {"combiner": "combiner1", "signer": "signer1"}
    assert "Our pair: combiner0 (" in scene.agent.command("status", FIRST).stdout
    report = scene.agent.command("doctor", check=False).stdout
    for link in ("combiner combiner0", "signer signer0", "combiner combiner1", "signer signer1"):
        assert f"ok       {link}:" in report and f"ok       NOTIFY from {link}:" in report


def test_a_key_rolls_in_one_pair_while_the_other_is_down(scene):
    scene.go_secure(SECOND, 4)
    for server in (*scene.pairs[0], scene.agent):
        server.kill()
    scene.agent.start().wait_status(None, lambda status: any("ledger at combiner0" in problem
                                                             for problem in status["problems"]))
    scene.roll_zsk(SECOND, scene.pairs[1][1])
    for daemon in scene.pairs[0]:
        daemon.start()
    scene.agent.wait_status(None, lambda status: not status["problems"] and len(status["zones"]) == 3)


def test_a_zone_in_two_catalogs_stands_still_until_it_is_in_one(scene):
    scene.go_secure(SECOND, 4)
    keys = scene.nameservers[1].values(SECOND, "DNSKEY")
    scene.owner.edit(scene.catalogs[0], add=[f"slip.zones PTR {SECOND}"])

    def is_disputed(status):
        return any(f"{SECOND} is in the combiners combiner0 and combiner1" in each for each in status["problems"])

    scene.agent.wait_status(None, is_disputed)
    scene.agent.restart().wait_status(None, is_disputed)
    scene.agent.wait_status(FIRST, lambda zone: zone["pipeline"])
    assert scene.lab.wait_for(lambda: scene.pairs[0][1].status(SECOND), "signer0 to have the zone")["order"] is None

    scene.owner.edit(scene.catalogs[0], remove=["slip.zones"])
    scene.agent.wait_status(None, lambda status: not status["problems"] and len(status["zones"]) == 3)
    assert scene.nameservers[1].values(SECOND, "DNSKEY") == keys
    scene.roll_zsk(SECOND, scene.pairs[1][1])


def test_a_reload_may_add_a_pair_but_not_drop_or_repeat_one(scene):
    agent, further = scene.agent, scene.agent.config.pop("more-pairs")
    assert "removing, renaming or moving the pair of 'combiner1' needs a restart" in agent.reload(check=False).stderr
    agent.restart().wait_status(None, lambda status: [zone["zone"] for zone in status["zones"]] == [FIRST])
    agent.config["more-pairs"] = further * 2
    assert "is in another pair already" in agent.check().stderr
    agent.config["more-pairs"] = further
    agent.reload()
    agent.wait_status(None, lambda status: len(status["zones"]) == 3)
