"""What release 0.1.0 has stored opens whole. The files in stored/ never change."""

import contextlib
import json
import shutil
import sqlite3
from pathlib import Path

import pytest

from lab import verify_zone
from rig import Agent, Combiner, Signer
from signer_setup import key_tags, listed_keys

ZONE = "customer.test."
STORED = Path(__file__).with_name("stored")


def install(daemon, name):
    daemon.storage.mkdir(mode=0o700)
    for path in (STORED / name).iterdir():
        if path.suffix != ".sql":
            shutil.copy(path, daemon.storage)
            continue
        with contextlib.closing(sqlite3.connect(daemon.storage / path.stem)) as database, database:
            database.executescript(path.read_text())
            if path.stem == "zones.db":
                database.execute("UPDATE versions SET refreshed_at = unixepoch()")
    return daemon


def zones(lab, **options):
    """No primary answers."""
    return [{"domain": ZONE, "primaries": [lab.probe], "secondaries": [lab.probe], **options}]


def test_the_combiner_has_its_zone_journal_intent_contributions_and_history(lab):
    combiner = Combiner(lab, "combiner", {"identity": "agent.fox.test.", "agents": [lab.probe], "zones": zones(lab)})
    install(combiner, "combiner").start()
    # The second start reads what the first has migrated.
    for _ in range(2):
        status = combiner.wait_status(ZONE, lambda status: status["contributions"][0]["state"] == "settled")
        assert (status["input_serial"], status["output_serial"], status["journal_depth"]) == (2, 10, 9)
        assert [each["in_force"] for each in status["intent"]["providers"]] == ["server,signer"] * 2 + ["auditor"]
        assert [(each["origin"], each["outcomes"]["DNSKEY"]) for each in status["contributions"]] == [
            ("agent.fox.test.", "applied"), ("agent.hare.test.", "applied")]
        assert len(combiner.values(ZONE, "DNSKEY")) == 5
        assert combiner.values(ZONE, "NS") == {"ns1.fox.test.", "ns1.hare.test."}
        combiner.wait_serial("combiner.invalid.")
        assert "guidance._zone." + ZONE in combiner.axfr("combiner.invalid.").to_text(relativize=False)
        assert combiner.json("zone", "history", ZONE)["events"][0]["time"].startswith("2026-12-19")
        combiner.restart()


def test_the_signer_goes_on_with_its_keys_in_mid_rollover(lab):
    signer = Signer(lab, "signer", {"agents": [lab.probe], "policies": [{"id": "p", "manual": True}],
                                    "zones": zones(lab, policy="p")})
    install(signer, "signer").start().command("zone", "sign", ZONE, "--wait")
    assert [(key["tag"], key["state"]) for key in listed_keys(signer, ZONE)] == [
        (47538, "active"), (64685, "active"), (17684, "published")]
    assert signer.status(ZONE)["order"] == "sign" and signer.serial(ZONE) > 11 and len(key_tags(signer, ZONE)) == 5
    verify_zone(signer, ZONE)


@pytest.mark.parametrize("mode, file, table", [("agent", "parent.db", "own_keys"), ("auditor", "audit.db", "findings"),
                                               ("receiver", "receiver.db", "child_keys")])
def test_an_agent_of_each_mode_keeps_what_it_knew(lab, mode, file, table):
    own = {"agent": {"identity": "agent.fox.test.", "combiner": lab.probe, "signer": lab.probe},
           "auditor": {"mode": mode, "identity": "agent.owl.test.",
                       "zones": [{"domain": ZONE, "primaries": [lab.probe]}]},
           "receiver": {"mode": mode, "target": "receiver.test.",
                        "parents": [{"domain": "test.", "primary": lab.probe}]}}[mode]
    agent = install(Agent(lab, mode, {**own, "resolver": {"forwarders": [lab.probe.address]}}), mode)

    def rows():
        with contextlib.closing(sqlite3.connect(agent.storage / file)) as database:
            return [row[:2] for row in database.execute(f"SELECT * FROM {table}")]
    before = rows()
    agent.start().status()
    if mode == "receiver":
        assert "54954" in agent.command("key", "list").stdout
    agent.stop()
    assert before and rows() == before
    if mode == "agent":
        stored, kept = (json.loads((each / "agent-keys.json").read_text()) for each in (STORED / mode, agent.storage))
        assert kept["sig"] == stored["sig"]
