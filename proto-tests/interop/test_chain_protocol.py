"""RFI UPSTREAM and DOWNSTREAM, and local policy, against a peer that is written on dnspython and jwcrypto."""

import base64
import hmac

import dns.exception
import pytest

from lab.agent_scene import ZONE, AgentScene
from rig import Key

HARE_SIGNER = "127.0.77.3"


@pytest.fixture(scope="module")
def scene(module_lab):
    """fox signs, hare only serves, and elk is a stranger."""
    scene = AgentScene(module_lab)
    scene.add_peer("hare")
    scene.add_peer("elk")
    scene.agent.config["accept"] = {"deny-nameservers": ["cheap.test"], "max-nameservers": 2}
    scene.agent.config["survey"] = {"port": module_lab.port, "timeout": "1s", "interval": "500ms", "margin": "500ms"}
    scene.start(["hare"], 'servers="fox,hare" signers="fox" nsmgmt="agent"')
    scene.peers["hare"].wait_for("sync")
    scene.agent.wait_status(ZONE, lambda status: status["signer"]["mode"] == "signing")
    yield scene
    scene.close()


def rfi(peer, kind="UPSTREAM", copy="signed", addresses=(f"{HARE_SIGNER}@5300",), secret=None, **members):
    return peer.send(peer.message("rfi", Zone=ZONE, RfiType=kind, copy=copy,
                                  transfer={"addresses": addresses, "secret": secret}, **members))


def key_for(secret):
    digest = hmac.digest(base64.b64decode(secret), b"key name", "sha256")
    return Key(f"{digest[:16].hex()}.transfer.invalid.", secret)


def wait_grants(scene, count):
    """The agent must know too, or it may take the next request for done. Only a real peer would ask again."""
    scene.signer.wait_status(ZONE, lambda status: len(status["grants"]) == count)
    scene.agent.wait_status(ZONE, lambda status: len(status["transfers"]) == count)


def test_upstream_grants_moves_the_serial_and_revokes(scene):
    hare = scene.peers["hare"]
    wanted = scene.signer.wait_serial(ZONE) + 1000
    answer = rfi(hare, pass_serial=wanted)
    assert answer.status == "ok"
    assert answer.ack["transfer"]["addresses"] == [str(scene.signer.address)]
    client = scene.signer.client(key_for(answer.ack["transfer"]["secret"]), HARE_SIGNER)
    scene.signer.wait_serial(ZONE, wanted + 1)
    wait_grants(scene, 1)
    assert client.axfr(ZONE).get_rrset(ZONE, "DNSKEY")

    heard = len(hare.heard)
    scene.agent.restart()
    check = hare.wait_for("rfi", lambda message: message["RfiType"] == "DOWNSTREAM", heard).content
    assert (check["copy"], check["transfer"]) == ("signed", answer.ack["transfer"])
    # The peer's answer names no address, so it declines.
    wait_grants(scene, 0)

    assert rfi(hare).status == "ok"
    wait_grants(scene, 1)
    assert rfi(hare, addresses=[]).status == "ok"
    wait_grants(scene, 0)
    with pytest.raises(dns.exception.DNSException):
        client.axfr(ZONE)


def test_a_serial_that_would_lead_back_is_not_passed(scene):
    hare = scene.peers["hare"]
    serial = scene.signer.serial(ZONE)
    assert rfi(hare, pass_serial=(serial + 2**31 - 1) % 2**32).status == "ok"
    scene.agent.wait_log("is too far from the input's")
    assert scene.signer.serial(ZONE) - serial < 100
    wait_grants(scene, 1)


@pytest.mark.parametrize("members, reason", [
    ({"copy": "owner"}, "does not name us as its Upstream"),
    ({"addresses": ["0.0.0.0@53"]}, "no address that another provider can call"),
    ({"kind": "DOWNSTREAM", "secret": base64.b64encode(bytes(32)).decode()}, "we do not take the signed zone from"),
])
def test_a_rejection_states_its_reason(scene, members, reason):
    answer = rfi(scene.peers["hare"], **members)
    assert answer.status == "rejected"
    assert reason in answer.ack["message"]
    assert "transfer" not in answer.ack


@pytest.mark.parametrize("members", [
    {"copy": "other"}, {"addresses": None}, {"addresses": ["ns.hare.test"]}, {"addresses": [HARE_SIGNER] * 9},
    {"secret": "c2hvcnQ="}, {"pass_serial": 2**32}])
def test_a_malformed_request_gets_formerr(scene, members):
    assert rfi(scene.peers["hare"], **members).rcode == "FORMERR"


def test_a_stranger_gets_nothing(scene):
    answer = rfi(scene.peers["elk"])
    assert (answer.rcode, answer.ack) == ("REFUSED", None)


def test_local_policy_rejects_a_type_and_keeps_the_earlier_records(scene):
    hare = scene.peers["hare"]

    def verdict_on(*hosts):
        sync = hare.sync(ZONE, *(f"NS {host}" for host in hosts))
        assert hare.send(sync).status == "ok"
        # An earlier SYNC is confirmed again once its nameserver is seen to serve the zone.
        return hare.wait_for("confirm", lambda each: each["distribution_id"] == sync["distribution_id"]).content

    assert "rejected_items" not in verdict_on("ns1.hare.test.")
    for hosts, reason in ((["ns1.hare.test.", "NS.Cheap.test."], "the nameserver ns.cheap.test. is not accepted"),
                          (["a.hare.test.", "b.hare.test.", "c.hare.test."], "3 nameservers, and the most is 2")):
        confirm = verdict_on(*hosts)
        assert confirm["status"] == "REJECTED"
        assert reason.lower() in confirm["verdicts"][0]["reason"].lower()
        held = [line.split()[-1] for line in scene.ledger(scene.combiner).splitlines()
                if line.startswith("agent.hare.test._from") and " NS " in line]
        assert held == ["ns1.hare.test."]


@pytest.mark.parametrize("config, error", [
    ({"transfers": {"signer": ["0.0.0.0@53"]}}, "peers cannot call this address"),
    ({"transfers": {"combiner": []}}, "1 to 8 addresses"),
    ({"accept": {"min-ttl": "1h", "max-ttl": "1m"}}, "'min-ttl' is above 'max-ttl'"),
    ({"accept": {"algorithms": ["rot13"]}}, "rot13"),
    ({"zones": [{"domain": ZONE, "upstream": "agent.fox.test"}]}, "another agent's identity"),
])
def test_check_names_a_bad_setting(scene, monkeypatch, config, error):
    monkeypatch.setattr(scene.agent, "config", scene.agent.config | config)
    result = scene.agent.check()
    assert result.returncode != 0
    assert error in result.stderr
