"""Processes that meet a crash, a partition, a dead provider or a change of mind, under the checker."""

import contextlib
import re

import pytest

from lab.switchboard import Switchboard
from lab.watched_bed import WatchedBed
from scenario import ZONE

TRANSPORT = "api"


@pytest.fixture(scope="module")
def watched_bed(bed_lab, bed_transport):
    bed = WatchedBed(bed_lab, bed_transport)
    bed.switchboard = Switchboard([provider.agent for provider in bed.providers.values()], bed_lab.port + 5)
    with contextlib.closing(bed.switchboard), bed.running():
        yield bed


@pytest.fixture(autouse=True)
def signed(watched):
    watched.reach("fox,hare", "fox,hare")
    yield
    watched.switchboard.cut_off.clear()
    watched.switchboard.api_is_cut = False
    for server in watched.lab.servers:
        if not server.running:
            server.start()


def finish(watched, old_keys):
    watched.wait(lambda: not old_keys & watched.published("hare"), "the old keys to go")
    watched.settle()


def test_a_rollover_pauses_while_its_agent_is_dead(watched):
    fox, hare = watched.providers["fox"], watched.providers["hare"]
    old = watched.zsks("fox")
    # A stopped signer keeps the new key from hare's nameserver, so the kill comes at a known step.
    hare.signer.stop()
    watched.controls.roll("fox", "zsk")
    watched.wait(lambda: len(hare.combiner.values(ZONE, "DNSKEY")) >= len(watched.published("fox")) == 5, "the new key")
    fox.agent.kill()
    hare.signer.start()
    watched.wait(lambda: len(watched.published("hare")) == 5, "hare to serve the new key")
    watched.holds(lambda: watched.zsks("fox") == old)
    watched.edit_arrives()
    fox.agent.start()
    finish(watched, old)


def test_a_rollover_pauses_while_a_peers_agent_is_dead(watched):
    hare = watched.providers["hare"]
    old_ksk, old_zsk = watched.ksks("fox"), watched.zsks("fox")
    watched.bed.receiver.stop()
    watched.controls.roll("fox", "ksk")
    watched.wait(lambda: watched.status("fox")["parent"]["state"] == "behind", "the rollover to need the parent")
    hare.agent.kill()
    watched.bed.receiver.start()
    watched.controls.roll("fox", "zsk")
    watched.wait_reason("fox", "hare")
    watched.holds(lambda: watched.zsks("fox") == old_zsk)
    hare.agent.start()
    finish(watched, old_ksk | old_zsk)


def test_rollovers_pause_while_an_agent_is_cut_off(watched):
    fox = watched.providers["fox"]
    zsks = {label: watched.zsks(label) for label in ("fox", "hare")}
    old = watched.ksks("fox") | zsks["fox"] | zsks["hare"]
    watched.bed.receiver.stop()
    watched.controls.roll("fox", "ksk")
    watched.wait(lambda: watched.status("fox")["parent"]["state"] == "behind", "the rollover to need the parent")
    watched.switchboard.cut_off.add(fox.agent.address.host)
    for label in zsks:
        watched.controls.roll(label, "zsk")
    watched.wait(lambda: all(watched.status(label)["parent"]["leader"] for label in zsks), "a leader on each side")
    watched.bed.receiver.start()
    watched.wait_reason("fox", "hare")
    watched.wait_reason("hare", "fox")
    watched.holds(lambda: all(watched.zsks(label) == zsks[label] for label in zsks))
    watched.switchboard.cut_off.clear()
    finish(watched, old)


def test_cutting_the_api_in_mid_process_changes_only_the_transport(watched):
    if not watched.bed.layout.api:
        pytest.skip("no agent offers the API")
    agents = [watched.providers[label].agent for label in ("fox", "hare")]

    def set_beat(interval):
        for agent in agents:
            agent.config["timers"]["beat"] = interval
            agent.reload()

    # With a BEAT each second, a busy machine alone can make a peer DEGRADED.
    set_beat("4s")
    watched.wait(lambda: all(agent.status()["peers"][0]["state"] == "OPERATIONAL" for agent in agents), "contact")
    marks = [len(agent.log()) for agent in agents]
    old = watched.ksks("fox") | watched.zsks("hare")
    watched.controls.roll("fox", "ksk")
    watched.wait(lambda: len(watched.published("hare")) > 4, "the new key")
    watched.switchboard.api_is_cut = True
    watched.controls.roll("hare", "zsk")
    watched.wait_transport("dns")
    watched.wait(lambda: not old & watched.published("hare"), "the old keys to go")
    watched.switchboard.api_is_cut = False
    watched.settle()
    for agent, mark in zip(agents, marks):
        log = agent.log()[mark:]
        assert "falling back to DNS" in log and "its API answers again" in log
        assert not re.findall(r"peer \S+ is (?:NEEDED|DEGRADED|INTERRUPTED).*", log)
    set_beat("1s")


def test_a_rollover_survives_kill_9_of_all_daemons_at_each_step(watched):
    old = watched.ksks("fox") | watched.zsks("fox")
    old_zsk, old_ds = watched.zsks("fox"), watched.ds()
    for role in ("zsk", "ksk"):
        watched.controls.roll("fox", role)
    for step in (lambda: len(watched.published("hare")) > 4, lambda: watched.zsks("fox") != old_zsk,
                 lambda: watched.ds() != old_ds):
        watched.wait(step, "the next step")
        daemons = watched.providers["fox"].daemons.values()
        for daemon in daemons:
            daemon.kill()
        for daemon in daemons:
            daemon.start()
    finish(watched, old)


def test_the_owner_changes_its_mind_in_mid_process(watched):
    keys = watched.published("fox")
    watched.ask("fox,hare,elk", "fox,hare,elk")
    watched.wait(lambda: len(watched.ds()) == 3, "elk's DS")
    watched.reach("fox,hare", "fox,hare")
    assert watched.published("fox") == keys

    watched.ask("fox", "fox", staged="hare")
    watched.wait(lambda: len(watched.delegated()) == 1, "hare to leave the delegation")
    watched.reach("fox,hare", "fox,hare")


def test_remove_a_dead_provider(watched):
    for server in watched.providers["hare"].servers:
        server.kill()
    watched.reach("fox", "fox")
    assert len(watched.published("fox")) == 2

    # What it has missed must not harm the zone when it comes back.
    watched.providers["hare"].start()
    watched.settle()
    watched.wait(lambda: not watched.providers["hare"].peer_states(), "hare to stop greeting fox")


def test_replace_the_only_signer_when_it_is_dead(watched):
    """The way that docs/owners.md gives: through a time without DS."""
    watched.reach("fox,hare", "fox")
    hare = watched.providers["hare"]
    for server in watched.providers["fox"].servers:
        server.kill()
    watched.ask("hare", "")
    watched.bed.tree.set_ds(ZONE, [])
    watched.bed.tree.delegate(ZONE, {"ns1.hare.test.": None})
    watched.wait(lambda: not watched.ds(), "the DS to go")
    watched.holds(lambda: not watched.ds(), ttls=1)
    hare.combiner.command("role", "release", ZONE, "agent.fox.test.")
    watched.settle()
    watched.reach("hare", "hare")
