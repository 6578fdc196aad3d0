"""/metrics, /healthz, the alert rules, a zone's condition and history, and commands that wait."""

import contextlib
import json
import re
import socket
import sqlite3
import subprocess
from urllib.parse import urlsplit

import pytest
import yaml

from lab.agent_scene import HARE, ZONE as SHARED_ZONE, AgentScene
from rig import Address, Combiner, Knot, Receiver, Signer, zone_text
from rig.programs import ROOT, hsync_program, run, system_program
from signer_setup import QUICK, ZONE, key_tags, listed_keys, refusal, signer_behind_bind

RULES = ROOT / "deploy/prometheus"


def of_zone(metric, zone=ZONE):
    return f'hsync_{metric}{{zone="{zone}"}}'


def checked_families(daemon):
    """The names in /metrics, which promtool must like."""
    text = daemon.get("/metrics")[1]
    run([system_program("promtool"), "check", "metrics"], stdin=text)
    return set(re.findall(r"^# TYPE (\S+)", text, re.MULTILINE))


def wait_sample(daemon, name, value):
    daemon.site.wait_for(lambda: daemon.metrics().get(name) == value, f"{name} to be {value}")


def wait_condition(daemon, condition, text=""):
    return daemon.wait_status(ZONE, lambda zone: zone["condition"] == condition and text in str(zone["concerns"]))


def events(daemon, *options, zone=ZONE):
    return [event["text"] for event in daemon.json("zone", "history", zone, *options)["events"]]


def raw_exchange(daemon, request):
    url = urlsplit(daemon.url)
    with socket.create_connection((url.hostname, url.port), 30) as connection:
        connection.sendall(request)
        return connection.recv(100)


@contextlib.contextmanager
def refusing_writes(path):
    with contextlib.closing(sqlite3.connect(path, timeout=30, isolation_level=None)) as database:
        tables = [name for name, in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        for name in tables:
            database.execute(f"CREATE TRIGGER no_{name} BEFORE INSERT ON {name} BEGIN SELECT RAISE(ABORT, 'full'); END")
        yield
        for name in tables:
            database.execute(f"DROP TRIGGER no_{name}")


@pytest.fixture
def combiner(lab):
    return Combiner(lab, "combiner", {"identity": "agent.fox.test."})


def combiner_behind_knot(lab, combiner, text=None, **zone):
    owner = Knot(lab, "owner").primary(ZONE, text, secondaries=[combiner]).start()
    combiner.config["zones"] = [{"domain": ZONE, "primaries": [owner], **zone}]
    combiner.start().wait_serial(ZONE)
    return owner


def test_each_alert_fires_and_clears():
    run([system_program("promtool"), "test", "rules", RULES / "alerts_test.yml"])
    tests = (RULES / "alerts_test.yml").read_text()
    rules = [rule for group in yaml.safe_load((RULES / "alerts.yml").read_text())["groups"] for rule in group["rules"]]
    assert rules and not [rule["alert"] for rule in rules if rule["alert"] not in tests]


def test_daemons_on_one_host_each_get_a_listener(lab, request):
    host = lab.new_address().host
    first, second = (Signer(lab, f"signer{n}", address=Address(host, lab.port + n)).start() for n in (0, 3))
    combiner = Combiner(lab, "combiner", {"identity": "a.test."}, Address(host, lab.port + 4)).start()
    if request.config.isolated:
        assert (first.url, combiner.url) == (f"http://{host}:8055", f"http://{host}:8054")
    assert "choose a lasting address with http.listen" in second.log()
    assert len({first.url, second.url, combiner.url}) == 3
    assert all(each.get("/healthz") == (200, "ok\n") for each in (first, second, combiner))


def test_a_configured_listener_is_binding(lab, combiner):
    address = Address(combiner.address.host, lab.port + 5)
    combiner.config["http"] = {"listen": [address], "hosts": ["Monitor.Example."]}
    with socket.create_server((address.host, address.port)):
        assert "cannot listen for HTTP" in refusal(combiner, "run")
    assert combiner.start().url == f"http://{address.host}:{address.port}"
    for host, status in [("localhost:1", 200), ("[::1]:1", 200), ("monitor.example:80", 200), ("other.example", 403)]:
        assert combiner.get("/healthz", {"Host": host})[0] == status, host

    combiner.config["http"] = {"listen": []}
    assert "a change of http needs a restart" in combiner.reload(check=False).stderr
    assert combiner.metrics()["hsync_last_reload_successful"] == 0
    logged = len(combiner.log())
    assert "HTTP" not in combiner.restart().log()[logged:]


def test_the_listener_only_reads_and_outlasts_bad_clients(combiner):
    url = urlsplit(combiner.start().url)
    assert combiner.get("/nothing")[0] == 404
    assert combiner.get("/history?zone=a..b")[0] == 400
    assert combiner.get("/healthz", {"Range": "bytes=1-1,5-"}) == (200, "ok\n")
    assert b" 405 " in raw_exchange(combiner, b"POST /metrics HTTP/1.1\r\nContent-Length: 999999999\r\n\r\n")
    assert b" 400 " in raw_exchange(combiner, b"\x16\x03\x01 not HTTP\r\n\r\n")
    assert b" 400 " in raw_exchange(combiner, b"GET / HTTP/1.1\r\nEndless: ".ljust(16384, b"a"))

    silent = [socket.create_connection((url.hostname, url.port), 30) for _ in range(20)]
    assert combiner.get("/healthz")[0] == 200
    assert silent[0].recv(1) == b""
    with socket.create_connection((url.hostname, url.port), 30):
        assert combiner.stop() == 0
    for connection in silent:
        connection.close()


def test_status_and_metrics_follow_a_zone_into_danger_and_back(lab, combiner):
    text = f"$ORIGIN {ZONE}\n@ 5 SOA ns.invalid. h 7 1 1 8 5\n@ 5 NS ns.invalid.\n"
    owner = combiner_behind_knot(lab, combiner, text)
    wait_condition(combiner, "ok")
    assert combiner.command("status").stdout.startswith("Safe. Nothing to do. Zones: 1 ok.")
    samples = combiner.metrics()
    assert [samples[of_zone(name)] for name in ("zone_input_serial", "zone_held", "zone_condition")] == [7, 0, 0]
    assert samples[f'hsync_zone_transfers_received_total{{zone="{ZONE}",kind="axfr"}}'] == 1

    owner.stop()
    zone = wait_condition(combiner, "danger", "expired")
    assert (zone["safe"], zone["must_act"], combiner.status()["safe"]) == (False, True, False)
    assert [concern["condition"] for concern in zone["concerns"]] == ["danger", "attention"]
    for words in (["status"], ["status", ZONE]):
        assert re.match(r"(?s)NOT SAFE\. Act now\..*`zone refresh`", combiner.command(*words).stdout)
    samples = combiner.metrics()
    assert (samples[of_zone("zone_condition")], samples[of_zone("zone_refresh_failing")]) == (3, 1)
    assert combiner.get("/healthz")[0] == 200
    assert owner.address.host in refusal(combiner, "zone", "refresh", ZONE, "--wait")

    owner.start().wait_serial(ZONE)
    assert "made from serial 7" in combiner.command("zone", "refresh", ZONE, "--wait").stdout
    wait_condition(combiner, "ok")


def test_signatures_that_are_not_replaced_are_a_danger(lab):
    policy = {"propagation-delay": 0, "rrsig-lifetime": "12s", "rrsig-refresh": "8s", "rrsig-jitter": 0}
    _, signer = signer_behind_bind(lab, policy)
    signer.config["zones"][0]["secondaries"] = []
    signer.start().wait_serial(ZONE)
    assert {key["role"] for key in signer.status(ZONE)["keys"]} == {"ksk", "zsk"}

    with refusing_writes(signer.storage / "zones.db"):
        assert "held back" in refusal(signer, "zone", "sign", ZONE, "--wait")
        wait_condition(signer, "danger", "signatures ")
        samples = signer.metrics()
    assert samples[of_zone("zone_held")] == 1
    assert samples[of_zone("zone_rrsig_expiry_timestamp_seconds")] == (
        samples[of_zone("zone_rrsig_overdue_timestamp_seconds")] + 6)
    assert "with new signatures" in signer.command("zone", "sign", ZONE, "--wait").stdout
    signer.wait_status(ZONE, lambda zone: zone["safe"])


def test_a_rollover_can_be_waited_for_and_is_remembered(lab):
    _, signer = signer_behind_bind(lab, {**QUICK, "propagation-delay": "1s", "dnskey-ttl": 1})
    signer.start().wait_serial(ZONE)
    assert "key ds" in str(wait_condition(signer, "attention", "going secure: waiting for the parent")["concerns"])
    before = key_tags(signer)

    result = signer.command("key", "roll", ZONE, "zsk", "--wait", "--json")
    assert json.loads(result.stdout) == {"message": "the rollover has ended"}
    assert re.search(r"^\[ +\d+s\] ZSK rollover: waiting for ", result.stderr, re.MULTILINE)
    assert len(listed_keys(signer)) == 2
    (old,) = before - key_tags(signer)

    assert "not done after 1s, and the daemon carries on" in refusal(signer, "key", "roll", ZONE, "ksk", "--timeout", 1)
    assert "--timeout" in refusal(signer, "zone", "sign", ZONE, "--timeout", "soon")
    assert any(f"{old} is no longer needed" in text for text in events(signer.restart(), "--brief"))


def test_going_unsigned_can_be_waited_for(lab):
    _, signer = signer_behind_bind(lab, {**QUICK, "propagation-delay": "1s", "dnskey-ttl": 1})
    signer.start().wait_serial(ZONE)
    wait_condition(signer, "attention", "key ds")
    signer.command("key", "confirm-ds", ZONE)
    assert "to do: have the parent remove" in refusal(signer, "zone", "unsign", ZONE, "--timeout", 3)
    signer.command("key", "confirm-ds", ZONE)
    assert "is unsigned" in signer.command("zone", "unsign", ZONE, "--wait").stdout
    assert not key_tags(signer)


def test_transfers_and_notify_can_be_waited_for(lab, combiner):
    secondary = Knot(lab, "secondary")
    owner = combiner_behind_knot(lab, combiner, secondaries=[secondary])
    assert "retrying" in refusal(combiner, "zone", "notify", ZONE, "--timeout", "3s")
    assert "zone notify" in str(wait_condition(combiner, "attention", "NOTIFY to secondary")["concerns"])
    secondary.secondary(ZONE, [combiner]).start()
    assert "acknowledged" in combiner.command("zone", "notify", ZONE, "--wait").stdout
    assert combiner.status(ZONE)["condition"] == "ok"

    owner.stop()
    owner.replace(ZONE, zone_text(ZONE, *(f"n{n} A 192.0.2.1" for n in range(5000)), serial=0), 0)
    owner.start().wait_values(f"n1.{ZONE}", "A", ["192.0.2.1"])
    assert "behind our" in refusal(combiner, "zone", "refresh", ZONE, "--wait")
    assert "made from serial 0" in combiner.command("zone", "retransfer", ZONE, "--wait").stdout

    owner.stop()
    with socket.create_server((owner.address.host, owner.address.port)):
        command = [hsync_program(combiner.program), "zone", "retransfer", ZONE, "--wait", "-c", combiner.config_path]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as waiting:
            assert any("0 records so far" in line for line in waiting.stderr)
            combiner.config["zones"] = []
            combiner.reload()
            assert "removed meanwhile" in waiting.stderr.read()
    assert waiting.returncode == 1


def test_history_survives_restarts_and_strangers(lab, combiner):
    owner = combiner_behind_knot(lab, combiner)
    serial = owner.edit(ZONE, add=["new A 192.0.2.1"])
    combiner.wait_serial(ZONE, serial)
    combiner.client(source="127.0.0.9").notify(ZONE)
    combiner.wait_log("refused NOTIFY")
    history = events(combiner)
    assert history[0].startswith("AXFR from owner") and history[-1].endswith(f"made from serial {serial}")
    assert events(combiner, "--last", 1, zone="Example.TEST") == history[-1:]
    assert events(combiner, "--brief") == [] == events(combiner, zone="other.test")
    assert [event["text"] for event in json.loads(combiner.get(f"/history?zone={ZONE}")[1])["events"]] == history

    combiner.kill()
    assert events(combiner.start())[:len(history)] == history
    combiner.stop()
    (combiner.storage / "history.db").write_text("not a database" * 100)
    combiner.start().wait_serial(ZONE)
    assert "delete that file" in refusal(combiner, "zone", "history", ZONE)


def test_a_disk_that_takes_no_writes_fails_healthz_and_loses_no_history(lab, combiner):
    owner = combiner_behind_knot(lab, combiner)
    events(combiner)
    with refusing_writes(combiner.storage / "history.db"):
        serial = owner.edit(ZONE, add=["new A 192.0.2.1"])
        wait_sample(combiner, "hsync_healthy", 0)
        status, text = combiner.get("/healthz")
        assert status == 503 and "cannot write to the storage folder" in text
    wait_sample(combiner, "hsync_healthy", 1)
    assert any(f"serial {serial}," in text for text in events(combiner))


def test_a_provider_and_a_receiver_give_all_that_the_rules_and_the_manual_name(lab):
    scene = AgentScene(lab)
    agent, alarm = scene.agent, f'hsync_peer_alarm{{peer="{HARE}"}}'
    agent.config["timers"] |= {"hello-retries": 1}
    hare = scene.add_peer("hare")
    honest, hare.wrap_ack = hare.wrap_ack, lambda _: []
    scene.start(["hare"], 'servers="fox,hare" signers="fox,hare" nsmgmt="agent" parentsync="agent"')
    wait_sample(agent, alarm, 1)
    assert agent.metrics()[f'hsync_peer_state{{peer="{HARE}",state="NEEDED"}}'] == 1
    assert f"waiting for {HARE}" in refusal(agent, "zone", "resync", SHARED_ZONE, "--timeout", 1)

    hare.wrap_ack = honest
    assert hare.send(hare.message("hello", Zone=SHARED_ZONE)).status == "ok"
    wait_sample(agent, f'hsync_peer_state{{peer="{HARE}",state="OPERATIONAL"}}', 1)
    assert agent.metrics()[alarm] == 0
    assert any("roles in force" in text for text in events(agent, zone=SHARED_ZONE))

    receiver = Receiver(scene.tree, scene.resolver.address).start()
    alone = Signer(lab, "alone", {"zones": [{"domain": ZONE, "primaries": [scene.owner], "dnssec-signing": "on"}]})
    scene.owner.primary(ZONE, secondaries=[alone]).reload()
    alone.start().wait_serial(ZONE)
    families = set().union(*map(checked_families, (agent, scene.combiner, scene.signer, alone, receiver)))
    manual = set(re.findall(r"^\| `(\w+)[`{]", (ROOT / "docs/monitoring.md").read_text(), re.MULTILINE))
    assert not {name.removeprefix("hsync_") for name in families} - manual
    used = {name.removeprefix("hsync_") for name in re.findall(r"hsync_\w+", (RULES / "alerts.yml").read_text())}
    assert not used - manual
    absent = {name for name in used if f"hsync_{name}" not in families and not name.startswith("audit_")}
    assert absent == {"receiver_oldest_change_timestamp_seconds"}, "only a queued change gives this one"

    scene.close()
    agent.config["discovery"]["roll-margin"] = "200ms"
    agent.reload()
    result = agent.command("jwk", "roll", "--wait")
    assert "publish: waiting for" in result.stderr and agent.metrics()["hsync_agent_rolls"] == 0

    wait_sample(agent, "hsync_healthy", 1)
    scene.signer.stop()
    agent.restart()
    lab.wait_for(lambda: agent.get("/healthz")[1].startswith("cannot read our signer's ledger"), "/healthz to fail")
