"""What only large or many zones bring about, at the least size that does."""

import re
import sqlite3
from contextlib import closing

import pytest

from lab import verify_zone
from lab.checks import dump_zone
from rig import Combiner, Knot, Signer, zone_text
from rig.programs import ROOT, run

ZONE = "large.test."


def test_a_large_zone_is_stored_ahead_and_comes_back_whole(lab):
    def text(serial):
        return zone_text(ZONE, *(f'host{n} TXT "{str(serial) * 200}"' for n in range(22_000)), serial=serial)
    owner = Knot(lab, "owner").primary(ZONE, text(1), ixfr=False).start()
    signer = Signer(lab, "signer", {"zones": [
        {"domain": ZONE, "primaries": [owner], "secondaries": [lab.probe], "dnssec-signing": "on"}]})
    signer.start().wait_serial(ZONE)
    owner.replace(ZONE, text(2), 2)
    signer.command("zone", "refresh", ZONE)
    signer.wait_values(f"host7.{ZONE}", "TXT", [f'"{"2" * 200}"'])
    served = verify_zone(signer, ZONE, ["dnssec-verify"])
    signer.kill()
    owner.stop()
    assert dump_zone(signer.start(), ZONE) == served

    signer.stop()
    with closing(sqlite3.connect(signer.storage / "zones.db")) as database:
        assert {side for (side,) in database.execute("SELECT side FROM versions")} == {"input", "output"}
        assert not database.execute("SELECT 1 FROM snapshots WHERE version NOT IN (SELECT id FROM versions)").fetchall()


def test_many_transfers_share_few_connections(lab):
    zones = [f"z{number}.test." for number in range(200)]
    owner = Knot(lab, "owner")
    for zone in zones:
        owner.primary(zone, ixfr=False)
    owner.start()
    combiner = Combiner(lab, "combiner", {"identity": "agent.fox.test.", "zones": [
        {"domain": zone, "primaries": [owner]} for zone in zones]}).start()
    for zone in zones:
        combiner.wait_serial(zone)
    ports = re.findall(r"AXFR, outgoing, remote \S+@(\d+), started", owner.log())
    assert len(ports) == len(zones) and len(set(ports)) < len(zones) / 2


@pytest.mark.long
def test_a_timer_that_is_minutes_away_fires(lab):
    """Such timers share one look at the clock. This one is for signatures that are due in 140 s."""
    owner = Knot(lab, "owner").primary(ZONE).start()
    policy = {"id": "brief", "rrsig-lifetime": "300s", "rrsig-refresh": "160s", "rrsig-jitter": 0,
              "propagation-delay": "1s"}
    signer = Signer(lab, "signer", {"policies": [policy],
                                    "zones": [{"domain": ZONE, "primaries": [owner], "policy": "brief"}]}).start()
    signer.wait_status(ZONE, lambda zone: zone["action"])
    expiry = signer.status(ZONE)["signatures_expire"]
    signer.wait_status(ZONE, lambda zone: zone["signatures_expire"] > expiry, timeout=200)


@pytest.mark.long
def test_the_benchmark_runs_and_verifies_at_a_small_size():
    """Its targets mean nothing at this size."""
    result = run([ROOT / "proto-tests/bench/run", "big", "nsec3", "rsa", "small", "pipeline", "providers", "tenfold",
                  "--delegations", 1000, "--zones", 20, "--changes", 3], check=False, timeout=1200)
    assert len(re.findall(r"^(met|MISSED) ", result.stdout, re.MULTILINE)) == 16, result.stdout + result.stderr
