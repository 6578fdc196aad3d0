"""A combiner or signer without an agent, whose storage or clock goes wrong."""

import contextlib
import shutil

import dns.rcode
import pytest

from lab import verify_zone
from lab.bookkeeping import Contributions, Keys, Serials
from lab.mishaps import FalseClock
from rig import Bind, Combiner, Knot, Nsd, Signer, zone_text
from scenario.intent import encode_intent
from signer_setup import ZONE, key_tags, listed_keys, refusal, signer_behind_bind, signing_tags, wait_problem


def with_nameserver(lab, kind, signer):
    nameserver = kind(lab, "nameserver").secondary(ZONE, [signer])
    signer.config["zones"][0]["secondaries"].append(nameserver)
    signer.start().wait_serial(ZONE)
    nameserver.start().wait_serial(ZONE)
    return nameserver


def snapshot(daemon):
    """Returns a function that stops the daemon and takes its storage back to now."""
    daemon.stop()
    copy = shutil.copytree(daemon.storage, daemon.folder / "snapshot")
    daemon.start()

    def roll_back():
        daemon.stop()
        shutil.rmtree(daemon.storage)
        shutil.copytree(copy, daemon.storage)
    return roll_back


def edit_arrives(owner, server, text):
    owner.edit(ZONE, remove=["mark TXT"], add=[f"mark TXT {text}"])
    server.wait_values(f"mark.{ZONE}", "TXT", [f'"{text}"'])


@pytest.mark.parametrize("kind", [Bind, Knot, Nsd])
def test_a_signer_with_empty_storage_learns_from_its_nameserver_that_it_had_keys(lab, kind):
    owner, signer = signer_behind_bind(lab)
    nameserver = with_nameserver(lab, kind, signer)
    tags = key_tags(nameserver)
    signer.command("backup", lab.folder / "backup")
    signer.stop()
    shutil.rmtree(signer.storage)
    assert wait_problem(signer.start(), "no longer in keys.db")["recovering"]
    assert listed_keys(signer) == [] and signer.query(ZONE, "SOA").rcode() == dns.rcode.SERVFAIL
    assert "no peer can stand in" in refusal(signer, "key", "replace", ZONE)
    assert "--force" in refusal(signer, "zone", "resume", ZONE)

    signer.command(*{Bind: ["restore", lab.folder / "backup"], Knot: ["zone", "sign", ZONE, "--force"],
                     Nsd: ["zone", "resume", ZONE, "--force"]}[kind])
    edit_arrives(owner, nameserver, "later")
    assert (key_tags(nameserver) == tags) == (kind is Bind)
    verify_zone(nameserver, ZONE)


@pytest.mark.parametrize("at_start", ["serving", "down", "without the zone"])
def test_a_rolled_back_signer_revives_neither_a_retired_key_nor_old_data(lab, at_start):
    # The old ZSK signs for one DNSKEY TTL after the roll, which has to outlast the snapshot and its restart.
    owner, signer = signer_behind_bind(lab, {"propagation-delay": 0, "dnskey-ttl": 6})
    nameserver = with_nameserver(lab, Knot, signer)
    old = signing_tags(signer)
    lab.wait_for(lambda: listed_keys(signer)[1]["dnskey"]["state"] == "everywhere", "the first keys to spread")
    signer.command("key", "roll", ZONE, "zsk")
    roll_back = snapshot(signer)
    assert signing_tags(signer) == old
    lab.wait_for(lambda: not old & key_tags(nameserver), "the old ZSK to go")
    edit_arrives(owner, nameserver, "new")
    serial, tags = nameserver.serial(ZONE), key_tags(nameserver)

    roll_back()
    owner.stop()
    zones = nameserver.zones
    if at_start != "serving":
        nameserver.stop()
    if at_start == "without the zone":
        nameserver.zones = {}
        nameserver.secondary("other.test.", [signer]).start()
    signer.start()
    if at_start != "serving":
        signer.wait_serial(ZONE)
        nameserver.zones = zones
        nameserver.restart().control("zone-refresh", ZONE)
    wait_problem(signer, "waiting for a primary")
    assert nameserver.serial(ZONE) == serial
    owner.start()
    nameserver.wait_serial(ZONE, serial + 1)
    assert key_tags(nameserver) == tags and not old & signing_tags(nameserver)
    assert nameserver.values(f"mark.{ZONE}", "TXT") == {'"new"'}
    verify_zone(nameserver, ZONE)


def test_a_zone_that_is_only_relayed_needs_no_keys_and_keeps_its_serial(lab):
    owner, signer = Knot(lab, "owner"), Signer(lab, "signer")
    owner.primary(ZONE, secondaries=[signer], extra="dnssec-signing: on").start()
    signer.config["zones"] = [{"domain": ZONE, "primaries": [owner], "secondaries": [lab.probe]}]
    nameserver = with_nameserver(lab, Nsd, signer)
    signer.stop()
    shutil.rmtree(signer.storage)
    assert signer.start().wait_serial(ZONE) == nameserver.serial(ZONE) == owner.serial(ZONE)
    assert "recovered" in signer.log()
    verify_zone(signer, ZONE)


def test_a_jump_of_the_clock_ends_no_wait_and_misdates_no_signature(lab):
    owner, signer = signer_behind_bind(lab, {"propagation-delay": "1h"})
    with contextlib.closing(FalseClock(lab.folder, signer)) as clock:
        signer.start().wait_serial(ZONE)
        lab.wait_for(lambda: listed_keys(signer)[0]["dnskey"]["until"], "the wait to start")
        keys = listed_keys(signer)
        for offset, words in (("+20d", "forward by 20d"), ("-20d", "back by 20d")):
            clock.jump(offset)
            signer.wait_status(ZONE, lambda status: any(words in each["what"] for each in status["concerns"]))
            edit_arrives(owner, signer, offset)
            verify_zone(signer, ZONE)
            assert listed_keys(signer) == keys
        signer.wait_log("error.*the system clock has jumped")
        clock.jump("+0")
        signer.wait_log("the system clock agrees with ours again")

        # A restart takes the new time for right, which also shows that the jump would have ended the wait.
        clock.jump("+2h")
        signer.restart()
        lab.wait_for(lambda: listed_keys(signer)[0]["dnskey"]["state"] == "everywhere", "the wait to end")


class TestTheChecksOfTheKillRoundsCanFail:
    """No secondary answers here, so nothing tells a daemon that its storage has gone back."""

    def test_a_lost_contribution_and_a_serial_that_goes_back(self, lab):
        owner = Bind(lab, "owner")
        combiner = Combiner(lab, "combiner", {"identity": "agent.fox.test.", "agents": [lab.probe], "zones": [
            {"domain": ZONE, "primaries": [owner], "secondaries": [lab.probe]}]})
        intent = encode_intent(["HSYNC fox agent.fox.test. .", 'HSYNCPARAM servers="fox" nsmgmt="agent"'])
        owner.primary(ZONE, zone_text(ZONE, *(f"@ {record}" for record in intent)), secondaries=[combiner]).start()
        combiner.start().wait_serial(ZONE)
        roll_back = snapshot(combiner)
        contributions, serials = Contributions(combiner, ZONE, "agent.fox.test."), Serials(combiner, ZONE)
        contributions.offer()
        combiner.wait_values(ZONE, "NS", ["v1.test."])
        serials.check()

        roll_back()
        contributions.promise()
        combiner.start().wait_serial("combiner.invalid.")
        with pytest.raises(AssertionError, match="version 1 of agent.fox.test. is lost"):
            contributions.check()
        with pytest.raises(AssertionError, match="went back from 2 to 1"):
            serials.check()

    def test_a_lost_key(self, lab):
        _, signer = signer_behind_bind(lab)
        signer.start().wait_serial(ZONE)
        roll_back = snapshot(signer)
        signer.wait_status(ZONE, lambda status: status["next_refresh"])
        keys = Keys(signer, ZONE)
        keys.roll("zsk")
        keys.check()
        roll_back()
        signer.start()
        with pytest.raises(AssertionError, match="has lost the keys"):
            keys.check()
