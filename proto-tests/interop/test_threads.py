"""The testbed under ThreadSanitizer. With HSYNC_TSAN_BIN set, the programs come from there and nothing is built."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from lab.watched_bed import WatchedBed
from rig import Daemon
from rig.programs import ROOT
from scenario import ZONE

pytestmark = pytest.mark.long
#: The signer gives each of its threads 256 names at a time.
NAMES = 1000


@pytest.fixture
def reports(monkeypatch, tmp_path):
    """Where each daemon, and each command, writes what the sanitizer finds."""
    programs = Path(os.environ.get("HSYNC_TSAN_BIN") or ROOT / "build/tsan/bin")
    if "HSYNC_TSAN_BIN" not in os.environ:
        subprocess.run(["cmake", "--preset", "tsan"], cwd=ROOT, check=True)
        subprocess.run(["cmake", "--build", "build/tsan", "--parallel", str(os.cpu_count())], cwd=ROOT, check=True)
    assert all(b"__tsan_func_entry" in (programs / f"hsync-{name}").read_bytes()
               for name in ("combiner", "signer", "agent"))
    monkeypatch.setenv("HSYNC_BIN", str(programs))
    monkeypatch.setenv("TSAN_OPTIONS", f"log_path={tmp_path}/report")
    return tmp_path


def look_at(daemon):
    daemon.status()
    assert daemon.get("/metrics")[0] == 200
    daemon.get(f"/history?zone={ZONE}")
    daemon.reload()


def exercise(watched, daemons):
    watched.reach("fox,hare", "fox,hare")
    old = watched.zsks("fox")
    watched.controls.roll("fox", "zsk")
    watched.bed.owner.edit(ZONE, add=[f"bulk{n} 2 A 192.0.2.1" for n in range(NAMES)])
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(look_at, daemons))
    watched.edit_arrives()
    watched.wait(lambda: not old & watched.published("hare"), "the old key to go", 600)
    watched.edit_arrives()
    signer = watched.providers["fox"].signer.restart()
    signer.wait_serial(ZONE)
    assert signer.rrset(f"bulk{NAMES - 1}.{ZONE}", "RRSIG", "A")


def test_the_testbed_has_no_data_race(reports, lab):
    try:
        with WatchedBed(lab, "api").running() as watched, watched.judged():
            exercise(watched, [server for server in lab.servers if isinstance(server, Daemon)])
    finally:
        lab.stop()
        found = "\n".join(report.read_text() for report in reports.iterdir())
        assert not found, found
