"""An auditor among the testbed's providers."""

import json

import pytest

from rig.programs import run, system_program
from scenario import ZONE, Testbed, loopback_layout

FOX, HARE, OWL = (f"agent.{label}.test." for label in ("fox", "hare", "owl"))


@pytest.fixture(scope="module")
def bed(module_lab):
    bed = Testbed(module_lab, loopback_layout(module_lab.port, ttl=1, auditor=True).with_api())
    bed.converge()
    bed.auditor = bed.auditors["owl"]
    return bed


@pytest.fixture
def impatient(bed):
    """The auditor, with short limits for one test."""
    usual = bed.auditor.config["audit"]
    bed.auditor.config["audit"] = {**usual, "grace": "1s", "stall": "1s"}
    bed.auditor.reload()
    yield bed.auditor
    bed.auditor.config["audit"] = usual
    bed.auditor.reload()


def tags(status, role):
    return {key["tag"] for key in status["keys"] if key["role"] == role}


def test_the_auditor_is_told_everything_and_contributes_nothing(bed):
    bed.auditor.restart()
    status = bed.auditor.wait_status(ZONE, lambda zone: zone["condition"] == "ok" and all(
        key["provider"] for key in zone["keys"]))
    assert status["roles"] == "auditor"
    assert {each["identity"]: (len(each["keys"]), each["nameservers"]) for each in status["providers"]} == \
        {FOX: (2, ["ns1.fox.test."]), HARE: (2, ["ns1.hare.test."]), OWL: (0, [])}
    assert sorted((key["provider"], key["role"], key["in_ds"], *key["signs_at"]) for key in status["keys"]) == [
        (f"agent.{label}.test.", role, role == "KSK", f"ns1.{label}.test.")
        for label in ("fox", "hare") for role in ("KSK", "ZSK")]
    assert "answered" in bed.auditor.command("peer", "ping", FOX).stdout
    assert f"{HARE}  server,signer" in bed.auditor.command("status", ZONE).stdout
    assert bed.auditor.get("/healthz")[0] == 200
    run([system_program("promtool"), "check", "metrics"], stdin=bed.auditor.get("/metrics")[1])
    assert "FAILED" not in bed.auditor.command("doctor").stdout
    bed.auditor.wait_status(None, lambda status: [peer["transport"] for peer in status["peers"]] == ["api"] * 2)

    for provider in bed.providers.values():
        seen = provider.agent.status(ZONE)
        assert [each["version"] for each in seen["providers"] if each["identity"] == OWL] == [None]
        assert not seen["transfers"] and "rejected a SYNC" not in provider.agent.log()


def test_healthy_rollovers_raise_no_finding(bed):
    before, logged = bed.auditor.wait_findings(ZONE, set()), len(bed.auditor.log())
    steps = set()

    def rolled():
        status = bed.auditor.json("zone", "check", ZONE)["zones"][0]
        steps.update(each["subject"] for each in status["pending"])
        return status["condition"] == "ok" and all(len(tags(status, role) - tags(before, role)) == 1
                                                   for role in ("KSK", "ZSK"))
    bed.providers["fox"].signer.command("key", "roll", ZONE, "zsk")
    bed.providers["hare"].signer.command("key", "roll", ZONE, "ksk")
    bed.site.wait_for(rolled, "both rollovers to end", timeout=180)
    assert {"finish the rollover of fox", "finish the rollover of hare"} <= steps
    assert "finding opened" not in bed.auditor.log()[logged:]


def test_a_silent_agent_stalls_a_rollover(bed, impatient):
    fox, hare = bed.providers.values()
    before = impatient.wait_findings(ZONE, set())
    hare.agent.stop()
    impatient.wait_findings(ZONE, {("peer-silent", HARE)})
    fox.signer.command("key", "roll", ZONE, "zsk")
    (new,) = tags(impatient.wait_status(ZONE, lambda zone: len(zone["keys"]) == 5), "ZSK") - tags(before, "ZSK")
    expected = {("peer-silent", HARE), ("dnskey-diverges", ""), ("process-stalled", f"publish ZSK {new}"),
                ("process-stalled", "finish the rollover of fox")}
    status = impatient.wait_findings(ZONE, expected)
    assert status["safe"] and f"{FOX} contributes it, but it is missing at ns1.hare.test." in json.dumps(status)

    hare.agent.start()
    impatient.wait_findings(ZONE, set())

    def reported():
        reports = map(json.loads, (impatient.folder / "reports").read_text().splitlines())
        return {(each["event"], each["finding"]["kind"], each["finding"]["subject"]) for each in reports}
    wanted = {(event, *finding) for event in ("opened", "closed") for finding in expected}
    bed.site.wait_for(lambda: wanted <= reported(), "the reports")


def test_a_provider_that_misses_the_owners_edit_is_stale(bed, impatient):
    combiner = bed.providers["hare"].combiner
    combiner.stop()
    impatient.wait_findings(ZONE, set())
    bed.owner.edit(ZONE, add=["news 1 A 192.0.2.7"])
    impatient.wait_findings(ZONE, {("server-stale", "ns1.hare.test.")})
    combiner.start()
    impatient.wait_findings(ZONE, set())
