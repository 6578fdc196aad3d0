"""The veto command and the shrink guard hold an input back, and never the refreshing of signatures."""

import pytest

from lab import verify_zone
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
    assert not list(signer.storage.glob("candidate*"))


def test_a_veto_command_that_cannot_run_holds_the_zone(lab):
    _, signer = signer_behind_bind(lab, {"veto-command": "./missing"})
    assert wait_problem(signer.start(), "cannot run")["output_serial"] is None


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
