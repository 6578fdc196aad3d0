"""What the agent makes of each answer of an UPDATE Receiver. The child is unsigned, with one provider."""

import dataclasses
import itertools

import dns.rcode
import pytest

from lab.scripted_receiver import BADKEY, Answer, ScriptedReceiver
from lab.sig0 import Sig0Key, verifies
from scenario import ZONE, Testbed, loopback_layout

_hosts = itertools.count()


class Scene:
    def __init__(self, bed, receiver):
        self.bed, self.receiver, self.agent = bed, receiver, bed.providers["fox"].agent

    def wait(self, condition):
        return self.agent.wait_status(ZONE, lambda status: condition(status["parent"]))["parent"]

    def wait_key(self, state):
        return self.wait(lambda parent: [key["state"] for key in parent["keys"]] == [state])

    def wait_problem(self, text):
        return self.wait(lambda parent: text in str(parent["problems"]))

    def wait_requests(self, kind, count):
        self.bed.site.wait_for(lambda: len(self.receiver.seen(kind)) >= count, f"{count} requests of the kind {kind}")

    def spoil_parent(self):
        """Gives the parent a nameserver too many, and returns its name."""
        host = f"stale{next(_hosts)}.fox.test."
        self.bed.tree.parent.update("fox.test.", add=[f"{host} 1 A {self.bed.layout.providers[0].nameserver.host}"])
        self.bed.tree.delegate(ZONE, {"ns1.fox.test.": None, host: None})
        return host


@pytest.fixture(scope="module")
def shared(module_lab):
    layout = loopback_layout(module_lab.port, ttl=1)
    bed = Testbed(module_lab, dataclasses.replace(layout, providers=layout.providers[:1]))
    config = bed.providers["fox"].agent.config
    config["parent"] |= {"retry": "100ms", "pause": "1h", "timeout": "1s"}
    # A stall of three intervals withdraws the change, and its retries then start over.
    config["survey"] |= {"interval": "1s", "idle-interval": "1s"}
    with ScriptedReceiver(bed.tree) as receiver:
        receiver.publish()
        bed.start(with_receiver=False)
        bed.set_intent(["HSYNC fox agent.fox.test. .", "HSYNCPARAM servers=fox nsmgmt=agent parentsync=agent"])
        scene = Scene(bed, receiver)
        assert scene.wait(lambda parent: parent["bootstrap"])["bootstrap"] == "unsigned"
        yield scene


@pytest.fixture
def scene(shared):
    usual = dict(shared.receiver.answers)
    shared.wait_key("trusted")
    shared.wait(lambda parent: parent["state"] == "in step")
    shared.receiver.requests.clear()
    yield shared
    shared.receiver.answers = usual
    shared.bed.tree.delegate(ZONE, {"ns1.fox.test.": None})
    shared.agent.command("parent", "retry", ZONE)


def test_noerror_is_done_only_when_the_parent_serves_it(scene):
    host = scene.spoil_parent()
    parent = scene.wait(lambda parent: "has accepted the UPDATE" in str(parent["doing"]))
    assert (parent["state"], parent["add"], parent["delete"]) == ("behind", [], [f"{ZONE} 1 IN NS {host}"])
    assert f"update delete {ZONE} 1 IN NS {host}" in scene.agent.command("status", ZONE).stdout
    scene.wait_requests("change", 2)
    wire = scene.receiver.seen("change")[0].wire
    assert verifies(wire, parent["keys"][0]["record"]) and not verifies(wire, f"{ZONE} KEY {Sig0Key(ZONE).text}")

    # Knot takes the very message, prerequisites and all, and only once.
    update = scene.receiver.seen("change")[0].message
    assert scene.bed.tree.parent.send(update).rcode() == dns.rcode.NOERROR
    assert scene.bed.delegated_nameservers() == {"ns1.fox.test."}
    assert scene.bed.tree.parent.send(update).rcode() == dns.rcode.NXRRSET
    scene.wait(lambda parent: parent["state"] == "in step" and not parent["doing"])


@pytest.mark.parametrize("answer, text", [
    (Answer(dns.rcode.SERVFAIL), "SERVFAIL"), (Answer(dns.rcode.FORMERR), "FORMERR"),
    (Answer(dns.rcode.NOTAUTH), "NOTAUTH"), (Answer(dns.rcode.NXRRSET), "NXRRSET"), (None, "no answer within 1s"),
    (Answer(BADKEY, signature=None), "the response is not signed"),
    (Answer(BADKEY, signature="wrong"), "no KEY of scripted.test. verifies"),
], ids=["servfail", "formerr", "notauth", "nxrrset", "silence", "unsigned", "wrong-key"])
def test_a_failure_is_shown_and_retried(scene, answer, text):
    scene.receiver.answers["change"] = answer
    scene.spoil_parent()
    scene.wait_problem(text)
    scene.wait_requests("change", 2)
    scene.receiver.answers["change"] = Answer()
    parent = scene.wait(lambda parent: "has accepted" in str(parent["doing"]) or "giving up" in str(parent["problems"]))
    assert parent["keys"][0]["state"] == "trusted" and not scene.receiver.seen("bootstrap")


def test_refused_is_retried_five_times_at_doubling_intervals(scene):
    scene.receiver.answers["change"] = Answer(dns.rcode.REFUSED)
    scene.spoil_parent()
    scene.wait_problem("REFUSED; giving up after 5 retries")
    times = [request.time for request in scene.receiver.seen("change")]
    assert len(times) == 6
    assert all(later - earlier > 0.09 * 2**n for n, (earlier, later) in enumerate(itertools.pairwise(times)))
    scene.agent.command("parent", "retry", ZONE)
    scene.wait_requests("change", 7)


def test_badkey_starts_a_bootstrap(scene):
    scene.receiver.answers["change"] = Answer(BADKEY)
    scene.spoil_parent()
    scene.wait_requests("bootstrap", 1)
    scene.receiver.answers["change"] = Answer()
    scene.wait(lambda parent: "has accepted" in str(parent["doing"]))
    added = scene.receiver.seen("bootstrap")[0].message.update[1]
    assert added == scene.bed.providers["fox"].nameserver.rrset(ZONE, "KEY")


def test_a_bootstrap_can_be_waited_for(scene):
    """The key is trusted already, which must not pass for the end of the bootstrap."""
    def bootstrap(*options):
        return scene.agent.command("parent", "bootstrap", ZONE, *options, check=False)

    scene.receiver.answers["bootstrap"] = None
    result = bootstrap("--timeout", "1s")
    assert result.returncode == 1 and "the daemon carries on" in result.stderr

    scene.receiver.answers |= {"bootstrap": Answer(), "inquiry": Answer(key_state=8)}
    result = bootstrap("--wait")
    assert result.returncode == 1 and "error: the parent could not validate our key" in result.stderr
    assert "could not validate" in scene.agent.status(ZONE)["concerns"][0]["what"]

    scene.receiver.answers["inquiry"] = Answer(key_state=4)
    scene.receiver.requests.clear()
    assert "the parent trusts our key" in bootstrap("--wait").stdout
    assert scene.receiver.seen("bootstrap") and scene.receiver.seen("inquiry")


@pytest.mark.parametrize("ede, state, text", [
    (514, "validating", "is validating"), (541, "failed", "could not validate"), (542, "manual", "must approve")])
def test_an_extended_error_makes_it_wait(scene, ede, state, text):
    """This receiver lacks KeyState, so the agent asks by empty UPDATEs."""
    refusal = Answer(dns.rcode.REFUSED, ede)
    scene.receiver.answers |= {"change": refusal, "empty": refusal, "bootstrap": refusal,
                               "inquiry": Answer(dns.rcode.NOTIMP)}
    scene.spoil_parent()
    # Until the next survey, the bootstrap may wait for that instead.
    scene.wait(lambda parent: [key["state"] for key in parent["keys"]] == [state] and text in str(parent["doing"]))
    scene.wait_requests("empty", 2)
    assert len(scene.receiver.seen("change")) == 1

    scene.receiver.answers |= {"change": Answer(), "empty": Answer()}
    scene.wait(lambda parent: "has accepted" in str(parent["doing"]))


def test_a_receiver_in_an_unsigned_zone_is_verified_only_by_a_configured_key(scene):
    scene.bed.tree.host("plain.test.", signed=False)
    scene.receiver.publish("plain.test.")
    scene.receiver.answers["change"] = Answer(signature="wrong")
    scene.wait(lambda parent: "scripted.plain.test." in str(parent["dsync"]))
    scene.spoil_parent()
    assert not scene.wait(lambda parent: "has accepted" in str(parent["doing"]))["verifies_responses"]

    scene.agent.config["parent"]["receiver-keys"] = [f"scripted.plain.test. KEY {scene.receiver.key.text}"]
    scene.agent.reload()
    assert scene.wait_problem("no KEY of scripted.plain.test. verifies")["verifies_responses"]
    scene.receiver.answers["change"] = Answer()
    scene.agent.command("parent", "retry", ZONE)
    scene.wait(lambda parent: "has accepted" in str(parent["doing"]) and not parent["problems"])


@pytest.mark.parametrize("section, cause", [
    ({"schemes": ["fax"]}, "parent.schemes"), ({"receiver-keys": ["a.test. A 192.0.2.1"]}, "must be a KEY record"),
    ({"signal-zones": [{"zone": "a.test."}]}, "primary"), ({"retry": "2h"}, "longer than 'pause'"),
    ({"key-lifetime": "1s"}, "parent.key-lifetime"), ({"key-algorithm": "rsamd5"}, "parent.key-algorithm")])
def test_check_names_a_bad_setting(shared, monkeypatch, section, cause):
    monkeypatch.setitem(shared.agent.config, "parent", section)
    result = shared.agent.check()
    assert result.returncode == 1 and cause in result.stderr
