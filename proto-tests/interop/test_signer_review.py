"""The veto command and the shrink guard hold an input back, and never the refreshing of signatures."""

import os
import signal
from pathlib import Path

import pytest

from lab import verify_zone
from lab.scripted_primary import ScriptedPrimary
from rig import Signer
from signer_setup import BRISK, ZONE, refusal, signer_behind_bind, wait_problem

VETO = """#!/bin/sh
[ "$1" = 'two words; $HOME' ] && [ "$HSYNC_ZONE" = example.test. ] || exit 9
cp "$2" candidate
if grep -q '^hang' "$2"; then sleep 600; fi
if grep -q '^forbidden' "$2"; then echo "serial $HSYNC_SERIAL is no good"; exit 3; fi
"""


def assert_still_refreshed(signer):
    expiry = signer.status(ZONE)["signatures_expire"]
    status = signer.wait_status(ZONE, lambda status: status["signatures_expire"] > expiry)
    assert status["state"] == "held"
    verify_zone(signer, ZONE)


@pytest.mark.parametrize("name, problem", [("forbidden", "status 3: serial"), ("hang", "did not finish within 1s")])
def test_a_veto_holds_an_input_until_a_good_one_comes(lab, name, problem):
    owner, signer = signer_behind_bind(
        lab, {**BRISK, "veto-command": ["./veto", "two words; $HOME"], "veto-timeout": "1s"})
    signer.write_file("veto", VETO).chmod(0o700)
    signer.start().wait_serial(ZONE)
    assert "RRSIG" in (signer.folder / "candidate").read_text()

    owner.edit(ZONE, add=[f"{name} TXT x"])
    wait_problem(signer, problem)
    assert_still_refreshed(signer)
    assert not signer.values(f"{name}.{ZONE}", "TXT")

    owner.edit(ZONE, add=["good TXT x"], remove=[name])
    signer.wait_values(f"good.{ZONE}", "TXT", ['"x"'])
    assert signer.status(ZONE)["problem"] is None
    assert not list(signer.storage.glob("*scratch*"))


def test_a_veto_command_that_cannot_run_holds_the_zone(lab):
    _, signer = signer_behind_bind(lab, {"veto-command": "./missing"})
    assert wait_problem(signer.start(), "cannot run")["output_serial"] is None


def test_a_veto_command_in_one_string_is_refused(lab):
    signer = Signer(lab, "signer", {"policies": [{"id": "p", "veto-command": "kzonecheck -d on"}]})
    assert "write it as a list" in signer.check().stderr


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_hanging_veto_commands_hold_up_neither_other_zones_nor_a_stop(lab, ending):
    owner, signer = signer_behind_bind(lab)
    hanging = [f"hang{n}.test." for n in range(6)]
    owner.stop()
    for zone in hanging:
        owner.primary(zone, secondaries=[signer])
    owner.start()
    signer.write_file("veto", '#!/bin/sh\ntouch "pid-$$"\nexec sleep 300\n').chmod(0o700)
    signer.config["policies"].append({"id": "hang", "veto-command": "./veto", "veto-timeout": "1h"})
    signer.config["zones"] += [{"domain": zone, "primaries": [owner], "policy": "hang"} for zone in hanging]

    def commands():
        pids = [int(path.name.removeprefix("pid-")) for path in signer.folder.glob("pid-*")]
        return [pid for pid in pids if Path(f"/proc/{pid}").exists()]

    signer.start()
    lab.wait_for(lambda: len(commands()) == len(hanging), "a veto command for each zone")
    owner.edit(ZONE, add=["new TXT x"])
    signer.wait_values(f"new.{ZONE}", "TXT", ['"x"'])

    if ending == "stop":
        assert signer.stop() == 0
        assert not commands()
    else:
        signer.kill()
        for pid in commands():
            os.kill(pid, signal.SIGKILL)
        assert list(signer.storage.glob("*scratch*"))
        del signer.config["zones"][1:]
        signer.start()
    assert not list(signer.storage.glob("*scratch*"))


def test_an_input_that_nameservers_would_refuse_is_held(lab):
    with ScriptedPrimary(lab, ZONE) as primary:
        signer = Signer(lab, "signer", {
            "policies": [{"id": "p", **BRISK}],
            "zones": [{"domain": ZONE, "primaries": [primary.remote], "secondaries": [lab.probe], "policy": "p"}]})
        primary.offer(1, "www CNAME a")
        signer.start().wait_serial(ZONE)
        mistakes = {"beside its CNAME": ["www CNAME a", "www TXT x"],
                    "more than one CNAME": ["www CNAME a", "www CNAME b"],
                    "more than one DNAME": ["old DNAME a.test.", "old DNAME b.test."],
                    "belongs in the parent": ["@ DS 1 13 2 " + "00" * 32],
                    "no NS record": []}
        for serial, (problem, lines) in enumerate(mistakes.items(), 2):
            primary.offer(serial, *lines)
            if not lines:
                del primary.script[1]
            signer.command("zone", "refresh", ZONE)
            wait_problem(signer, problem)
        assert_still_refreshed(signer)

        primary.offer(100, "www TXT x")
        signer.command("zone", "refresh", ZONE)
        signer.wait_values(f"www.{ZONE}", "TXT", ['"x"'])
        assert signer.status(ZONE)["problem"] is None


def test_the_shrink_guard_holds_an_input_until_it_is_accepted(lab):
    hosts = [f"host{n}" for n in range(40)]
    owner, signer = signer_behind_bind(lab, {**BRISK, "shrink-limit": 20}, [f"{host} A 192.0.2.1" for host in hosts])
    signer.start().wait_serial(ZONE)
    owner.edit(ZONE, remove=hosts[:2])
    signer.wait_values(f"host0.{ZONE}", "A", [])
    assert "no input that is held" in refusal(signer, "zone", "accept", ZONE)

    owner.edit(ZONE, remove=hosts[2:20])
    wait_problem(signer, "zone accept")
    wait_problem(signer.restart(), "zone accept")
    signer.wait_status(ZONE, lambda status: status["signatures_expire"])
    assert_still_refreshed(signer)
    assert signer.values(f"host2.{ZONE}", "A")
    signer.command("zone", "accept", ZONE)
    signer.wait_values(f"host2.{ZONE}", "A", [])

    owner.edit(ZONE, remove=hosts[20:])
    wait_problem(signer, "zone accept")
