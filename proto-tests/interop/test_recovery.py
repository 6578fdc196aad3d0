"""Fox's storage goes back to an old backup, or is lost, under edits, contributions and the checker."""

import pytest

from lab.busy_bed import BusyBed
from scenario import ZONE

TRANSPORT = "api"
EVERYTHING = ("combiner", "signer", "agent")


@pytest.fixture(scope="module")
def watched_bed(bed_lab, bed_transport):
    """Both signers have rolled their ZSK. `old` is a backup from before, and `begun` has just fox's new key."""
    with BusyBed(bed_lab, bed_transport).running() as bed:
        bed.old, bed.retired = bed.back_up("old"), bed.zsks("fox") | bed.zsks("hare")
        bed.controls.roll("fox", "zsk")
        bed.begun = bed.back_up("begun")
        bed.controls.roll("hare", "zsk")
        bed.wait(lambda: not bed.retired & (bed.published("fox") | bed.published("hare")), "the rollovers to end")
        bed.settle()
        yield bed


@pytest.fixture
def bed(watched):
    """After the test, no serial has gone back, and no retired key has signed again."""
    with watched.serials_rising(watched.fox.combiner, watched.fox.signer):
        yield watched
        watched.revive()
    assert not watched.retired & watched.zsks("fox")


def listed_tags(signer):
    return {key["tag"] for key in signer.json("key", "list")["keys"]}


def hold_until_the_peer_has_sent_its_key(bed, backup, *roles):
    keys = bed.published("fox")
    bed.hare.agent.stop()
    bed.restore(backup, *roles)
    holder = bed.fox.signer if "signer" in roles else bed.fox.combiner
    bed.wait_concern(holder, "recovering")
    bed.wait_reason("fox", "recover", "which resolvers need")
    holder.kill()
    holder.start()
    bed.stands_still(bed.fox)
    bed.hare.agent.start()
    bed.flows()
    bed.wait(lambda: bed.published("fox") == keys, "the same keys as before")


# Not parametrised, since pytest would then reorder them, and the backups are good only until fox's keys change.
def test_a_combiner_with_an_empty_database(bed):
    hold_until_the_peer_has_sent_its_key(bed, None, "combiner")


def test_a_combiner_from_an_old_backup(bed):
    hold_until_the_peer_has_sent_its_key(bed, bed.old, "combiner")


def test_a_whole_provider_from_an_old_backup(bed):
    hold_until_the_peer_has_sent_its_key(bed, bed.begun, *EVERYTHING)


def test_a_backup_that_lacks_nothing_needs_no_peer(bed):
    backup = bed.back_up("recent")
    bed.flows()
    bed.hare.agent.stop()
    marks = {daemon: len(daemon.log()) for daemon in (bed.fox.combiner, bed.fox.signer)}
    bed.restore(backup, *EVERYTHING)
    bed.flows()
    assert all("recovered" in daemon.log()[mark:] for daemon, mark in marks.items())


def test_the_operator_can_stand_in_for_the_agent(bed):
    backup = bed.back_up("without-agent")
    bed.flows()
    bed.fox.agent.stop()
    bed.restore(backup, "combiner")
    bed.wait_concern(bed.fox.combiner, "waiting for the agent")
    bed.fox.combiner.command("zone", "resume", ZONE)
    bed.flows()


def test_a_signer_without_its_present_key_holds_until_a_later_backup_brings_it(bed):
    signer, keys, zsk = bed.fox.signer, bed.published("fox"), bed.zsks("fox")
    bed.restore(bed.old, "signer")
    bed.wait_concern(signer, f"no longer in keys.db (tags {min(zsk)})")
    bed.stands_still(bed.fox)
    assert bed.published("hare") == keys
    signer.command("restore", bed.begun / "signer")
    bed.flows()
    bed.settle()
    assert (bed.published("fox"), bed.zsks("fox")) == (keys, zsk)


def tell_of_lost_keys_and_rejoin_on_request(bed, *roles):
    signer, lost, peers = bed.fox.signer, bed.ksks("fox") | bed.zsks("fox"), bed.zsks("hare")
    bed.restore(None, *roles)
    bed.wait_concern(signer, "'key replace")
    bed.stands_still(bed.fox)
    assert listed_tags(signer) == set() and lost <= bed.published("hare")
    signer.command("key", "replace", ZONE)
    bed.wait(lambda: bed.zsks("fox") == peers, "fox to relay hare's copy")
    bed.settle()
    assert not lost & bed.published("hare") and listed_tags(signer) == bed.ksks("fox") | bed.zsks("fox")


def test_a_signer_with_empty_storage(bed):
    tell_of_lost_keys_and_rejoin_on_request(bed, "signer")


@pytest.mark.long
def test_a_whole_provider_with_empty_storage(bed):
    tell_of_lost_keys_and_rejoin_on_request(bed, *EVERYTHING)


@pytest.mark.long
def test_a_leaver_that_the_combiner_has_forgotten_keeps_its_keys_while_resolvers_need_them(bed):
    hares = bed.zsks("hare")
    bed.bed.receiver.stop()
    for daemon in bed.hare.daemons.values():
        daemon.stop()
    bed.ask("fox", "fox", staged="elk")
    bed.wait(lambda: bed.announced("fox") == {"ns1.fox.test."}, "hare to leave the NS RRset")
    bed.restore(None, "combiner", "agent")
    bed.wait_reason("fox", "recover", "which resolvers need")
    bed.stands_still(bed.fox)
    assert hares <= bed.published("fox")
    bed.bed.tree.delegate(ZONE, {"ns1.fox.test.": None})
    bed.wait(lambda: not hares & bed.published("fox"), "hare's keys to go")
    bed.revive()
    bed.rest()
