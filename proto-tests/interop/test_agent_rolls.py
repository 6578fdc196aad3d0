"""An agent replaces its JWK and its certificate while another agent keeps talking to it."""

import json

import pytest

from lab import peer_wire as wire
from lab.scripted_api import tlsa
from scenario import Testbed, loopback_layout
from scenario.configs import intent_records

FOX = "agent.fox.test."


class Pair:
    """fox rolls. `published` is the RRset that it rolls, as its primary has it."""

    def __init__(self, lab, what, **discovery):
        self.lab, self.what = lab, what
        self.transport = "dns" if what == "jwk" else "api"
        layout = loopback_layout(lab.port, ttl=2).with_api(dns_only=["hare"] if what == "jwk" else [])
        self.bed = Testbed(lab, layout)
        self.fox, self.hare = (self.bed.providers[label].agent for label in ("fox", "hare"))
        self.fox.config["discovery"] |= discovery
        self.rrset = ((f"dns.{FOX}", f"TYPE{wire.JWK_TYPE}") if what == "jwk"
                      else (f"_{lab.tls_port}._tcp.api.{FOX}", "TLSA"))
        self.bed.start()
        self.bed.set_intent(intent_records(layout))
        self.wait_in_touch()

    def wait_in_touch(self):
        self.bed.wait_for_peers()
        for agent in (self.fox, self.hare):
            agent.wait_status(None, lambda status: status["peers"][0]["transport"] == self.transport)

    def published(self):
        return self.bed.tree.parent.values(*self.rrset)

    def key_file(self):
        return json.loads((self.fox.storage / "agent-keys.json").read_text())

    def roll(self):
        return next(iter(self.fox.status()["rolls"]), None)

    def ping_until(self, condition, what):
        """Every PING on the way must be answered, in both directions."""
        def reached():
            for one, other in ((self.fox, self.hare), (self.hare, self.fox)):
                result = one.command("peer", "ping", other.config["identity"], check=False)
                if result.returncode != 0:
                    pytest.fail(f"{one!r}: {result.stderr}")
            return condition()
        self.lab.wait_for(reached, what)


@pytest.mark.parametrize("what, member, discovery", [("jwk", "sig", {}), ("jwk", "sig", {"single-key": True}),
                                                     ("certificate", "tls", {})])
def test_a_roll_loses_no_message_and_survives_a_kill(lab, what, member, discovery):
    pair = Pair(lab, what, **discovery)
    fox, old, old_file = pair.fox, pair.published(), pair.key_file()
    marks = {agent: len(agent.log()) for agent in (fox, pair.hare)}

    fox.command(what, "roll")
    assert "under way" in fox.command(what, "roll", check=False).stderr
    new_key = pair.key_file()[f"{what}_roll"][member]
    fox.kill()
    fox.start()
    pair.wait_in_touch()
    pair.ping_until(lambda: pair.roll() is None, "the roll to end")

    new, new_file = pair.published(), pair.key_file()
    assert len(new) == len(old) and not new & old
    assert new_file[member] == new_key != old_file[member] and new_file["seed"] == old_file["seed"]
    assert old_file[member]["d"] not in json.dumps(new_file)
    if what == "certificate":
        assert new == {tlsa(fox.storage / "api.pem")}
    pair.wait_in_touch()
    # After its restart, fox refuses hare until it has looked it up again. That is no effect of the roll.
    for agent, mark in marks.items():
        for line in agent.log()[mark:].splitlines():
            assert "does not match" not in line and "no TLSA record" not in line and "bad JW" not in line
    # The kill may cut a handshake short.
    assert not [line for line in pair.hare.log()[marks[pair.hare]:].splitlines()
                if "refused a" in line and not line.endswith(("connection reset by peer", "broken pipe"))]


def test_the_command_can_wait_for_the_end_of_a_roll(lab):
    pair = Pair(lab, "certificate")
    old = pair.published()
    result = pair.fox.command("certificate", "roll", "--wait")
    assert "the roll has ended" in result.stdout and pair.roll() is None
    assert result.stderr.index("the new TLSA record") < result.stderr.index("the old TLSA record")
    assert pair.published() == {tlsa(pair.fox.storage / "api.pem")} != old

    result = pair.fox.command("certificate", "roll", "--timeout", "1s", check=False)
    assert result.returncode == 1 and "the daemon carries on" in result.stderr and pair.roll()


def test_a_roll_waits_for_an_operator_who_publishes_by_hand(lab):
    pair = Pair(lab, "jwk")
    fox, old_key = pair.fox, pair.key_file()["sig"]
    del fox.config["discovery"]["primary"]
    fox.reload()

    def publish():
        lines = [line for line in fox.json("init")["records"] if pair.rrset[1] in line]
        pair.bed.tree.parent.edit("fox.test.", remove=[" ".join(pair.rrset)], add=lines)
        return len(lines)

    assert "'init'" in fox.command("jwk", "roll").stdout
    beats = set()
    pair.ping_until(lambda: beats.add(fox.status()["peers"][0]["last_answer"]) or len(beats) > 6, "two whole waits")
    assert "you to add" in pair.roll()["waiting_for"] and pair.key_file()["sig"] == old_key
    assert "you to add the new JWK records" in fox.command("status").stdout
    assert fox.status()["must_act"] and "the jwk roll waits for you" in fox.status()["problems"][0]

    assert publish() == 4
    pair.ping_until(lambda: "you to remove" in pair.roll()["waiting_for"], "the switch")
    assert pair.key_file()["sig"] != old_key
    assert publish() == 2
    pair.ping_until(lambda: pair.roll() is None, "the roll to end")
