"""`hsync-agent doctor`: a sound installation, and then each way to break it."""

import contextlib
import copy
import json
import socket
import socketserver
import threading
import time

import dns.message
import dns.query
import dns.rcode
import dns.rrset
import dns.tsig
import pytest

from lab.agent_scene import FOX, ZONE, AgentScene
from rig import Address, Agent, Key, Receiver, Remote, ds_set
from rig.auditor import Auditor

WRONG_DS = f"1 13 2 {'00' * 32}"
JWK = "TYPE65324"


@pytest.fixture(scope="module")
def scene(module_lab):
    scene = AgentScene(module_lab)
    scene.tree.host("plain.test.", signed=False)
    scene.tree.host("bogus.test.")
    scene.tree.set_ds("bogus.test.", [WRONG_DS])
    scene.start([], 'servers="fox" signers="fox"')
    return scene


@pytest.fixture
def agent(scene):
    """The running agent. Changes of `config` reach the doctor only, and are undone."""
    original = scene.agent.config
    scene.agent.config = {key: copy.copy(value) if isinstance(value, dict) else value
                          for key, value in original.items()}
    yield scene.agent
    scene.agent.config = original


def examine(agent):
    """The checks, by name."""
    agent.write_config()
    result = agent.command("doctor", "--json", check=False)
    report = json.loads(result.stdout)
    checks = {check["check"]: check for check in report["checks"]}
    assert result.returncode == (not report["ok"]) == any(check["result"] == "failed" for check in checks.values())
    return checks


def failures(checks):
    return {name: check["finding"] for name, check in checks.items() if check["result"] == "failed"}


def expect(agent, name, finding, remedy, result="failed"):
    """Caches may hold the earlier state for a moment."""
    def found():
        checks = examine(agent)
        check = checks[name]
        assert check["result"] == result and finding in check["finding"] and remedy in check["remedy"], check
        return checks
    return agent.site.wait_for(found, f"the doctor to find: {finding}")


def expect_health(agent, but=None):
    def healthy():
        checks = examine(agent)
        amiss = [check for name, check in checks.items() if name not in ("clock", but) and check["result"] != "ok"]
        assert not amiss, str(amiss)
        assert set(failures(checks)) <= {but}
        return checks
    return agent.site.wait_for(healthy, "the doctor to find nothing")


@contextlib.contextmanager
def serving(kind, handler, address):
    with kind((address.host, address.port), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        try:
            yield address
        finally:
            server.shutdown()


def forwarder(lab, edit):
    """Answers with a DNSKEY RRset, once `edit` has seen the response."""
    def handle(request, source, _):
        response = dns.message.make_response(dns.message.from_wire(request[0]))
        response.answer.append(dns.rrset.from_text(".", 5, "IN", "DNSKEY", "257 3 13 AAAA"))
        edit(response)
        request[1].sendto(response.to_wire(), source)
    return serving(socketserver.UDPServer, handle, lab.new_address())


def server_with_clock(lab, offset):
    """Signs its responses as RFC 8945 has a server do whose clock is `offset` seconds ahead."""
    key = dns.tsig.Key(lab.key.name, lab.key.secret, lab.key.algorithm)

    def handle(connection, *_):
        query = dns.query.receive_tcp(connection, keyring={key.name: key})[0]
        response = dns.message.make_response(query)
        response.use_edns(False)
        template, response.tsig = response.tsig[0], None
        clock = signed_at = int(time.time()) + offset
        if abs(offset) > 300:
            response.set_rcode(dns.rcode.NOTAUTH)
            template = template.replace(error=dns.rcode.BADTIME, other=clock.to_bytes(6, "big"))
            signed_at = query.tsig[0].time_signed
        tsig = dns.tsig.sign(response.to_wire(), key, template, signed_at, query.mac)[0]
        response.additional.append(dns.rrset.from_rdata(key.name, 0, tsig))
        dns.query.send_tcp(connection, response.to_wire())
    return serving(socketserver.TCPServer, handle, lab.new_address())


def test_a_sound_installation_passes_and_is_left_as_it_is(scene, agent):
    assert list(expect_health(agent)) == [
        "configuration", "keys", "daemon", "combiner", "identity", "NOTIFY from combiner", "signer",
        "NOTIFY from signer", "primary", "resolver", "records", "addresses", "clock"]
    serial = scene.tree.parent.serial("fox.test.")
    assert agent.command("doctor").stdout.endswith("No check has failed.\n")
    assert scene.tree.parent.serial("fox.test.") == serial


def test_a_broken_configuration(agent):
    agent.config["identiti"] = "x"
    assert list(expect(agent, "configuration", "did you mean 'identity'", "correct the file")) == ["configuration"]


def test_keys_and_the_daemon(scene, agent):
    fresh = Agent(scene.lab, "fresh", {**agent.config, "storage": agent.folder / "fresh"})
    checks = expect(fresh, "keys", "No such file", "hsync-agent init")
    assert set(failures(checks)) == {"keys", "daemon"} and "hsync-agent run" in checks["daemon"]["remedy"]
    assert checks["records"]["result"] == checks["addresses"]["result"] == "skipped"
    assert not fresh.config["storage"].exists()
    assert "FAILED   keys: " in fresh.command("doctor", check=False).stdout

    fresh.command("init")
    expect(fresh, "records", "JWK is not what we have now", "reload the agent")
    path = fresh.config["storage"] / "agent-keys.json"
    path.chmod(0o644)
    expect(fresh, "keys", "open to other users", "chmod 600")
    path.write_text("{")
    expect(fresh, "keys", str(path), "restore it from a backup")


@pytest.mark.parametrize("name, other", [("combiner", "signer"), ("signer", "combiner")])
def test_the_links_to_our_own_daemons(scene, agent, name, other):
    lab, address = scene.lab, getattr(scene, name).address
    for remote, finding, remedy in [
            (Remote("wrong", lab.new_address(), lab.key), "out of reach", "start it"),
            (Remote("wrong", address, Key("new.")), "does not know the key new.", "define the key there"),
            (Remote("wrong", getattr(scene, other).address, lab.key), f"is not a {name}", f"have '{name}' name"),
            (Remote("wrong", address, lab.key, {"via": "127.0.0.9"}), "does not admit us", "under 'agents'")]:
        agent.config[name] = remote
        assert list(failures(expect(agent, name, finding, remedy))) == [name]


def test_a_combiner_with_another_identity(scene, agent):
    scene.combiner.config["identity"] = "agent.vixen.test."
    scene.combiner.restart()
    finding = "our combiner has the identity agent.vixen.test., but ours is agent.fox.test."
    assert list(failures(expect(agent, "identity", finding, "the same value"))) == ["identity"]
    assert agent.wait_status(None, lambda status: finding in status["problems"])["must_act"]

    scene.combiner.config["identity"] = FOX.upper()
    scene.combiner.restart()
    expect_health(agent)
    agent.wait_status(None, lambda status: not status["problems"])


@pytest.mark.parametrize("name", ["combiner", "signer"])
def test_notify_that_does_not_reach_us(scene, agent, name):
    daemon, check, key = getattr(scene, name), f"NOTIFY from {name}", scene.lab.key
    elsewhere = Address(agent.address.host, agent.address.port + (5 if name == "combiner" else 6))

    def acknowledge(connection, *_):
        secret = dns.tsig.Key(key.name, key.secret, key.algorithm)
        notify = dns.query.receive_tcp(connection, keyring={secret.name: secret})[0]
        dns.query.send_tcp(connection, dns.message.make_response(notify))

    def aim(remote):
        daemon.config["agents"] = [remote]
        daemon.reload()

    aim(Remote("agent", elsewhere, key))
    assert list(failures(expect(agent, check, f"it fails at {elsewhere}", "under 'agents'"))) == [check]
    with serving(socketserver.ThreadingTCPServer, acknowledge, elsewhere):
        expect(agent, check, "not over UDP", "open that port", "warning")
    aim(Remote("agent", agent.address, key, {"via": "127.0.0.9"}))
    expect(agent, check, "REFUSED", "'via'")
    aim(agent)
    expect_health(agent)


def test_only_an_agent_may_inquire(scene, agent):
    for name in ("_notify.combiner.invalid.", f"_now.{ZONE}combiner.invalid."):
        assert scene.combiner.client(scene.lab.key, agent.address.host).values(name, "TXT")
        for key, source in ((None, agent.address.host), (scene.lab.key, "127.0.0.9")):
            assert scene.combiner.client(key, source).query(name, "TXT").rcode() == dns.rcode.REFUSED
    unknown = scene.combiner.client(scene.lab.key, agent.address.host).query("_now.no.test.combiner.invalid.", "TXT")
    assert unknown.rcode() == dns.rcode.NXDOMAIN


def test_a_wrong_secret(scene, agent):
    key = Key(scene.lab.key.name)
    agent.config |= {"combiner": scene.combiner.remote(key), "signer": scene.signer.remote(key)}
    agent.config["discovery"]["primary"] = scene.tree.parent.remote(key)
    checks = expect(agent, "combiner", "another secret", "the same secret")
    assert set(failures(checks)) == {"combiner", "signer", "primary"}


def test_the_primary_of_our_records(scene, agent):
    agent.config["discovery"]["primary"] = scene.owner
    expect(agent, "primary", "does not take the key xfr. for fox.test.", "serves that zone")
    agent.config["discovery"]["primary"] = scene.combiner
    expect(agent, "primary", "does not serve fox.test.", "'discovery.primary'")


def test_the_resolver(scene, agent):
    resolver = agent.config["resolver"]
    resolver["trust-anchor-file"] = agent.write_file("anchor", f". DS {WRONG_DS}\n")
    assert expect(agent, "resolver", "do not validate: bogus", "trust-anchor-file")["records"]["result"] == "skipped"
    resolver["forwarders"] = [scene.lab.new_address()]
    expect(agent, "resolver", "out of reach", "resolver.forwarders")
    for edit, finding, remedy in [(lambda _: None, "strips DNSSEC signatures", "passes them on"),
                                  (lambda response: response.set_rcode(dns.rcode.REFUSED), "REFUSED", "recurse")]:
        with forwarder(scene.lab, edit) as address:
            resolver["forwarders"] = [address]
            expect(agent, "resolver", finding, remedy)


def test_our_records_as_others_see_them(scene, agent):
    agent.config["discovery"] = {}
    agent.config["identity"] = "nobody.fox.test."
    expect(agent, "records", "nobody.fox.test. URI is missing", "hsync-agent init")
    for zone, finding, remedy in [("plain.test.", "is insecure", "sign the zone"), ("bogus.test.", "bogus", "the DS")]:
        agent.config["identity"] = f"agent.{zone}"
        agent.write_config()
        scene.tree.parent.update(zone, add=agent.json("init")["records"])
        expect(agent, "records", finding, remedy)

    scene.tree.set_ds("bogus.test.", ds_set(scene.tree.parent, "bogus.test."))
    # The combiner still has fox's identity.
    expect_health(agent, but="identity")
    scene.tree.parent.update("bogus.test.", add=[f"dns.agent.bogus.test. 300 {JWK} \\# 1 00"])
    scene.resolver.flush()
    checks = expect(agent, "records", "JWK has records besides ours", "remove those", "warning")
    assert list(failures(checks)) == ["identity"]


def test_addresses_that_do_not_lead_to_us(scene, agent):
    for address, finding in [(scene.lab.new_address(), "out of reach"), (scene.owner.address, "is not an agent")]:
        agent.config["discovery"]["addresses"] = [address]
        assert "SVCB is not what we have" in failures(expect(agent, "addresses", finding, "'listen'"))["records"]


def test_an_api_that_nobody_can_reach(scene, agent):
    address = Address(agent.address.host, scene.lab.tls_port)
    agent.config["api"] = {"listen": [address]}
    assert "_https._tcp" in failures(expect(agent, "api", "out of reach", "api.listen"))["records"]
    with socket.create_server((address.host, address.port)):
        assert examine(agent)["api"]["result"] == "ok"


def test_the_clock(scene, agent):
    for offset, finding, result in [(3630, "is 1h", "failed"), (-3630, "ahead of that of far", "failed"),
                                    (100, "behind that of far", "warning")]:
        with server_with_clock(scene.lab, offset) as address:
            agent.config["signer"] = Remote("far", address, scene.lab.key)
            checks = expect(agent, "clock", finding, "NTP", result)
            assert ("our clocks differ" in checks["signer"]["finding"]) == (result == "failed")

    agent.config["signer"] = scene.signer
    start = int(time.time()) + 86400
    rrsig = dns.rrset.from_text(".", 5, "IN", "RRSIG", f"DNSKEY 13 0 5 {start + 86400} {start} 1 . AAAA")
    with forwarder(scene.lab, lambda response: response.answer.append(rrsig)) as address:
        agent.config["resolver"]["forwarders"] = [address]
        assert "resolver" in failures(expect(agent, "clock", "the keys of . are signed for", "NTP"))


def test_an_auditor(scene):
    lab, hook = scene.lab, scene.lab.new_address()
    scene.tree.host("owl.test.")
    auditor = Auditor(lab, "auditor", {
        "identity": "agent.owl.test.", "resolver": scene.agent.config["resolver"], "survey": {"port": lab.port},
        "zones": [{"domain": ZONE, "primaries": [scene.owner]}]}).start()
    checks = expect(auditor, "records", "only the DNS is audited", "hsync-agent init", "warning")
    assert not failures(checks) and checks["reports"]["result"] == "skipped"

    auditor.config["discovery"] = {"primary": scene.tree.parent, "zone": "owl.test.", "ttl": "2s"}
    expect(auditor, "records", "is missing", "reload the agent")
    auditor.config["report"] = {"command": ["true"], "webhook": f"http://{hook.host}:{hook.port}/secret"}
    auditor.reload()
    assert "secret" not in str(expect(auditor, "reports", f"port {hook.port} of {hook.host}", "report.webhook"))
    with socket.create_server((hook.host, hook.port)):
        assert list(expect_health(auditor)) == ["configuration", "keys", "daemon", "primary", "owner's primary owner",
                                                "reports", "resolver", "records", "addresses", "clock"]
    for program in ("no-such-program", auditor.config_path, auditor.folder):
        auditor.config["report"]["command"] = [program]
        expect(auditor, "reports", "is no program that we can run", "report.command")
    auditor.config["zones"][0]["primaries"] = [Remote("gone", lab.new_address(), lab.key)]
    expect(auditor, "owner's primary gone", "out of reach", "start it")
    auditor.stop()


def test_a_receiver(scene):
    receiver = Receiver(scene.tree, scene.resolver.address).start()
    assert list(failures(expect(receiver, "records", "is missing", "hsync-agent init"))) == ["records"]
    assert "primary of test." in expect_health(receiver.publish())
