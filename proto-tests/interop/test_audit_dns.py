"""The auditor and `hsync-agent audit`, on a zone whose providers run other software."""

import json
import re

import pytest

from lab.audited_zone import DAY, FOX1, FOX2, HARE, ZONE, AuditedZone, ZoneKey
from lab.webhook import Webhook
from rig import Address, Remote
from rig.auditor import Auditor
from rig.programs import hsync_program, run
from scenario.intent import encode_intent

CRITICAL = {"zone-unreachable", "key-missing", "ds-misses-signer", "signature-invalid"}
#: The parent's own server, which only refers to the zone.
LAME = "ns.root."


@pytest.fixture(scope="module")
def shared_zone(module_lab):
    return AuditedZone(module_lab)


@pytest.fixture
def zone(shared_zone):
    yield shared_zone
    shared_zone.mend()


@pytest.fixture
def auditor(zone, request):
    """Looks only when it is told to, and has no patience."""
    daemon = Auditor(zone.tree.site, "auditor-" + re.sub(r"\W", "", request.node.name)[-40:], {
        "identity": "agent.owl.test.", "zones": [{"domain": ZONE}],
        "resolver": {"forwarders": [zone.resolver.address], "trust-anchor-file": zone.tree.trust_anchor_file},
        "survey": {"port": zone.tree.site.port, "ipv6": False},
        "audit": {"interval": "1h", "grace": 0, "stall": 0}, "report": {"retry": "100ms"}})
    yield daemon
    assert not daemon.stop()


def audit(zone, *words, name=ZONE):
    return run([hsync_program("hsync-agent"), "audit", name, "--resolver", zone.resolver.address, "--no-ipv6",
                "--trust-anchor-file", zone.tree.trust_anchor_file, "--port", zone.tree.site.port, *words],
               check=False)


def intent(*records):
    return [f"@ {record}" for record in encode_intent(records)]


def drop_imported_key(zone):
    zone.hare.imported = []
    return {("key-missing", HARE), ("dnskey-diverges", "")}, f"lacks ZSK {zone.fox.zsk.tag}"


def publish_a_key_alone(zone):
    zone.fox.imported.append(spare := ZoneKey(256))
    return {("dnskey-diverges", "")}, f"ZSK {spare.tag} missing at {HARE}"


def drop_a_ds(zone):
    zone.ds = [zone.fox.ksk]
    return {("ds-misses-signer", HARE)}, f"KSK {zone.hare.ksk.tag}, for which the parent has no DS"


def let_signatures_age(zone):
    zone.hare.validity = (-13 * DAY, DAY)
    return {("signature-expiring", HARE)}, "runs out at"


def let_signatures_expire(zone):
    zone.hare.validity = (-14 * DAY, -60)
    return {("signature-invalid", HARE), ("signature-expiring", HARE)}, "expired at"


def sign_for_tomorrow(zone):
    zone.hare.validity = (DAY, 14 * DAY)
    return {("signature-invalid", HARE)}, "not valid before"


def serve_unsigned(zone):
    zone.hare.validity = None
    return {("signature-invalid", HARE), ("dnskey-diverges", "")}, "serves the zone unsigned"


def edit_after_signing(zone):
    zone.hare.nameservers.remove(FOX2)
    zone.hare.forged = [f"@ NS {FOX2}"]
    return {("signature-invalid", HARE)}, f"signature of key {zone.hare.zsk.tag} on its NS RRset"


def use_two_algorithms(zone):
    zone.hare.ksk, zone.hare.zsk = ZoneKey(257, "ED25519"), ZoneKey(256, "ED25519")
    zone.fox.imported, zone.ds = [zone.hare.zsk], [zone.fox.ksk, zone.hare.ksk]
    return {("algorithm-missing", name) for name in (FOX1, FOX2, HARE)}, "algorithm 15"


def publish_cds_alone(zone):
    zone.fox.records = [f"@ CDS {key.ds}" for key in zone.ds]
    return {("cds-diverges", "")}, f"no CDS or CDNSKEY at {HARE}"


def contradict_cds(zone):
    zone.add(*(f"@ CDS {key.ds}" for key in zone.ds), "@ CDNSKEY 0 3 0 AA==")
    return {("cds-diverges", "")}, "but CDNSKEY for deletion"


def ask_for_one_ds(zone):
    zone.add(f"@ CDNSKEY {zone.fox.ksk.dnskey}")
    return {("cds-misses-signer", HARE), ("process-stalled", "update the DS set")}, "leaves out"


def publish_csync_alone(zone):
    zone.hare.records = ["@ CSYNC 0 1 NS"]
    return {("csync-diverges", "")}, f"CSYNC 0 1 NS at {HARE}"


def list_only_oneself(zone):
    zone.hare.nameservers = [HARE]
    return {("ns-diverges", "")}, f"NS {HARE} at {HARE}"


def delegate_to_fewer(zone):
    del zone.delegation[FOX2]
    return {("delegation-differs", "")}, f"the parent has NS {FOX1}, {HARE} while"


def give_other_glue(zone):
    zone.delegation[HARE] = zone.servers[FOX1].address
    return {("delegation-differs", HARE)}, f"the glue of {HARE} is {zone.servers[FOX1].address.host}"


def add_a_lame_server(zone):
    zone.add(f"@ NS {LAME}")
    zone.delegation[LAME] = None
    return {("server-lame", LAME)}, "it is not authoritative"


def delegate_to_a_lame_server(zone):
    zone.delegation = {LAME: None}
    return {("zone-unreachable", ""), ("server-lame", LAME)}, "none of the delegation's nameservers"


def undelegate(zone):
    zone.delegation, zone.ds = {}, []
    return {("zone-unreachable", "")}, "test. does not delegate the zone"


def stop_transfers(zone):
    zone.frozen = [FOX2]
    return {("server-stale", FOX2)}, "behind"


def repeat_a_label(zone):
    zone.add(*intent("HSYNC fox agent.fox.test. ."), *intent("HSYNC fox agent.hare.test. ."),
             *intent("HSYNCPARAM servers=fox"))
    return {("intent-broken", "")}, "fox"


FAULTS = [drop_imported_key, publish_a_key_alone, drop_a_ds, let_signatures_age, let_signatures_expire,
          sign_for_tomorrow, serve_unsigned, edit_after_signing, use_two_algorithms, publish_cds_alone, contradict_cds,
          ask_for_one_ds, publish_csync_alone, list_only_oneself, delegate_to_fewer, give_other_glue,
          add_a_lame_server, delegate_to_a_lame_server, undelegate, stop_transfers, repeat_a_label]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_finding_appears_and_clears(zone, auditor, fault):
    auditor.start().wait_findings(ZONE, set())
    expected, words = fault(zone)
    zone.publish()
    status = auditor.wait_findings(ZONE, expected)
    kinds = {kind for kind, _ in expected}
    assert any(words in finding["text"] for finding in status["findings"]), status["findings"]
    assert (status["safe"], status["must_act"]) == (not kinds & CRITICAL, True)
    assert auditor.measured_kinds(ZONE) == kinds

    once = audit(zone, "--recheck", "0", "--json")
    assert once.returncode == (2 if kinds & CRITICAL else 1)
    assert {(each["kind"], each["subject"]) for each in json.loads(once.stdout)["findings"]} == \
        {each for each in expected if each[0] != "process-stalled"}

    zone.mend()
    assert auditor.wait_findings(ZONE, set())["condition"] == "ok"
    assert not auditor.measured_kinds(ZONE)
    for kind in kinds:
        severity = "critical" if kind in CRITICAL else "warning"
        opened, closed = (auditor.log().count(f"[{ZONE}] finding {event}: {severity} {kind}: ")
                          for event in ("opened", "closed"))
        assert opened == closed > 0


def test_legal_differences_are_no_findings(zone):
    zone.fox.records = [*(f"@ CDS {key.ds}" for key in zone.ds), "@ CSYNC 7 3 NS"]
    zone.hare.records = [*(f"@ CDNSKEY {key.dnskey}" for key in zone.ds), "@ CSYNC 0 1 NS"]
    zone.hare.nameservers = [name.upper() for name in zone.hare.nameservers]
    zone.hare.validity = (-3600, 3600)
    zone.publish()
    result = audit(zone, name="SHOP.test")
    assert result.returncode == 0, result.stdout
    assert re.fullmatch(r"HSYNC OK - shop\.test\.: no findings at 3 addresses, and the delegation is secure"
                        r" \| findings=0 servers=3 lame=0 expiry=3\d{3}s", result.stdout.splitlines()[0])
    assert re.search(rf"^{zone.hare.ksk.tag} +KSK +13 +yes +{HARE} +{HARE}$", result.stdout, re.MULTILINE)

    assert audit(zone, "--expiry", "2h", "--recheck", "100ms").stdout.startswith("HSYNC WARNING - ")
    assert audit(zone, "--expiry", "2h", "--ignore", "server-lame,Signature-Expiring").returncode == 0


def test_an_unsigned_zone_is_audited_too(zone):
    zone.fox.validity = zone.hare.validity = None
    zone.hare.nameservers.reverse()  # Another MNAME, as an independent provider has.
    zone.ds = []
    zone.publish()
    result = audit(zone)
    assert result.returncode == 0 and "insecure" in result.stdout, result.stdout
    zone.tree.set_ds(ZONE, [f"1 7 2 {'00' * 32}"])
    assert "the delegation is not validated" in audit(zone).stdout
    zone.frozen = [FOX1]
    zone.publish()
    assert f"warning server-stale: {FOX1}" in audit(zone, "--recheck", "100ms").stdout


@pytest.mark.parametrize("words, name, message", [
    (["--ignore", "nothing"], ZONE, "--ignore"), (["--timeout", "1y"], ZONE, "--timeout must be from"),
    (["--no-ipv4"], ZONE, "nothing to ask"), ([], "a..b", "a..b"), ([], ".", "no parent"),
    (["--colour"], ZONE, "--colour")])
def test_what_cannot_be_audited_is_unknown(shared_zone, words, name, message):
    result = audit(shared_zone, *words, name=name)
    assert result.returncode == 3 and message in result.stdout + result.stderr, result


def test_the_intent_diverges_and_vanishes(zone, auditor):
    first = intent("HSYNC fox agent.fox.test. .", "HSYNCPARAM servers=fox")
    zone.fox.records = list(first)
    zone.publish()
    status = auditor.start().wait_findings(ZONE, {("intent-diverges", "")})
    assert "does not make us an auditor" in status["note"] and not auditor.status()["peers"]
    zone.hare.records = first
    zone.publish()
    auditor.wait_findings(ZONE, set())
    zone.mend()
    assert "vanished" in auditor.wait_findings(ZONE, {("intent-broken", "")})["findings"][0]["text"]


def test_an_intent_that_does_not_validate_is_not_followed(zone, auditor):
    for copy in zone.copies:
        copy.forged = intent("HSYNC owl agent.owl.test. .", "HSYNC fox agent.fox.test. .",
                             "HSYNCPARAM servers=fox auditors=owl")
    zone.publish()
    status = auditor.start().wait_findings(ZONE, {("signature-invalid", name) for name in zone.servers})
    assert status["roles"] == "none" and not status["providers"]


def test_nothing_closes_while_it_cannot_be_seen(zone, auditor):
    expected, _ = drop_a_ds(zone)
    zone.publish()
    auditor.start().wait_findings(ZONE, expected)
    survey = auditor.config["survey"]
    survey["port"] += 5
    auditor.reload()
    auditor.wait_findings(ZONE, expected | {("parent-unreachable", "")})
    survey.update(port=survey["port"] - 5, timeout="1s")
    zone.servers[HARE].stop()
    try:
        auditor.reload()
        auditor.wait_findings(ZONE, expected | {("server-lame", HARE)})
    finally:
        zone.servers[HARE].start()
    auditor.wait_findings(ZONE, expected)
    assert "closed: critical ds-misses-signer" not in auditor.log()
    assert "closed: warning parent-unreachable" in auditor.log()


def test_the_owners_primaries_are_tried_in_turn(zone, auditor):
    site = zone.tree.site
    primaries = auditor.config["zones"][0]["primaries"] = [Remote("down", Address("127.0.0.1", site.port + 5), None)]
    auditor.start().wait_findings(ZONE, {("primary-unreachable", "")})
    primaries.append(zone.servers[FOX1])
    auditor.reload()
    auditor.wait_findings(ZONE, set())
    zone.frozen = [HARE]
    zone.publish()
    status = auditor.wait_findings(ZONE, {("server-stale", HARE)})
    assert "although the owner has changed the zone" in status["findings"][0]["text"]
    zone.mend()
    auditor.wait_findings(ZONE, set())


def test_reports_arrive_once_and_in_order_across_failures_and_a_restart(zone, auditor):
    site, notes = zone.tree.site, auditor.folder / "notes"
    script = auditor.write_file("hook", f'echo "$HSYNC_EVENT $HSYNC_ZONE $HSYNC_KIND $HSYNC_SEVERITY $HSYNC_SUBJECT"'
                                        f' >> {notes}\ncat >> {notes}\n')
    auditor.config["report"].update({"command": ["sh", script], "authorization": "Bearer s3cret",
                                     "webhook": f"http://127.0.0.1:{site.port + 6}/in/s3cret?a=b%20c"})
    expected, _ = drop_a_ds(zone)
    zone.publish()
    with Webhook(site.port + 6) as webhook:
        webhook.status = 503
        auditor.start().wait_findings(ZONE, expected)
        site.wait_for(lambda: webhook.refused > 1, "the webhook to be tried again")
        assert auditor.status()["problems"] == ["the webhook takes no reports: 127.0.0.1 answered with status 503"]
        site.wait_for(lambda: not auditor.metrics()['hsync_audit_reports_waiting{channel="command"}'], "the command")
        opened_at = auditor.status(ZONE)["findings"][0]["opened_at"]

        auditor.restart()
        assert auditor.wait_findings(ZONE, expected)["findings"][0]["opened_at"] == opened_at
        auditor.config["zones"] = []
        auditor.reload()
        webhook.status = 204
        auditor.wait_status(None, lambda status: len(webhook.taken) == 2 and not status["problems"])

    assert [(each["event"], each["zone"], each["finding"]["kind"]) for each in webhook.taken] == \
        [("opened", ZONE, "ds-misses-signer"), ("closed", ZONE, "ds-misses-signer")]
    request = webhook.taken[0]
    assert (request["path"], request["headers"]["Authorization"]) == ("/in/s3cret?a=b%20c", "Bearer s3cret")
    assert "s3cret" not in auditor.log()
    lines = site.wait_for(lambda: found if len(found := notes.read_text().splitlines()) == 4 else None, "the command")
    assert lines[0::2] == [f"{event} {ZONE} ds-misses-signer critical {HARE}" for event in ("opened", "closed")]
    assert json.loads(lines[1])["finding"] == request["finding"]


def test_an_https_webhook_needs_a_trusted_certificate(zone, auditor):
    port, certificate, key = zone.tree.site.port + 7, auditor.folder / "hook.pem", auditor.folder / "hook.key"
    run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=hook", "-addext",
         "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate])
    auditor.config["report"]["webhook"] = f"https://127.0.0.1:{port}"
    drop_a_ds(zone)
    zone.publish()
    with Webhook(port, (certificate, key)) as webhook:
        auditor.start().command("zone", "check", ZONE)
        auditor.wait_log("the webhook takes no reports")
        assert not webhook.taken
        auditor.config["report"]["ca-file"] = certificate
        auditor.reload()
        zone.tree.site.wait_for(lambda: webhook.taken, "the report")


def test_mistakes_in_the_configuration_are_named(auditor):
    auditor.config.update(combiner="x", audit={"ignore": ["lame"], "interval": "2d"}, zones=[{"domain": "."}],
                          report={"webhook": "https://me:s3cret@example.test/"})
    errors = auditor.check().stderr
    for words in ("combiner", "'lame'", "must be at most 1d", "the root has no parent", "'authorization'"):
        assert words in errors, errors
    assert "s3cret" not in errors
