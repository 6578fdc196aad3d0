"""Signing, relaying and holding, and the ledger through which an agent asks for them."""

import dns.exception
import dns.rcode
import pytest

from lab import verify_zone
from rig import Key, Knot, Remote, Signer, zone_text
from signer_setup import ZONE, key_tags, listed_keys, refusal, signer_behind_bind, signing_tags, wait_problem

LEDGER = "signer.invalid."
ENTRY = f"_zone.{ZONE}{LEDGER}"
INTENT = [r"@ TYPE65285 \# 23 0103666f78056167656e7403666f78047465737400012e",  # fox agent.fox.test. .
          r"@ TYPE65286 \# 7 00010003666f78"]  # signers="fox"
PEER_KEY = "256 3 13 AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8gISIjJCUmJygpKissLS4vMDEyMzQ1Njc4OTo7PD0+Pw=="
OTHER_ALGORITHM = "256 3 15 l02Woi0iS8Aa25FQkUd9RMzZHJpBoRQwAQEX1SxZJA4="


class FakeAgent:
    def __init__(self, lab, signer):
        remote = Remote("agent", lab.new_address(), Key("agent."))
        signer.config["agents"] = [remote]
        self.lab = lab
        self.client = signer.client(remote.key, remote.address.host)

    def order(self, word):
        self.client.update(LEDGER, add=[f"{ENTRY} TXT order {word}"])

    def facts(self):
        """For each owner in the ledger, its TXT records as a dictionary."""
        return {str(name): {txt.strings[0].decode(): txt.strings[1].decode() for txt in texts if len(txt.strings) > 1}
                for name, texts in self.client.axfr(LEDGER).iterate_rdatasets("TXT")}

    def wait_entry(self, **expected):
        self.lab.wait_for(lambda: self.facts().get(ENTRY, {}).items() >= expected.items(),
                          f"the ledger to say {expected}")


def signing_primary(lab, signer, serial=1):
    primary = Knot(lab, "upstream")
    text = zone_text(ZONE, "www A 192.0.2.7", serial=serial)
    primary.primary(ZONE, text, secondaries=[signer], update_keys=[lab.key],
                    extra="dnssec-signing: on\nzonemd-generate: zonemd-sha384").start()
    lab.wait_for(lambda: signing_tags(primary), "the upstream to sign")
    return primary


def test_a_zone_without_a_policy_is_relayed_and_gets_no_keys(lab):
    owner, signer = signer_behind_bind(lab)
    del signer.config["zones"][0]["policy"]
    signer.start().wait_serial(ZONE, owner.edit(ZONE, add=["new TXT later"]))
    assert signer.axfr(ZONE) == owner.axfr(ZONE)
    assert signer.status(ZONE)["mode"] == "relaying" and listed_keys(signer) == []
    assert "not signed here" in refusal(signer, "zone", "sign", ZONE)


@pytest.mark.parametrize("re_sign", [False, True])
def test_a_signed_input_is_relayed_untouched_unless_the_policy_signs_it_again(lab, re_sign):
    signer = Signer(lab, "signer", {"policies": [{"id": "p", "re-sign": re_sign}]})
    upstream = signing_primary(lab, signer)
    signer.config["zones"] = [{"domain": ZONE, "primaries": [upstream], "secondaries": [lab.probe], "policy": "p"}]
    signer.start()
    upstream.edit(ZONE, add=["new TXT later"])
    signer.wait_values(f"new.{ZONE}", "TXT", ['"later"'])
    verify_zone(signer, ZONE)
    if re_sign:
        assert key_tags(signer) == {key["tag"] for key in listed_keys(signer)}
        assert not signer.values(ZONE, "CDS") and upstream.values(ZONE, "CDS")
    else:
        assert signer.restart().axfr(ZONE) == upstream.axfr(ZONE)


def test_a_zone_with_signers_is_held_until_the_agent_orders_signing(lab):
    _, signer = signer_behind_bind(lab, {"propagation-delay": 0, "cds-cdnskey-publish": "always"},
                                   [*INTENT, f"@ DNSKEY {PEER_KEY}", f"@ DNSKEY {OTHER_ALGORITHM}"])
    agent = FakeAgent(lab, signer)
    assert wait_problem(signer.start(), "waiting for the agent's order")["output_serial"] is None
    agent.wait_entry(mode="holding")

    agent.order("sign")
    signer.kill()
    signer.start().wait_serial(ZONE)
    agent.wait_entry(mode="signing", order="sign")
    assert len(key_tags(signer)) == 3
    owners = {key["role"]: f"{key['id']}._key.{ZONE}{LEDGER}" for key in listed_keys(signer)}
    lab.wait_for(lambda: owners["ksk"] in agent.facts(), "the keys to be in the ledger")
    assert agent.facts()[owners["ksk"]].items() >= {"role": "ksk", "phase": "active", "ds": "yes"}.items()
    assert agent.facts()[owners["zsk"]].items() >= {"role": "zsk", "phase": "active", "ds": "no"}.items()

    agent.client.update(LEDGER, add=[*(f"{owner} TXT signal propagated" for owner in owners.values()),
                                     f"{owners['zsk']} TXT signal propagated signatures"])
    signer.kill()
    assert [key["signal"] for key in listed_keys(signer.start())] == ["propagated", "propagated"]
    lab.wait_for(lambda: listed_keys(signer)[0]["ds"]["state"] == "introducing", "the KSK to be ready for its DS")
    assert not signer.values(ZONE, "CDS")
    signer.command("key", "roll", ZONE, "zsk")
    signer.wait_status(ZONE, lambda status: "waiting for the agent" in status["summary"])
    assert "the agent watches" in refusal(signer, "key", "confirm-ds", ZONE)
    assert "asks for signing" in refusal(signer, "zone", "unsign", ZONE)


def test_prepared_keys_are_listed_and_unused_until_the_order_and_gone_after_unsign(lab):
    _, signer = signer_behind_bind(lab, {}, INTENT)
    agent = FakeAgent(lab, signer)
    wait_problem(signer.start(), "waiting for the agent's order")
    agent.order("prepare")
    first = lab.wait_for(lambda: listed_keys(signer), "keys to be made")
    zsk = next(f"{key['id']}._key.{ZONE}{LEDGER}" for key in first if key["role"] == "zsk")
    lab.wait_for(lambda: zsk in agent.facts(), "the keys to be in the ledger")
    agent.client.update(LEDGER, add=[f"{zsk} TXT signal rejected taken"])
    lab.wait_for(lambda: zsk not in agent.facts(), "the rejected key to be replaced")
    assert signer.status(ZONE)["output_serial"] is None
    tags = {key["tag"] for key in listed_keys(signer)}
    assert len(tags) == 2 and len(tags & {key["tag"] for key in first}) == 1

    agent.order("sign")
    signer.wait_serial(ZONE)
    assert key_tags(signer) == tags
    agent.order("unsign")
    lab.wait_for(lambda: not listed_keys(signer), "the keys to be destroyed")
    assert not signer.values(ZONE, "DNSKEY")


def test_only_an_agent_uses_the_ledger_and_only_for_orders_and_signals(lab):
    _, signer = signer_behind_bind(lab)
    agent = FakeAgent(lab, signer)
    signer.start().wait_serial(ZONE)
    agent.wait_entry(mode="signing")
    order = f"{ENTRY} TXT order relay-signed"
    attempts = [(agent.client, LEDGER, {"add": [order, f"{ENTRY} TXT mode relaying"]}),
                (agent.client, LEDGER, {"add": [f"{ENTRY} TXT order destroy"]}),
                (agent.client, LEDGER, {"add": [f"abc._key.{ZONE}{LEDGER} DNSKEY {PEER_KEY}"]}),
                (agent.client, LEDGER, {"remove": [ENTRY]}),
                (agent.client, ZONE, {"add": ["new TXT x"]}),
                (signer, LEDGER, {"add": [order]}),
                (signer.client(None, agent.client.source), LEDGER, {"add": [order]})]
    for client, zone, change in attempts:
        assert client.update(zone, **change, check=False).rcode() in (dns.rcode.REFUSED, dns.rcode.NOTAUTH), change
    assert signer.status(ZONE)["order"] is None
    with pytest.raises(dns.exception.DNSException):
        signer.axfr(LEDGER)


def test_a_signer_turns_relay_only_for_a_signed_copy_with_a_later_serial(lab):
    owner, signer = signer_behind_bind(lab, serial=100)
    agent = FakeAgent(lab, signer)
    signer.start().wait_serial(ZONE)
    ours = key_tags(signer)
    agent.order("relay-signed")
    owner.edit(ZONE, add=["new TXT later"])
    signer.wait_values(f"new.{ZONE}", "TXT", ['"later"'])
    assert key_tags(signer) == ours

    upstream = signing_primary(lab, signer, serial=99)
    signer.config["zones"][0]["primaries"] = [upstream]
    signer.reload()
    signer.command("zone", "retransfer", ZONE)
    serial = signer.serial(ZONE)
    wait_problem(signer, f"serial is past {serial}")
    while upstream.edit(ZONE, add=[f"step TXT {upstream.serial(ZONE)}"]) <= serial:
        pass
    agent.wait_entry(mode="relaying", order="relay-signed")
    signer.wait_serial(ZONE, upstream.serial(ZONE))
    assert signer.axfr(ZONE) == upstream.axfr(ZONE)
    lab.wait_for(lambda: {key["state"] for key in listed_keys(signer)} == {"idle"}, "our keys to be set aside")

    owner.replace(ZONE, zone_text(ZONE, serial=500), 500)
    signer.config["zones"][0]["primaries"] = [owner]
    signer.reload()
    signer.command("zone", "refresh", ZONE)
    wait_problem(signer, "the input is unsigned")
    agent.wait_entry(mode="holding", order="relay-signed")
    assert signer.axfr(ZONE) == upstream.axfr(ZONE)
