"""The combiner behind BIND, with the test in the agent's place."""

import itertools
import threading

import dns.exception
import dns.rcode
import pytest

from rig import Bind, Combiner, Key, RigError, zone_text
from rig.programs import hsync_program, run, system_program

ZONE, LEDGER = "example.test.", "combiner.invalid."
CONTRIBUTION = {"NS": "ns.new.test.", "DNSKEY": "256 3 13 AQ==", "CDS": "1 13 2 " + "01" * 32,
                "CDNSKEY": "257 3 13 AQ==", "CSYNC": "0 1 NS", "KEY": r"\# 5 0200030d01"}


def intent(parameters):
    lines = [*(f"@ HSYNC {label} agent.{label}.test. ." for label in ("fox", "hare", "owl")),
             f"@ HSYNCPARAM {parameters}"]
    return run([hsync_program("hsync-agent"), "intent", "encode", "-"],
               stdin="\n".join([f"$ORIGIN {ZONE}", *lines, ""])).stdout.splitlines()[1:]


class Provider:
    """The combiner of fox, and the owner's primary."""

    def __init__(self, lab, zones):
        self.owner = Bind(lab, "owner")
        self.combiner = Combiner(lab, "combiner", {
            "identity": "agent.fox.test.", "agents": [lab.probe],
            "zones": [{"domain": zone, "primaries": [self.owner], "secondaries": [lab.probe]} for zone in zones]})
        for zone, parameters in zones.items():
            self.owner.primary(zone, zone_text(zone, *intent(parameters)), secondaries=[self.combiner])
        self.owner.start()
        self.combiner.start()
        for zone in zones:
            self.combiner.wait_serial(zone)

    def offer(self, label, version, records, zones=(ZONE,)):
        names = [f"agent.{label}.test._from.{zone}{LEDGER}" for zone in zones]
        lines = [f"TXT version {version}", *(f"{rdtype} {rdata}" for rdtype, rdata in records.items())]
        self.combiner.update(LEDGER, [f"{name} {line}" for name in names for line in lines], names)

    def facts(self, label, zone=ZONE):
        """The TXT records of a contribution in the ledger, once it is settled."""
        def settled():
            records = self.combiner.axfr(LEDGER).get_rdataset(f"agent.{label}.test._from.{zone}{LEDGER}", "TXT")
            facts = [[text.decode() for text in record.strings] for record in records or ()]
            return ["state", "settled"] in facts and facts
        return self.combiner.site.wait_for(settled, f"the outcome for {label}")

    def outcomes(self, label, zone=ZONE):
        return {fact[1]: fact[2] for fact in self.facts(label, zone) if fact[0] == "outcome"}

    def set_intent(self, parameters):
        serial = self.owner.edit(ZONE, add=intent(parameters)[-1:], remove=["@ TYPE65286"])
        self.combiner.wait_status(ZONE, lambda status: status["input_serial"] == serial)


@pytest.fixture
def provider(lab):
    return Provider(lab, {ZONE: 'servers="fox,hare" signers="fox,hare" auditors="owl"'})


def test_every_combination_of_table_1_in_one_update(lab):
    cases = {f"zone{number}.test.": case for number, case in enumerate(
        itertools.product(["", "hare", "fox,hare"], ["owner", "agent"], ["owner", "agent"]))}
    provider = Provider(lab, {zone: f'servers="fox,hare" signers="{signers}" nsmgmt="{ns}" parentsync="{parent}"'
                              for zone, (signers, ns, parent) in cases.items()})
    for label in ("fox", "hare"):
        provider.offer(label, 1, CONTRIBUTION, cases)

    for zone, (signers, nsmgmt, parentsync) in cases.items():
        signed, we_sign = bool(signers), "fox" in signers
        parent_records = signed and we_sign and parentsync == "agent"
        applied = {"NS": nsmgmt == "agent" and (not signed or we_sign), "DNSKEY": signed and we_sign,
                   "CDS": parent_records, "CDNSKEY": parent_records, "CSYNC": parent_records,
                   "KEY": parentsync == "agent" and (not signed or we_sign)}
        expected = {rdtype: "applied" if yes else "persisted-not-applied" for rdtype, yes in applied.items()}
        lab.wait_for(lambda: provider.outcomes("hare", zone) == expected, f"{expected} for {zone}")
        for rdtype, yes in applied.items():
            assert (provider.combiner.values(zone, rdtype) != provider.owner.values(zone, rdtype)) == yes


def test_contributions_are_merged_again_on_each_owner_version_and_role_change(provider):
    combiner = provider.combiner
    for label in ("fox", "hare"):
        provider.offer(label, 1, {"NS": f"ns.{label}.test.", "DNSKEY": f"256 3 13 {label[:3]}A"})
    combiner.wait_values(ZONE, "DNSKEY", ["256 3 13 foxA", "256 3 13 harA"])
    provider.owner.edit(ZONE, add=["www A 192.0.2.1"])
    combiner.wait_values(f"www.{ZONE}", "A", ["192.0.2.1"])
    assert (len(combiner.values(ZONE, "DNSKEY")), combiner.values(ZONE, "NS")) == (2, {"ns.invalid."})

    provider.set_intent('servers="fox,hare" signers="fox" nsmgmt="agent"')
    combiner.wait_values(ZONE, "NS", ["ns.fox.test.", "ns.hare.test."])
    assert len(combiner.restart().values(ZONE, "DNSKEY")) == 2
    assert "role release" in combiner.command("status").stdout
    assert "still lists" in combiner.command("role", "release", ZONE, "agent.fox.test", check=False).stderr
    combiner.command("role", "release", ZONE, "agent.hare.test")
    assert combiner.values(ZONE, "DNSKEY") == {"256 3 13 foxA"}


def test_vanished_intent_stays_in_force_until_it_is_forgotten(provider):
    combiner = provider.combiner
    provider.offer("hare", 1, {"DNSKEY": "256 3 13 AQ=="})
    provider.owner.edit(ZONE, remove=["@ TYPE65285", "@ TYPE65286"])
    combiner.wait_values(ZONE, "TYPE65286", [])
    combiner.restart().wait_status(ZONE, lambda status: "vanished" in (status["intent_problem"] or ""))
    assert combiner.values(ZONE, "DNSKEY") == {"256 3 13 AQ=="}
    combiner.command("intent", "forget", ZONE)
    assert (combiner.values(ZONE, "DNSKEY"), combiner.restart().status(ZONE)["contributions"]) == (set(), [])


def test_auditors_strangers_other_types_and_wrong_keys_are_rejected(lab, provider):
    combiner = provider.combiner
    for label in ("owl", "elk", "hare"):
        provider.offer(label, 1, {"DNSKEY": f"256 3 13 {label[:3]}A", "MX": "1 mail.test."})
    assert provider.outcomes("owl") == provider.outcomes("elk") == {"DNSKEY": "rejected", "MX": "rejected"}
    assert provider.outcomes("hare") == {"DNSKEY": "applied", "MX": "rejected"}

    change = ["@ DNSKEY 256 3 13 AQ=="]
    for client in (combiner.client(), combiner.client(lab.key, provider.owner.address.host)):
        assert client.update(ZONE, change, check=False).rcode() == dns.rcode.REFUSED
    with pytest.raises(dns.exception.DNSException):
        combiner.client(Key(lab.key.name)).update(ZONE, change)
    assert combiner.update(ZONE, [*change, "www A 192.0.2.1"], check=False).rcode() == dns.rcode.REFUSED
    assert (combiner.values(ZONE, "DNSKEY"), combiner.values(ZONE, "MX")) == ({"256 3 13 harA"}, set())


def test_nsupdate_of_the_apex_is_the_local_providers_contribution(lab, provider):
    run([system_program("nsupdate")], stdin=(
        f"server {provider.combiner.address.host} {lab.port}\nkey hmac-sha256:{lab.key.name} {lab.key.secret}\n"
        f"zone {ZONE}\nupdate add {ZONE} 5 DNSKEY 256 3 13 AQ==\nupdate add {ZONE} 5 NS ns.fox.test.\nsend\n"))
    assert provider.outcomes("fox") == {"DNSKEY": "applied", "NS": "persisted-not-applied"}


def test_kill_9_loses_nothing_acknowledged_and_the_zone_is_served_without_its_primary(lab, provider):
    combiner = provider.combiner
    provider.owner.stop()
    acknowledged = [0]

    def contribute():
        try:
            for version in range(acknowledged[-1] + 2, acknowledged[-1] + 5000):
                provider.offer("hare", version, {"DNSKEY": f"{version} 3 13 AQ=="})
                acknowledged.append(version)
        except (OSError, EOFError, RigError):
            return

    for _ in range(5):
        goal = len(acknowledged) + 5
        writer = threading.Thread(target=contribute)
        writer.start()
        lab.wait_for(lambda: len(acknowledged) >= goal, "some acknowledgements")
        serials = {zone: combiner.wait_serial(zone) for zone in (ZONE, LEDGER)}
        combiner.kill()
        writer.join()
        combiner.start()
        version = combiner.status(ZONE)["contributions"][0]["version"]
        assert version >= acknowledged[-1]
        assert all(combiner.wait_serial(zone) >= serial for zone, serial in serials.items())
        combiner.wait_values(ZONE, "DNSKEY", [f"{version} 3 13 AQ=="])
