"""deploy/testbed, as a user or a script runs it."""

import contextlib
import json
import os
import re
import signal
import socket
from http.client import HTTPConnection
from pathlib import Path

import dns.flags
import pytest

from rig import Address, Client, Key
from rig.process import Process, end_process, recorded_pid
from rig.programs import ROOT, hsync_program, run
from scenario import loopback_layout

TESTBED = ROOT / "deploy/testbed"
DEMO_TIMEOUT = 240


@pytest.fixture(autouse=True)
def built(monkeypatch):
    """Keeps the script from building."""
    monkeypatch.setenv("HSYNC_BIN", str(hsync_program("hsync-agent").parent))


@pytest.fixture
def folder(lab):
    path = lab.folder / "my testbed"
    yield path
    run([TESTBED, "down", "--dir", path], check=False)


def client(entry):
    return Client(Address(entry["address"], entry["port"]), Key(**entry["key"]) if "key" in entry else None)


def assert_all_stopped(port):
    for address in loopback_layout(port).addresses:
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind((address.host, address.port))


def test_up_and_down(lab, folder):
    up = [TESTBED, "up", "--port", lab.port, "--dir"]
    run([*up, folder])
    bed = json.loads((folder / "testbed.json").read_text())
    zone, resolver, fox = bed["zone"], client(bed["resolver"]), bed["providers"]["fox"]
    assert (zone, fox["identity"]) == ("customer.test.", "agent.fox.test.")
    assert fox["nameservers"] == {"ns1.fox.test.": {"address": "127.0.11.53", "port": lab.port}}
    assert [bed[name]["address"] for name in ("owner", "parent", "resolver")] == [f"127.0.10.{n}" for n in (1, 2, 3)]

    # It has converged: nothing here waits.
    assert resolver.query(f"www.{zone}", "AAAA").flags & dns.flags.AD
    assert len(client(bed["parent"]).values(zone, "DS")) == 2
    nameservers = [client(entry) for each in bed["providers"].values() for entry in each["nameservers"].values()]
    for nameserver in nameservers:
        assert sorted(key.flags for key in nameserver.rrset(zone, "DNSKEY")) == [256, 256, 257, 257]
        assert nameserver.values(zone, "NS") == {"ns1.fox.test.", "ns1.hare.test."}
        assert max(rdataset.ttl for _, rdataset in nameserver.axfr(zone).iterate_rdatasets()) <= 5
    for provider in bed["providers"].values():
        for role, config in provider["configs"].items():
            status = run([hsync_program(f"hsync-{role}"), "status", zone, "--json", "-c", config]).stdout
            assert json.loads(status)["zones"][0]["zone"] == zone
            with contextlib.closing(HTTPConnection(provider["http"][role].removeprefix("http://"))) as connection:
                connection.request("GET", "/metrics")
                assert f'program="hsync-{role}"' in connection.getresponse().read().decode()

    client(bed["owner"]).update(zone, add=["new 5 A 192.0.2.9"])
    lab.wait_for(lambda: all(each.values(f"new.{zone}", "A") for each in nameservers), "the edit to arrive")

    assert "still running" in run([*up, folder], check=False).stderr
    second = run([*up, lab.folder / "second"], check=False)
    assert second.returncode == 1 and "Is another testbed running?" in second.stderr

    # `down` also finds a daemon that the user has killed and started again.
    config = Path(fox["configs"]["signer"])
    end_process(recorded_pid(config.parent), signal.SIGKILL)
    restarted = Process([hsync_program("hsync-signer"), "run", "-c", config], lab.folder, {}, detached=False)
    lab.wait_for(lambda: run([hsync_program("hsync-signer"), "status", "-c", config]), "the signer to start")
    assert "Stopped 16 servers" in run([TESTBED, "down", "--dir", folder]).stdout
    lab.wait_for(lambda: restarted.exit_code == 0, "the signer to end")
    assert_all_stopped(lab.port)
    assert "was not running" in run([TESTBED, "down", "--dir", folder]).stdout


def test_a_failed_step_shows_the_log_and_leaves_nothing_running(lab, folder, monkeypatch):
    programs = lab.folder / "programs"
    programs.mkdir()
    for name in ("hsync-agent", "hsync-combiner"):
        (programs / name).symlink_to(hsync_program(name))
    (programs / "hsync-signer").write_text("#!/bin/sh\necho out of ink >&2\nexit 3\n")
    (programs / "hsync-signer").chmod(0o755)
    monkeypatch.setenv("HSYNC_BIN", str(programs))
    for _ in ("a new folder", "what the first run left"):
        result = run([TESTBED, "up", "--port", lab.port, "--dir", folder], check=False)
        assert result.returncode == 1
        assert re.search("fox-signer .* ended with code 3\n.*\nout of ink", result.stderr), result.stderr
        assert_all_stopped(lab.port)
        assert not (folder / "testbed.json").exists()


def test_other_files_are_left_alone(lab, folder):
    (folder / "servers").mkdir(parents=True)
    (folder / "servers/mine").touch()
    assert "is in the way" in run([TESTBED, "up", "--port", lab.port, "--dir", folder], check=False).stderr
    assert "there is no testbed" in run([TESTBED, "down", "--dir", folder], check=False).stderr
    assert (folder / "servers/mine").exists()


def start_demo(lab):
    return Process([TESTBED, "demo", "--port", lab.port], lab.folder, {"TMPDIR": str(lab.folder)}, detached=False)


def test_the_demo_ends_with_validated_answers(lab):
    demo = start_demo(lab)
    lab.wait_for(lambda: demo.exit_code is not None, "the demo to end", DEMO_TIMEOUT)
    story = (lab.folder / "log").read_text()
    assert demo.exit_code == 0, story
    assert "The resolver finds the zone insecure" in story
    assert "by the method at-ns" in story and story.count("customer.test. DS ") == 2
    verdicts = re.findall(r"asking only ns1\.(\w+)\.test\.: .* signed with key (\d+): secure", story)
    assert [label for label, _ in verdicts] == ["fox", "hare"] and verdicts[0][1] != verdicts[1][1], story
    assert_all_stopped(lab.port)
    assert not list(lab.folder.glob("hsync-demo-*"))


def test_the_demo_cleans_up_on_ctrl_c(lab):
    demo = start_demo(lab)
    lab.wait_for(lambda: "\n2. " in (lab.folder / "log").read_text(), "the demo's second step", DEMO_TIMEOUT)
    os.killpg(demo.pid, signal.SIGINT)
    lab.wait_for(lambda: demo.exit_code is not None, "the demo to end")
    assert demo.exit_code == 130
    assert_all_stopped(lab.port)
    assert not list(lab.folder.glob("hsync-demo-*"))
