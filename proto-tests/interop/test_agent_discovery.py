"""How an agent is set up, is found, and finds others."""

import json

import pytest

from lab import peer_wire as wire
from lab.agent_scene import FOX, ZONE, AgentScene
from rig import Address, Agent, Bind, Key, Knot, Remote, ds_set, zone_text

WRONG_DS = "1 13 2 " + "00" * 32
JWK = f"TYPE{wire.JWK_TYPE}"


@pytest.fixture
def scene(lab):
    scene = AgentScene(lab)
    yield scene
    scene.close()


@pytest.fixture
def agent(lab):
    """An agent whose combiner, signer and resolver do not run."""
    absent = Remote("absent", lab.new_address(), lab.key)
    agent = Agent(lab, "agent", {"identity": FOX, "combiner": absent, "signer": absent, "timers": {"retry": "100ms"}})
    agent.config["resolver"] = {"forwarders": [absent.address],
                                "trust-anchor-file": agent.write_file("anchor", f"\ufeff. DS {WRONG_DS}\r\n")}
    return agent


@pytest.mark.parametrize("kind", [Bind, Knot])
def test_init_prints_records_that_nameservers_load(lab, agent, kind):
    printed = agent.command("init").stdout
    assert agent.command("init").stdout == printed
    assert (agent.storage / "agent-keys.json").stat().st_mode & 0o777 == 0o600

    server = kind(lab, "server").primary("fox.test.", zone_text("fox.test.", printed)).start()
    assert server.values(f"_dns._tcp.{FOX}", "URI") == {f'10 10 "dns://dns.agent.fox.test:{lab.port}/"'}
    assert server.values(f"dns.{FOX}", "SVCB") == {f'1 . port="{lab.port}" ipv4hint="{agent.address.host}"'}
    keys = dict(wire.read_jwk_rdata(rdata.data) for rdata in server.rrset(f"dns.{FOX}", JWK))
    assert set(keys) == {"sig", "enc"} and keys["sig"].thumbprint() != keys["enc"].thumbprint()
    assert not any(key.has_private for key in keys.values())


@pytest.mark.parametrize("damage, reason", [({"version": 2}, "version 2"), ({"enc": {}}, "'enc'")])
def test_a_key_file_that_cannot_be_read_is_left_alone(agent, damage, reason):
    agent.command("init")
    path = agent.storage / "agent-keys.json"
    damaged = json.dumps(json.loads(path.read_text()) | damage)
    path.write_text(damaged)
    for verb in ("init", "run"):
        result = agent.command(verb, check=False)
        assert result.returncode != 0 and reason in result.stderr
    assert path.read_text() == damaged


def test_check_names_every_mistake(lab, agent):
    assert agent.check().returncode == 0
    agent.config |= {"signer": Remote("keyless", lab.new_address()), "timers": {"beat": "2h"},
                     "listen": [Address("0.0.0.0", lab.port)], "zones": [{"nameservers": []}],
                     "discovery": {"primary": "absent", "zone": "hare.test."}}
    agent.write_file("anchor", "; nothing\n")
    errors = agent.check().stderr
    for cause in ("needs a 'key'", "longer than 1h", "zones[0].domain", "not in this zone", "discovery.addresses",
                  "no DS or DNSKEY"):
        assert cause in errors


def test_publication_is_retried_and_replaces_old_records(lab, agent):
    primary = Bind(lab, "primary").primary("fox.test.", update_keys=[lab.key]).start()
    agent.config["discovery"] = {"primary": primary.remote(Key("wrong.")), "zone": "fox.test."}
    agent.start().wait_status(None, lambda status: any("cannot publish" in text for text in status["problems"]))
    assert "cannot read our combiner's ledger" in agent.command("status").stdout

    primary.stop()
    agent.config["discovery"]["primary"] = primary
    agent.reload()
    primary.start()
    lab.wait_for(lambda: len(primary.values(f"dns.{FOX}", JWK)) == 2, "two keys")
    agent.config["discovery"]["single-key"] = True
    agent.reload()
    lab.wait_for(lambda: len(primary.values(f"dns.{FOX}", JWK)) == 1, "one key")
    assert wire.read_jwk_rdata(primary.rrset(f"dns.{FOX}", JWK)[0].data)[0] is None

    agent.config["identity"] = "other.fox.test."
    assert "needs a restart" in agent.reload(check=False).stderr


def test_insecure_bogus_or_missing_records_leave_a_peer_needed(scene):
    peers = [scene.add_peer("mole", signed=False), scene.add_peer("wolf"), scene.add_peer("lynx"),
             scene.add_peer("vole")]
    scene.tree.set_ds("wolf.test.", [WRONG_DS])
    scene.tree.parent.edit("vole.test.", remove=["host.agent SVCB"])
    scene.tree.parent.edit("lynx.test.", remove=[f"host.agent {JWK}"])
    scene.start([peer.label for peer in peers], 'servers="fox,mole,wolf,lynx,vole"')

    for label, problem in [("mole", "step 1 of 3, _dns._tcp.agent.mole.test. URI: insecure"),
                           ("wolf", "step 1 of 3, _dns._tcp.agent.wolf.test. URI: bogus"),
                           ("vole", "step 2 of 3, host.agent.vole.test. SVCB: missing"),
                           ("lynx", "step 3 of 3, host.agent.lynx.test. JWK: missing")]:
        scene.wait_peer(label, "NEEDED", problem)
        assert problem in scene.agent.log()
    assert [peer.connections for peer in peers] == [0] * 4
    assert peers[0].send(peers[0].message("hello", Zone=ZONE)).rcode == "REFUSED"

    scene.tree.set_ds("wolf.test.", ds_set(scene.tree.parent, "wolf.test."))
    scene.tree.parent.edit("lynx.test.", add=peers[2].records())
    scene.resolver.flush()
    scene.wait_peer("wolf", "OPERATIONAL")
    scene.wait_peer("lynx", "OPERATIONAL")


def test_new_keys_are_picked_up_and_the_ad_bit_counts_for_nothing(scene):
    scene.agent.config["discovery"]["single-key"] = True
    hare = scene.add_peer("hare")
    scene.start(["hare"])
    scene.wait_peer("hare", "OPERATIONAL")

    hare.signing_key = wire.new_key()
    assert hare.send(hare.message("ping", Nonce="1")).rcode == "REFUSED"
    scene.tree.parent.edit("hare.test.", remove=[f"host.agent {JWK}"], add=hare.records())
    scene.lab.wait_for(lambda: hare.send(hare.message("ping", Nonce="2")).status == "ok", "the new key to count")

    scene.agent.config["resolver"]["trust-anchor-file"] = scene.agent.write_file("anchor", f". DS {WRONG_DS}\n")
    scene.agent.reload()
    scene.wait_peer("hare", "NEEDED", "bogus")
    assert scene.resolver.security("_dns._tcp.agent.hare.test.", "URI") == "secure"


def test_a_silent_peer_raises_an_alarm_and_recovers(scene):
    scene.agent.config["timers"] |= {"hello-retries": 1}
    hare = scene.add_peer("hare")
    honest, hare.wrap_ack = hare.wrap_ack, lambda _: []
    scene.start(["hare"])
    assert scene.wait_peer("hare", "NEEDED", "HELLO failed")["alarm"]
    assert [heard.verb for heard in hare.heard] == ["hello", "hello"]
    assert "alarm: peer agent.hare.test." in scene.agent.log()

    hare.wrap_ack = honest
    assert hare.send(hare.message("hello", Zone=ZONE)).status == "ok"
    assert not scene.wait_peer("hare", "OPERATIONAL")["alarm"]


def test_nothing_is_signed_or_announced_under_a_ds_that_leads_elsewhere(scene):
    scene.tree.set_ds(ZONE, [WRONG_DS])
    scene.start([], 'servers="fox" signers="fox" nsmgmt="agent"')
    status = scene.agent.wait_status(ZONE, lambda zone: zone["contribution"] and any(
        step["step"] == "bring our keys into use" and "ns1.fox.test." in step["whom"] for step in zone["steps"]))
    assert list(status["contribution"]) == ["DNSKEY"]
    assert scene.signer.status(ZONE)["output_serial"] is None

    scene.tree.set_ds(ZONE, [])
    status = scene.agent.wait_status(ZONE, lambda zone: zone["ds"] and zone["contribution"].get("NS") == "applied")
    assert ds_set(scene.signer, ZONE) == [line.split(maxsplit=4)[4].lower() for line in status["ds"]]
