"""What goes between agents, against a peer that is written on dnspython and jwcrypto."""

import base64
import json
import re
from datetime import datetime, timedelta, timezone

import dns.rcode
import pytest

from lab import peer_wire as wire
from lab.agent_scene import BOTH_SIGN, FOX, HARE, ZONE, AgentScene


def dnskey(flags):
    point = wire.new_key().export_public(as_dict=True)
    octets = b"".join(base64.urlsafe_b64decode(point[name] + "=") for name in "xy")
    return f"DNSKEY {flags} 3 13 {base64.b64encode(octets).decode()}"


HARE_KEYS = [dnskey(256), dnskey(257)]


def records_in(sync, rdtype):
    return [line for operation in sync["operations"] if operation["rrtype"] == rdtype for line in operation["records"]]


@pytest.fixture(scope="module")
def scene(module_lab):
    """hare signs, owl audits and has a single key, and elk is a stranger."""
    scene = AgentScene(module_lab)
    scene.add_peer("hare")
    scene.add_peer("owl", single_key=True).zone_qname_rcode = dns.rcode.FORMERR
    scene.add_peer("elk")
    scene.resolver.control("querylog", "on")
    scene.start(["hare", "owl"], f'{BOTH_SIGN} auditors="owl"')
    for label in ("hare", "owl"):
        scene.peers[label].wait_for("sync", lambda sync: records_in(sync, "NS"))
    yield scene
    scene.close()


@pytest.fixture
def hare(scene):
    """It announces a long BEAT interval, so that it stays OPERATIONAL without sending more."""
    hare = scene.peers["hare"]
    assert hare.send(hare.message("beat", Zones=[ZONE], MyBeatInterval=600)).status == "ok"
    return hare


def test_hello_goes_out_with_the_zone_as_qname_and_falls_back(scene, hare):
    hello = hare.wait_for("hello")
    assert (hello.qname, hello.header["kid"]) == (ZONE, FOX)
    assert (hello.content["MyIdentity"], hello.content["Zone"]) == (FOX, ZONE)
    hello = scene.peers["owl"].wait_for("hello")
    assert hello.qname == f"{hello.content['distribution_id']}.{FOX}"


@pytest.mark.parametrize("algorithm", ["ECDH-ES", "ECDH-ES+A256KW"])
@pytest.mark.parametrize("qname, kid", [(ZONE, True), (None, True), (None, False)])
def test_hello_is_accepted_with_either_qname(hare, algorithm, qname, kid):
    answer = hare.send(hare.seal(hare.message("hello", Zone=ZONE), algorithm, kid), qname)
    assert (answer.rcode, answer.status) == ("NOERROR", "ok")
    assert (answer.ack["sender_id"], answer.ack["zone"]) == (FOX, ZONE)


def test_beat_and_ping_both_ways(scene, hare):
    beat = hare.wait_for("beat").content
    assert (beat["Zones"], beat["MyBeatInterval"]) == ([ZONE], 1)
    pong = hare.send(hare.message("ping", Nonce="7c1e90aa")).ack
    assert (pong["type"], pong["nonce"]) == ("ping_confirm", "7c1e90aa")
    assert scene.agent.json("peer", "ping", "Agent.Hare.test")["identity"] == HARE
    assert "shares no zone" in scene.agent.command("peer", "ping", "agent.elk.test.", check=False).stderr


def test_our_keys_are_propagated_once_the_peer_applies_them(scene, hare):
    sync = hare.wait_for("sync").content
    assert records_in(sync, "NS") == [f"{ZONE} 5 IN NS ns1.fox.test."]
    assert sorted(line.split()[4] for line in records_in(sync, "DNSKEY")) == ["256", "257"]

    for outcome in ("rejected", "applied"):
        scene.agent.wait_status(ZONE, lambda zone: any(HARE in step["whom"] for step in zone["steps"]
                                                       if step["step"].startswith("publish")))
        assert "everywhere" not in "".join(re.findall(r'"spread" "(\w+)"', scene.ledger(scene.signer)))
        sync = hare.wait_for("sync").content
        confirm = hare.message("confirm", zone=ZONE, distribution_id=sync["distribution_id"],
                               verdicts=[{"rrtype": rdtype, "outcome": outcome} for rdtype in ("DNSKEY", "NS")])
        assert hare.send(confirm).status == "ok"
        assert {v["outcome"] for v in scene.agent.status(ZONE)["verdicts"] if v["recipient"] == HARE} == {outcome}
    scene.lab.wait_for(lambda: scene.ledger(scene.signer).count('"spread" "everywhere"') == 2,
                       "both keys to be propagated")


def test_a_contribution_is_confirmed_from_the_ledger_and_served(scene, hare):
    assert scene.agent.status(ZONE)["ds"] == []
    sync = hare.sync(ZONE, *HARE_KEYS, "NS ns1.hare.test.", "CSYNC 1 0 NS", "MX 1 mail.hare.test.")
    assert hare.send(sync).status == "ok"
    # The NS is applied, and confirmed again, once its nameserver is seen to serve the zone.
    confirm = hare.wait_for("confirm", lambda each: each["distribution_id"] == sync["distribution_id"] and any(
        (verdict["rrtype"], verdict["outcome"]) == ("NS", "applied") for verdict in each["verdicts"])).content
    assert {verdict["rrtype"]: verdict["outcome"] for verdict in confirm["verdicts"]} == {
        "DNSKEY": "applied", "NS": "applied", "CSYNC": "persisted-not-applied", "MX": "rejected"}
    assert (confirm["status"], len(confirm["applied_records"]), len(confirm["ignored_records"])) == ("PARTIAL", 3, 1)
    assert confirm["rejected_items"][0]["reason"]

    scene.signer.wait_values(ZONE, "NS", ["ns1.fox.test.", "ns1.hare.test."])
    ds = scene.agent.wait_status(ZONE, lambda zone: zone["ds"])["ds"]
    assert [line.split()[3] for line in ds] == ["DS", "DS"]
    assert all(line in scene.agent.command("status", ZONE).stdout for line in ds)


def test_a_batch_gets_an_answer_for_each_message(scene, hare):
    def batch():
        return hare.message("batch", messages=[hare.sync(ZONE, *HARE_KEYS, "NS ns1.hare.test."),
                                               hare.message("rfi", Zone="other.test.", RfiType="SYNC")])
    sealed = hare.seal(batch())
    ack = hare.send(sealed).ack
    assert ack["takes_batches"] is True
    assert [answer["status"] for answer in ack["answers"]] == ["ok", "failed"]
    assert "replay" in hare.send(sealed).ack["answers"][0]["message"]

    forged = batch()
    forged["messages"][0]["MyIdentity"] = "agent.owl.test."
    answer = hare.send(forged)
    assert answer.rcode == "FORMERR" and "in the batch is from agent.owl.test." in answer.reason
    assert "batch" not in {heard.verb for heard in hare.heard}


def test_rfi_sync_both_ways(scene, hare):
    mark = len(hare.heard)
    assert hare.send(hare.message("rfi", Zone=ZONE, RfiType="SYNC")).status == "ok"
    assert records_in(hare.wait_for("sync", after=mark).content, "DNSKEY")
    scene.agent.command("zone", "resync", ZONE)
    assert hare.wait_for("rfi", after=mark).content["RfiType"] == "SYNC"


def test_a_message_is_fetched_in_pieces(scene, hare):
    connections = hare.connections
    assert hare.send(hare.sync(ZONE, *HARE_KEYS, "NS pieces.hare.test."), piece_size=400).status == "ok"
    assert hare.connections > connections + 3
    scene.signer.wait_values(ZONE, "NS", ["ns1.fox.test.", "pieces.hare.test."])


def test_a_large_message_is_served_in_pieces(scene, hare):
    wordy_label = "\\200" * 63
    names = [f"ns{n}.{wordy_label}.{wordy_label}.{wordy_label}.fox.test." for n in range(32)]
    scene.agent.config["zones"] = [{"domain": ZONE, "nameservers": []}]
    scene.agent.reload()
    scene.combiner.client(scene.lab.key, scene.agent.address.host).update(
        ZONE, remove=["@ NS"], add=[f"@ 5 NS {name}" for name in names])
    sync = hare.wait_for("sync", lambda each: len(records_in(each, "NS")) > 1)
    assert sync.pieces == 2
    assert {line.split()[-1] for line in records_in(sync.content, "NS")} == set(names)
    mark = len(hare.heard)
    del scene.agent.config["zones"]
    scene.agent.reload()
    hare.wait_for("sync", lambda each: len(records_in(each, "NS")) == 1, after=mark)


@pytest.mark.parametrize("fault, reason", [
    ("wrong JWS key", "not signed by the sender's published key"),
    ("signed with the enc key", "not signed by the sender's published key"),
    ("wrong JWE key", "not encrypted to our key"),
    ("wrong recipient", "is for agent.owl.test."),
    ("another's name", "says it is from agent.owl.test."),
    ("wrong qname", "the qname names neither"),
    ("plaintext", "plaintext"),
    ("plaintext called JOSE", "not a sealed message"),
    ("old", "from ours"),
])
def test_a_faulty_message_changes_nothing(scene, hare, fault, reason):
    sync = hare.sync(ZONE, *HARE_KEYS, "NS faulty.test.")
    signing_key, their_key = hare.signing_key, hare.other_keys[1]
    an_hour_ago = (datetime.now(timezone.utc) - timedelta(hours=1)).isoformat()
    answer = {
        "wrong JWS key": lambda: hare.send(wire.seal(sync, wire.new_key(), their_key, {"kid": HARE})),
        "signed with the enc key": lambda: hare.send(wire.seal(sync, hare.encryption_key, their_key, {"kid": HARE})),
        "wrong JWE key": lambda: hare.send(wire.seal(sync, signing_key, wire.new_key(), {"kid": HARE})),
        "wrong recipient": lambda: hare.send({**sync, "YourIdentity": "agent.owl.test."}),
        "another's name": lambda: hare.send({**sync, "OriginatorID": "agent.owl.test."}),
        "wrong qname": lambda: hare.send(sync, qname=ZONE),
        "plaintext": lambda: hare.send(json.dumps(sync).encode(), form=wire.PLAIN),
        "plaintext called JOSE": lambda: hare.send(json.dumps(sync).encode()),
        "old": lambda: hare.send({**sync, "Time": an_hour_ago}),
    }[fault]()
    assert answer.rcode == "REFUSED"
    assert reason in (answer.ack["message"] if answer.ack else answer.reason)
    assert "faulty" not in scene.ledger(scene.combiner)


def test_a_replay_changes_nothing_also_after_a_restart(scene, hare):
    old = hare.seal(hare.sync(ZONE, *HARE_KEYS, "NS old.hare.test."))
    assert hare.send(old).status == "ok"
    assert hare.send(hare.sync(ZONE, *HARE_KEYS, "NS new.hare.test.")).status == "ok"
    assert hare.send(old).status == "failed"
    scene.signer.wait_values(ZONE, "NS", ["ns1.fox.test.", "new.hare.test."])

    scene.agent.restart()
    scene.wait_peer("hare", "OPERATIONAL")
    assert hare.send(old).status == "ignored"
    # The agent's notes in the ledger may name the former one too, for as long as caches hold it.
    assert set(re.findall(r" IN NS (\S+\.hare\.test\.)", scene.ledger(scene.combiner))) == {"new.hare.test."}


def test_a_stranger_starts_no_lookup_and_no_connection(scene, hare):
    elk = scene.peers["elk"]
    for answer in (elk.send(elk.message("hello", Zone=ZONE), ZONE), elk.send(elk.sync(ZONE, "NS ns.elk.test.")),
                   elk.send(elk.sync(ZONE, "NS ns.elk.test."), piece_size=400)):
        assert (answer.rcode, answer.ack) == ("REFUSED", None) and "not a known peer" in answer.reason
    answer = elk.send(elk.sync(ZONE, "NS ns.elk.test."), qname=f"1.{HARE}", piece_size=400)
    assert answer.rcode == "REFUSED" and "must come from an address" in answer.reason

    scene.resolver.wait_log(r"query: \S*hare\.test", after=len(scene.resolver.log()))
    assert "elk.test" not in scene.resolver.log()
    assert elk.connections == 0


def test_an_auditor_is_told_everything_and_may_contribute_nothing(scene):
    owl = scene.peers["owl"]
    assert records_in(owl.wait_for("sync").content, "DNSKEY")
    scene.lab.wait_for(lambda: owl.send(owl.message("beat", Zones=[ZONE])).status == "ok", "owl to be discovered")
    answer = owl.send(owl.sync(ZONE, "NS ns.owl.test."))
    assert (answer.rcode, answer.status) == ("REFUSED", "rejected") and "auditor" in answer.ack["message"]
    assert "ns.owl.test" not in scene.ledger(scene.combiner)


def test_nothing_acknowledged_is_lost_when_the_agent_is_killed(scene, hare):
    version = hare.wait_for("sync").content["version"]
    sync = hare.sync(ZONE, *HARE_KEYS, "NS killed.hare.test.")
    assert hare.send(sync).status == "ok"
    scene.agent.kill()
    scene.lab.wait_for(lambda: "NS killed.hare.test." in scene.ledger(scene.combiner), "the ledger to show it")

    mark = len(hare.heard)
    scene.agent.start()
    scene.signer.wait_values(ZONE, "NS", ["ns1.fox.test.", "killed.hare.test."])
    assert hare.wait_for("sync", after=mark).content["version"] == version
    hare.wait_for("rfi", after=mark)
    again = hare.sync(ZONE, *HARE_KEYS, "NS killed.hare.test.", version=sync["version"])
    assert hare.send(again).status == "ok"
    confirm = hare.wait_for("confirm", lambda each: each["distribution_id"] == again["distribution_id"])
    assert confirm.content["status"] == "SUCCESS"


def test_nothing_is_acknowledged_while_the_combiner_is_down(scene, hare):
    scene.combiner.kill()
    assert hare.send(hare.sync(ZONE, *HARE_KEYS, "NS later.hare.test.")).status == "failed"
    scene.combiner.start()
    scene.lab.wait_for(lambda: hare.send(hare.sync(ZONE, *HARE_KEYS, "NS later.hare.test.")).status == "ok", "an ok")
    scene.signer.wait_values(ZONE, "NS", ["ns1.fox.test.", "later.hare.test."])


@pytest.mark.parametrize("fault, reason", [("bare", "an unsigned answer"), ("plaintext", "plaintext"),
                                           ("replayed", "answers another request")])
def test_only_a_sealed_answer_to_the_very_request_counts(scene, hare, fault, reason):
    honest, seen = hare.wrap_ack, []

    def replayed(sealed):
        seen.append(sealed)
        return honest(seen[0])
    plain = json.dumps({"type": "confirm", "status": "ok", "sender_id": HARE, "YourIdentity": FOX}).encode()
    hare.wrap_ack = {"bare": lambda _: [], "plaintext": lambda _: [wire.chunk_option(plain, wire.PLAIN)],
                     "replayed": replayed}[fault]
    try:
        scene.lab.wait_for(lambda: any(peer["state"] != "OPERATIONAL" and reason in (peer["problem"] or "")
                                       for peer in scene.agent.status()["peers"]), "the answers to count for nothing")
    finally:
        hare.wrap_ack = honest
    scene.wait_peer("hare", "OPERATIONAL")


def test_peer_states_through_an_outage_and_the_catch_up(scene, hare):
    mark = len(scene.agent.log())
    hare.stop()
    heard = len(hare.heard)
    scene.agent.config["nameservers"] = ["ns2.fox.test."]
    scene.agent.reload()
    scene.wait_peer("hare", "INTERRUPTED", "BEAT failed")
    assert f"peer {HARE} is DEGRADED" in scene.agent.log()[mark:]
    scene.agent.wait_status(ZONE, lambda zone: any(f"CONFIRM from {HARE}" in wait for wait in zone["waiting"]))

    hare.start()
    scene.wait_peer("hare", "OPERATIONAL")
    hare.wait_for("sync", lambda sync: records_in(sync, "NS") == [f"{ZONE} 5 IN NS ns2.fox.test."], after=heard)


def test_larger_ttls_from_a_provider_with_a_role_lengthen_the_waits(lab):
    scene = AgentScene(lab)
    hare, staged = scene.add_peer("hare"), scene.add_peer("elk")
    scene.start(["hare", "elk"])

    def report(peer, days):
        assert peer.send(peer.message("beat", Zones=[ZONE], MyBeatInterval=600)).status == "ok"
        sync = peer.wait_for("sync", lambda sync: records_in(sync, "NS")).content
        assert peer.send(peer.message(
            "confirm", zone=ZONE, distribution_id=sync["distribution_id"], cached_ttls={"dnskey": days * 86400},
            verdicts=[{"rrtype": "DNSKEY", "outcome": "applied"}])).status == "ok"

    def days_to_wait(zone):
        return {round((datetime.fromisoformat(step["until"]) - datetime.now(timezone.utc)) / timedelta(days=1))
                for step in zone["steps"] if step["until"]}

    for peer in (hare, staged):
        peer.wait_for("hello")
    report(staged, days=9)
    report(hare, days=2)
    assert max(days_to_wait(scene.agent.wait_status(ZONE, lambda zone: days_to_wait(zone) - {0}))) == 2
    scene.agent.wait_log(f"{HARE} has seen larger TTLs")

    assert hare.send(hare.sync(ZONE, *HARE_KEYS)).status == "ok"
    assert hare.wait_for("confirm").content["cached_ttls"]["data"] >= 5
    scene.agent.restart().wait_status(ZONE, lambda zone: 2 in days_to_wait(zone))
    scene.close()
