"""Crashes, full disks, damage, false clocks and bad primaries, under edits, contributions and the checker."""

import contextlib
import random
import shutil
import sqlite3
import time

import pytest

from lab.bookkeeping import LEDGER, Keys, Serials
from lab.busy_bed import OUTAGE, BusyBed
from lab.mishaps import FalseClock, StallingRelay, damage_page, fill, small_disk
from rig import Remote, RigError
from scenario import ZONE

TRANSPORT = "dns"


@pytest.fixture(scope="module")
def watched_bed(bed_lab, bed_transport):
    with BusyBed(bed_lab, bed_transport).running() as bed:
        yield bed


@pytest.fixture
def bed(watched):
    watched.flows()
    yield watched
    watched.revive()


def check_when_up(bed, book):
    """Only an outage is waited out. A failed assertion is final."""
    def checked():
        try:
            book.check()
        except AssertionError as error:
            pytest.fail(str(error))
        return True
    bed.wait(checked, "an answer")


@pytest.mark.parametrize("rounds", [8, pytest.param(200, marks=pytest.mark.long)])
def test_kill_9_at_random_moments_takes_nothing_back(bed, rounds):
    providers = (bed.fox, bed.hare)
    keys = {each.signer: Keys(each.signer, ZONE) for each in providers}
    serials = {}
    for each in providers:
        serials[each.combiner] = [Serials(each.combiner, ZONE), Serials(each.combiner, LEDGER)]
        serials[each.signer] = [Serials(each.signer, ZONE), Serials(each.signer, "signer.invalid.")]
        serials[each.agent] = []
    daemons = list(serials)
    kills, edits = 0, bed.edits
    for number in range(rounds):
        if (book := keys[providers[number % 2].signer]).is_at_rest():
            book.roll(random.choice(["zsk", "zsk", "ksk"]) if rounds > 100 else "zsk")
        victims = random.sample(daemons, random.choice([1, 1, 1, 2, 2, 6]))
        time.sleep(random.uniform(0, 0.6))
        for daemon in victims:
            for book in serials[daemon]:
                check_when_up(bed, book)
        if victims[0] in bed.contributions:
            # Most of the time a daemon is idle, so aim at the moments after a write.
            with bed.stream_lock, contextlib.suppress(*OUTAGE):
                bed.contributions[victims[0]].offer()
            time.sleep(random.choice([0, random.uniform(0, 0.02)]))
        for daemon in victims:
            daemon.kill()
        kills += len(victims)
        # A later contribution would hide the loss of an earlier one.
        with bed.stream_lock:
            for daemon in victims:
                if daemon in bed.contributions:
                    bed.contributions[daemon].promise()
                daemon.start()
                for book in filter(None, [*serials[daemon], bed.contributions.get(daemon), keys.get(daemon)]):
                    check_when_up(bed, book)
    bed.settle()
    print(f"{rounds} rounds, {kills} kills, {bed.edits - edits} edits, {sum(each.rolls for each in keys.values())} "
          f"rollovers, {sum(each.acknowledged for each in bed.contributions.values())} contributions")
    assert not [daemon for daemon in daemons if "recovering:" in daemon.log()]


@pytest.mark.parametrize("role", ["combiner", "signer", pytest.param("agent", marks=pytest.mark.long)])
def test_a_full_disk_holds_the_last_good_zone_until_there_is_room(bed, role):
    daemon = bed.fox.daemons[role]
    with small_disk(daemon), bed.serials_rising(bed.fox.combiner, bed.fox.signer):
        filler = fill(daemon.storage)
        bed.wait(lambda: "disk is full" in daemon.get("/healthz")[1], "/healthz to fail")
        if role == "agent":
            bed.flows()
        else:
            bed.wait_concern(daemon, "disk is full")
            bed.stands_still(bed.fox)
        if role == "combiner":
            with bed.stream_lock, pytest.raises(RigError, match="SERVFAIL"):
                bed.contributions[daemon].offer()
        if role == "signer":
            assert "disk is full" in daemon.command("key", "roll", ZONE, "zsk", check=False).stderr
        filler.unlink()
        bed.wait(lambda: daemon.get("/healthz")[0] == 200, "/healthz to pass")


@pytest.mark.parametrize("role, file, table, remedy", [
    ("combiner", "zones.db", "contributed_records", "remove"), ("signer", "zones.db", "snapshots", "remove"),
    ("signer", "keys.db", "keys", "restore"), ("agent", "parent.db", "own_keys", "restore")])
def test_a_damaged_database_is_named_and_its_remedy_works(bed, role, file, table, remedy):
    daemon, keys = bed.fox.daemons[role], bed.published("fox")
    backup = bed.back_up(f"before-{table}")
    with bed.serials_rising(bed.fox.combiner, bed.fox.signer):
        daemon.stop()
        damage_page(daemon.storage / file, table)
        result = daemon.command("run", check=False)
        assert result.returncode == 1 and f"{daemon.storage / file} is damaged" in result.stderr
        (daemon.storage / file).unlink()
        if remedy == "restore":
            shutil.copy(backup / role / file, daemon.storage)
        daemon.start()
    assert bed.published("fox") == keys


@pytest.mark.parametrize("role, table, column, where", [
    ("combiner", "contributed_records", "rdata", "type = 48 AND origin LIKE '%hare%'"),
    ("signer", "snapshots", "nodes", f"version IN (SELECT id FROM versions WHERE zone = '{ZONE}')")],
    ids=["contribution", "zone"])
def test_one_wrong_bit_never_reaches_the_zone(bed, role, table, column, where):
    daemon = bed.fox.daemons[role]
    with bed.serials_rising(daemon):
        daemon.stop()
        with contextlib.closing(sqlite3.connect(daemon.storage / "zones.db")) as database, database:
            database.create_function("flip", 1, lambda blob: blob[:-1] + bytes([blob[-1] ^ 1]))
            assert database.execute(f"UPDATE {table} SET {column} = flip({column}) WHERE {where}").rowcount
        status = daemon.start().status(ZONE)
        assert status["state"] == "failed" and "zones.db is damaged" in status["problem"]
        daemon.stop()
        (daemon.storage / "zones.db").unlink()
        daemon.start()


@pytest.mark.long
def test_a_damaged_history_stops_nothing(bed):
    signer = bed.fox.signer
    signer.stop()
    (signer.storage / "history.db").write_bytes(b"\xa5" * 9000)
    assert "history.db is damaged" in signer.start().command("zone", "history", ZONE, check=False).stderr
    bed.flows()
    signer.stop()
    (signer.storage / "history.db").unlink()


def test_a_clock_that_jumps_in_mid_rollover_breaks_nothing(bed):
    daemons = bed.fox.daemons.values()
    with contextlib.closing(FalseClock(bed.lab.folder, *daemons)) as clock:
        for daemon in daemons:
            daemon.restart()
        bed.flows()
        old = bed.zsks("fox")
        bed.controls.roll("fox", "zsk")
        for offset, words in (("+30d", "jumped forward by 30d"), ("-30d", "jumped back by 30d")):
            clock.jump(offset)
            for daemon in daemons:
                bed.wait(lambda: words in daemon.command("status").stdout + daemon.command("status", ZONE).stdout,
                         f"{daemon!r} to tell of the jump")
                assert abs(daemon.metrics()["hsync_clock_jump_seconds"]) == 30 * 86400
            bed.flows()
    bed.wait(lambda: not old & bed.published("hare"), "the rollover to end")
    assert all(daemon.status()["condition"] in ("ok", "busy") for daemon in (bed.fox.combiner, bed.fox.signer))


@pytest.mark.long
def test_a_primary_that_stalls_in_mid_transfer(bed):
    combiner = bed.fox.combiner
    zone = combiner.config["zones"][0]
    (owner,) = zone["primaries"]
    with StallingRelay(owner.address, bed.lab.port + 5) as relay, bed.serials_rising(combiner):
        zone["primaries"] = [Remote(owner.id, relay.address, owner.key)]
        combiner.reload()
        bed.flows()
        relay.stalls = True
        bed.stands_still(bed.fox)
        bed.wait_concern(combiner, "no answer within 15s")
        relay.stalls = False
    zone["primaries"] = [owner]
    combiner.reload()


def set_owners_serial(bed, serial):
    soa = bed.bed.owner.rrset(ZONE, "SOA")
    bed.bed.owner.edit(ZONE, add=[f"@ {soa.ttl} SOA {soa[0].replace(serial=serial % 2**32)}"])


def test_a_serial_that_wraps_is_followed(bed):
    for serial in (2**30, 2**31, 3 * 2**30, 2**32 - 2):
        with bed.serials_rising(bed.fox.combiner, bed.fox.signer, bed.fox.nameserver, bed.hare.nameserver):
            set_owners_serial(bed, serial)
    bed.wait(lambda: all(each.nameserver.serial(ZONE) < 1000 for each in (bed.fox, bed.hare)), "the serials to wrap")


def test_a_serial_that_goes_back_is_not_followed_until_it_has_caught_up(bed):
    owner = bed.bed.owner
    with bed.serials_rising(bed.fox.combiner, bed.fox.signer):
        with bed.stream_lock:
            serial, content = owner.serial(ZONE), owner.axfr(ZONE)
            soa = content.find_rdataset(ZONE, "SOA")
            soa.add(soa.pop().replace(serial=(serial - 10000) % 2**32))
            owner.stop()
            (owner.folder / f"{owner.zones[ZONE].file}.jnl").unlink(missing_ok=True)
            owner.replace(ZONE, content.to_text(relativize=False), serial)
            owner.start()
        bed.wait_concern(bed.fox.combiner, "which is behind our")
        bed.stands_still(bed.fox)
        set_owners_serial(bed, serial + 1)
