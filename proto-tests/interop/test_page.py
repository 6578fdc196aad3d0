"""The agent's status, and its status page in Chromium."""

import contextlib
import json

import dns.dnssec
import pytest

from lab.agent_scene import HARE, AgentScene
from lab.audited_zone import ZONE as AUDITED_ZONE, AuditedZone
from lab.browser import Browser
from rig import Remote, ds_set, zone_text
from rig.auditor import Auditor
from scenario import ZONE, Testbed, loopback_layout
from scenario.intent import encode_intent

#: More than the page lists at first, and all before ZONE in the alphabet.
OTHERS = [f"a{number:03}.test." for number in range(105)]
NAMESERVERS = ["ns1.fox.test.", "ns1.hare.test."]
MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>&amp;"


@pytest.fixture(scope="module")
def bed(module_lab):
    """fox also carries zones whose intent does not name it."""
    bed = Testbed(module_lab, loopback_layout(module_lab.port, ttl=1))
    fox = bed.providers["fox"]
    intent = [f"@ {record}" for record in encode_intent([f"HSYNC hare {HARE} .", 'HSYNCPARAM servers="hare"'])]
    for zone in OTHERS:
        bed.owner.primary(zone, zone_text(zone, *intent, nameservers=["ns1.hare.test."]),
                          secondaries=[Remote("fox", fox.plan.combiner, fox.plan.key("owner"))])
        for daemon in (fox.combiner, fox.signer):
            daemon.config["zones"].append({**daemon.config["zones"][0], "domain": zone})
    bed.converge()
    fox.agent.wait_status(None, lambda status: len(status["zones"]) == len(OTHERS) + 1 and status["condition"] == "ok")
    return bed


@pytest.fixture(scope="module")
def agent(bed):
    return bed.providers["fox"].agent


@pytest.fixture(scope="module")
def chromium(module_lab):
    with contextlib.closing(Browser(module_lab)) as browser:
        yield browser


@pytest.fixture
def browser(chromium, agent):
    """Whatever a test does, the page raises no exception and asks nobody but the agent."""
    chromium.open("about:blank")
    chromium.events.clear()
    chromium.emulate(1100, 900)
    url = agent.url
    yield chromium
    assert not chromium.complaints()
    assert {each.startswith((f"{url}/", f"{agent.url}/")) for each in chromium.requested()} == {True}


def served_tags(nameserver):
    return sorted(dns.dnssec.key_id(key) for key in nameserver.rrset(ZONE, "DNSKEY"))


def test_status_agrees_with_the_servers(bed, agent):
    fox, hare = bed.providers.values()
    zone = agent.wait_status(ZONE, lambda zone: zone["condition"] == "ok" and (
        [zone["signer"]["serial"], *(server["serial"] for server in zone["servers"])]
        == [each.serial(ZONE) for each in (fox.signer, fox.nameserver, hare.nameserver)]))
    keys = zone["keys"]
    assert sorted(key["tag"] for key in keys) == served_tags(hare.nameserver)
    assert [(key["provider"], key["role"], key["in_ds"], key["signs_at"], key["served_by"]) for key in keys] == [
        (each.plan.identity, role, role == "KSK", [each.plan.nameserver_name], NAMESERVERS)
        for each in (fox, hare) for role in ("KSK", "ZSK")]
    assert {"type": "DNSKEY", "origin": HARE, "outcome": "applied", "reason": None} in zone["received"]
    text = agent.command("status", ZONE).stdout
    assert text.startswith("Safe. Nothing to do")
    assert all(str(key["tag"]) in text for key in keys) and "our signer" in text


def test_serials_along_the_pipeline(bed, browser, agent):
    fox = bed.providers["fox"]

    def ledger_serial():
        return fox.combiner.client(fox.plan.key("agent"), agent.address.host).serial("combiner.invalid.")

    def serials(zone):
        return [stage[side] for stage in zone["pipeline"].values() for side in ("input_serial", "output_serial")]

    # The owner's serial leaps while the signer is away, so that a mix-up of the stages would show.
    agent.wait_status(ZONE, lambda zone: zone["signer"]["serial"] == fox.signer.serial(ZONE))
    fox.signer.stop()
    owners = bed.owner.edit(ZONE, add=["@ 1 SOA ns1.fox.test. hostmaster 5000 5 1 86400 1"])
    zone = agent.wait_status(ZONE, lambda zone: serials(zone) == [owners, fox.combiner.serial(ZONE), None, None]
                             and zone["pipeline"]["combiner"]["problem"] and serials(zone)[1] >= owners)
    assert "NOTIFY to signer" in zone["pipeline"]["combiner"]["problem"]
    assert zone["pipeline"]["signer"]["problem"].startswith("no answer")
    signed = zone["signer"]["serial"]
    assert signed < owners

    def printed():
        rows = [line.split() for line in agent.command("status", ZONE).stdout.splitlines()]
        assert [row[:3] for row in rows if row[:1] in (["the"], ["our"])] == [
            ["the", "owner", str(owners)], ["our", "combiner", str(fox.combiner.serial(ZONE))],
            ["our", "signer", str(signed)]]
        return True
    bed.site.wait_for(printed, "the status to print the serials")
    browser.open(f"{agent.url}/#zone={ZONE}")
    browser.wait_text("#serials tr", f"ago{owners}")
    browser.wait_text("#serials tr", "signing · no answer")

    fox.signer.start()
    fox.combiner.command("zone", "notify", ZONE)
    # It serves its stored version first, also while it signs the new input.
    fox.signer.wait_serial(ZONE, owners)
    agent.wait_status(ZONE, lambda zone: not any(stage["problem"] for stage in zone["pipeline"].values()) and
                      serials(zone) == [owners, *[fox.combiner.serial(ZONE)] * 2, fox.signer.serial(ZONE)])
    bed.site.wait_for(lambda: f"Our signersigning · input {fox.combiner.serial(ZONE)}{fox.signer.serial(ZONE)}"
                      in browser.texts("#serials tr"), "the page to show the signer's serials")
    agent.wait_status(None, lambda status: status["condition"] == "ok")

    def writes_ledger(number):
        before = ledger_serial()
        edited = bed.owner.edit(ZONE, add=[f"news{number} 1 A 192.0.2.7"])
        agent.wait_status(ZONE, lambda zone: serials(zone)[0] == edited)
        return ledger_serial() != before
    # The agent's own writes may fall into one of the tries.
    assert not all(map(writes_ledger, range(5))), "an ordinary change must cost no write to the ledger"


@pytest.mark.parametrize("path, code", [("/zones?limit=1001", 400), ("/zones?limit=x", 400), ("/status", 400),
                                        ("/status?zone=a..b", 404), ("/page/", 404), ("/page/../config.yaml", 404)])
def test_bad_requests_are_refused(agent, path, code):
    assert agent.get(path)[0] == code


def test_the_list_is_cut_and_searched(browser, agent):
    browser.open(agent.url)
    browser.wait_text("#zones", "The first 100 of 106")
    browser.wait_text("#answer h1", "Safe. Nothing to do.")
    browser.click("#more")
    browser.wait_text("#zones a", OTHERS[-1])
    assert sorted(browser.texts("#zones a")) == [*OTHERS, ZONE]

    browser.type("#search", MARKUP)
    browser.wait_text("#zones", f"No zone matches “{MARKUP}”")
    browser.type("#search", "CUSTOM")
    browser.wait_text("#zones a", ZONE)
    assert browser.texts("#zones a") == [ZONE]
    browser.click("#zones a")
    browser.wait_text("#providers", HARE)
    browser.evaluate("history.back()")
    browser.wait_text("#zones a", ZONE)
    assert browser.texts("#zones a") == [ZONE]

    browser.open(f"{agent.url}/#zone=nowhere.test")
    browser.wait_text("#answer h1", "No such zone")


def test_it_fits_a_phone_in_light_and_dark(browser, agent):
    for place, awaited in (("", "#zones"), (f"zone={ZONE}", "#keys")):
        browser.open(f"{agent.url}/#{place}")
        browser.wait_text(awaited, "test.")
        reds = []
        for scheme in ("light", "dark"):
            browser.emulate(360, 740, scheme)
            assert browser.evaluate("document.documentElement.scrollWidth") <= 360
            reds.append(int(browser.evaluate(r"getComputedStyle(document.body).backgroundColor.match(/\d+/)[0]")))
        assert reds[0] > 200 > 50 > reds[1]


def test_it_follows_a_rollover(bed, browser, agent):
    fox, hare = bed.providers.values()
    browser.open(f"{agent.url}/#zone={ZONE}")
    browser.wait_text("#process", "None is under way")
    browser.wait_text("#providers .provider.ok", "operational over DNS")
    before = served_tags(fox.nameserver)

    hare.agent.stop()
    fox.signer.command("key", "roll", ZONE, "zsk")
    [new] = bed.site.wait_for(lambda: set(served_tags(fox.nameserver)) - set(before), "the new key")
    browser.wait_text("#process .current", f"ZSK rollover: publish ZSK {new}")
    browser.wait_text("#process .current b", HARE)
    browser.wait_text("#process .next", "the key signs the zone")
    browser.wait_text("#keys tr", f"ZSK {new}fox · alg 13 · publishedservedabsent")

    hare.agent.start()
    browser.wait_text("#keys tr", f"ZSK {new}fox · alg 13 · activesignsserved")
    browser.wait_text("#process", "None is under way")
    browser.wait_text("#answer h1", "Safe. Nothing to do.")


def test_a_zone_in_danger_comes_first(bed, browser, agent):
    browser.open(agent.url)
    browser.wait_text("#answer h1", "Safe. Nothing to do.")
    assert browser.texts("#zones a")[0] == OTHERS[0]

    bed.receiver.stop()
    ds = ds_set(bed.providers["fox"].nameserver, ZONE)
    bed.tree.set_ds(ZONE, [f"1 13 2 {'ab' * 32}"])
    browser.wait_text("#answer h1", "Not safe. Act now.")
    assert browser.texts("#zones a")[:2] == [ZONE, OTHERS[0]]
    assert "no key that the parent has a DS for" in browser.texts("#zones tbody tr")[0]
    status = agent.status()
    assert (status["safe"], status["must_act"], status["zones"][0]["zone"]) == (False, True, ZONE)
    assert agent.command("status").stdout.startswith("NOT SAFE")
    assert agent.metrics()[f'hsync_zone_condition{{zone="{ZONE}"}}'] == 3

    bed.tree.set_ds(ZONE, ds)
    bed.receiver.start()
    browser.wait_text("#answer h1", "Safe")
    assert json.loads(agent.get("/zones?limit=0")[1])["counts"]["danger"] == 0


def test_it_says_when_it_has_lost_the_agent(browser, agent):
    browser.open(agent.url)
    browser.wait_text("#zones", "test.")
    agent.stop()
    browser.wait_text("#lost:not([hidden])", "No answer from the agent")
    assert browser.texts(".stale #zones a")
    agent.start()
    browser.wait_text("body:not(.stale) #lost[hidden]", "")


def test_markup_from_a_peer_stays_text(lab):
    scene = AgentScene(lab)
    hare = scene.add_peer("hare")
    scene.start(["hare"])

    def reject():
        confirm = hare.message("confirm", zone=ZONE, distribution_id=hare.wait_for("sync").content["distribution_id"],
                               verdicts=[{"rrtype": "DNSKEY", "outcome": "rejected", "reason": MARKUP}])
        hare.send(confirm)
        return any(verdict["reason"] == MARKUP for verdict in scene.agent.status(ZONE)["verdicts"])

    hare.wait_for("sync", lambda sync: "IN NS" in json.dumps(sync).replace("\\t", " "))
    lab.wait_for(reject, "the rejection to count")
    with contextlib.closing(Browser(lab)) as browser:
        for place, selectors in (("", ["#zones"]), (f"zone={ZONE}", ["#answer", "#contributions"])):
            browser.open(f"{scene.agent.url}/#{place}")
            for selector in selectors:
                browser.wait_text(selector, MARKUP)
            assert browser.texts("#answer h1") == ["Safe for now, but you must act."]
            assert not browser.texts("main img, main script")
        assert not browser.complaints()
        # The policy would stop a mistake of the page's own, too.
        with pytest.raises(AssertionError, match="TrustedHTML"):
            browser.evaluate("document.body.innerHTML = '<b>bold</b>'")
        assert browser.complaints()
    scene.close()


def test_an_auditor_shows_its_findings(lab):
    zone = AuditedZone(lab)
    auditor = Auditor(lab, "auditor", {
        "identity": "agent.owl.test.", "zones": [{"domain": AUDITED_ZONE}],
        "resolver": {"forwarders": [zone.resolver.address], "trust-anchor-file": zone.tree.trust_anchor_file},
        "survey": {"port": lab.port, "ipv6": False}, "audit": {"interval": "1s", "grace": 0}}).start()
    with contextlib.closing(Browser(lab)) as browser:
        browser.open(auditor.url)
        browser.wait_text("#zones a", AUDITED_ZONE)
        browser.click("#zones a")
        browser.wait_text("#keys", "signs")
        zone.tree.set_ds(AUDITED_ZONE, [f"1 13 2 {'ab' * 32}"])
        browser.wait_text("#findings", "DS")
        browser.wait_text("#answer h1", "Not safe")
        assert auditor.command("status").stdout.startswith("NOT SAFE")
        assert not browser.complaints()
