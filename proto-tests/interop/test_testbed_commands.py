"""The commands of deploy/testbed that act on a testbed, as a newcomer runs them."""

import json
import os
import signal

import pytest

from rig import Address, Client, Key
from rig.process import Process
from rig.programs import ROOT, hsync_program, run
from scenario import ZONE

TESTBED = ROOT / "deploy/testbed"


class Bed:
    def __init__(self, lab):
        self.lab = lab
        self.folder = lab.folder / "my testbed"

    def __call__(self, *words, code=0):
        result = run([TESTBED, *words, "--dir", self.folder], check=False, timeout=240)
        assert result.returncode == code and "Traceback" not in result.stderr, result.stdout + result.stderr
        return result.stdout + result.stderr

    @property
    def description(self):
        return json.loads((self.folder / "testbed.json").read_text())

    def nameserver(self, label):
        providers = {**self.description["providers"], **self.description["spare_providers"]}
        return Client(Address(providers[label]["nameservers"][f"ns1.{label}.test."]["address"], self.lab.port))

    def keys(self, label):
        return self.nameserver(label).values(ZONE, "DNSKEY")


@pytest.fixture(scope="module")
def testbed(module_lab):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HSYNC_BIN", str(hsync_program("hsync-agent").parent))
        bed = Bed(module_lab)
        assert "no testbed is up" in bed("watch", code=1)
        bed("up", "--port", module_lab.port, "--ttl", 1)
        yield bed
        assert "Stopped 16 servers" in bed("down")
        assert "no testbed is up" in bed("start", "fox", code=1)


MISTAKES = [
    ("intent signers=fox,wolf", 1, "no provider 'wolf'; the testbed has fox, hare, elk"),
    ("intent --drop wolf", 1, "no provider 'wolf'"),
    ("intent nsmgmt=nobody", 1, "nsmgmt"),
    ("intent --upstream fox=hare --upstream hare=fox", 1, "loop"),
    ("intent colour=red", 2, "does not start with one of servers"),
    ("intent fox", 2, "has no '='"),
    ("roll zsk elk", 1, "the zone's signers are: fox, hare"),
    ("roll algorithm rot13", 1, "rot13"),
    ("stop fox kettle", 2, "invalid choice"),
]


def test_a_mistake_is_named_and_changes_nothing(testbed):
    def state():
        return testbed("intent"), [path.read_text() for path in sorted(testbed.folder.glob("servers/*/config.yaml"))]
    before = state()
    assert 'servers="fox,hare" signers="fox,hare"' in before[0] and "elk" not in before[0]
    for words, code, cause in MISTAKES:
        assert cause in testbed(*words.split(), code=code)
    assert state() == before


def test_roll_a_key_and_watch(testbed):
    before = testbed.keys("hare")
    story = testbed("roll", "zsk", "fox", "--watch")
    assert "waits for" in story and "Never bogus" in story
    assert len(testbed.keys("hare")) == 4 and len(testbed.keys("hare") - before) == 1


def test_bring_in_the_third_provider(testbed):
    story = testbed("intent", "servers=fox,hare,ELK", "--upstream", "elk=hare", "--watch")
    assert "HSYNC elk agent.elk.test. hare" in story and "Never bogus" in story
    assert "ns1.elk.test." in testbed.nameserver("fox").values(ZONE, "NS")
    assert testbed.keys("elk") == testbed.keys("hare")


def test_stop_a_provider_remove_it_and_start_it_again(testbed):
    assert testbed("stop", "fox").count("has stopped") == 4
    assert "was not running" in testbed("stop", "fox", "agent")
    with pytest.raises(ConnectionRefusedError):
        testbed.keys("fox")
    story = testbed("intent", "--drop", "fox", "--watch")
    assert "the agent is not running" in story and "Never bogus" in story
    assert len(testbed.keys("hare")) == 2 and "ns1.fox.test." not in testbed.nameserver("hare").values(ZONE, "NS")

    assert "the signer has started" in testbed("start", "fox", "signer")
    story = testbed("start", "fox")
    assert story.count("has started") == 3 and "the signer was running already" in story
    testbed.lab.wait_for(lambda: testbed.nameserver("fox").serial(ZONE), "fox's nameserver to load the zone")


def test_watch_ends_on_ctrl_c_and_fails_for_a_bogus_zone(testbed):
    lab, entry = testbed.lab, testbed.description["parent"]
    watch = Process([TESTBED, "watch", "--dir", testbed.folder], lab.folder, {}, detached=False)

    def output():
        return (lab.folder / "log").read_text()
    lab.wait_for(lambda: " secure\n" in output(), "the watch to begin")
    testbed("stop", "hare", "agent")
    parent = Client(Address(entry["address"], entry["port"]), Key(**entry["key"]))
    parent.update("test.", remove=[f"{ZONE} DS"], add=[f"{ZONE} 1 DS 1 13 2 {'00' * 32}"])
    lab.wait_for(lambda: "does not validate" in output(), "the checker to find the fault")
    os.killpg(watch.pid, signal.SIGINT)
    lab.wait_for(lambda: watch.exit_code is not None, "the watch to end")
    assert watch.exit_code == 1 and "\nFAILED:\n" in output()
    testbed("start", "hare", "agent")
