"""From an unsigned zone to a secure delegation where the agents send no UPDATE."""

from lab import dump_zone
from rig import ds_set
from rig.programs import run, system_program
from scenario import ZONE, Testbed, loopback_layout
from scenario.configs import intent_records

BOTH = {"ns1.fox.test.", "ns1.hare.test."}


def make_bed(lab):
    bed = Testbed(lab, loopback_layout(lab.port, ttl=1))
    for provider in bed.providers.values():
        del provider.agent.config["parent"]["cds-cdnskey-publish"]
    return bed


def set_intent(bed, old, new):
    bed.set_intent([record.replace(old, new) for record in intent_records(bed.layout)])


def wait_doing(bed, text):
    return bed.site.wait_for(lambda: [each for each in bed.providers.values()
                                      if text in str(each.agent.status(ZONE)["parent"]["doing"])], text)


def wait_withdrawn(bed):
    for provider in bed.providers.values():
        for rdtype in ("CDS", "CDNSKEY", "CSYNC", "KEY"):
            provider.nameserver.wait_values(ZONE, rdtype, [])


def test_notify_with_rfc_9615_signals(lab):
    bed = make_bed(lab)
    bed.receiver.parent["schemes"] = ["notify"]
    bed.start()
    set_intent(bed, "pubkey", "pubcds")
    bed.wait_for_parent(bed.wait_for_keys())
    bed.wait_for_validation()
    wait_withdrawn(bed)
    logs = "".join(each.agent.log() for each in bed.providers.values())
    assert "sending NOTIFY(CDS)" in logs and "sending NOTIFY(CSYNC)" in logs and "SIG(0)" not in logs
    for provider in bed.providers.values():
        bed.tree.parent.wait_values(f"_dsboot.{ZONE}_signal.{provider.plan.nameserver_name}", "CDS", [])


def scan(bed, provider):
    """What BIND's dnssec-cds makes of a provider's CDS, given the parent's DS."""
    folder = bed.site.folder
    (folder / "child").write_text(dump_zone(provider.nameserver, ZONE))
    (folder / "ds").write_text("".join(f"{ZONE} 1 IN DS {ds}\n" for ds in bed.tree.parent.values(ZONE, "DS")))
    result = run([system_program("dnssec-cds"), "-s", "-86400", "-f", folder / "child", "-d", folder / "ds", ZONE])
    return sorted(" ".join(line.lower().split()[-4:]) for line in result.stdout.splitlines())


def test_without_dsync_the_request_stays_until_a_scanner_takes_it(lab):
    bed = make_bed(lab)
    fox, hare = bed.providers.values()
    bed.start(with_receiver=False)
    set_intent(bed, "pubkey", "")
    first = bed.wait_for_keys()
    wait_doing(bed, "CDS is published for the parent's scanner")
    assert fox.nameserver.values(ZONE, "CDS") == set(first)
    bed.tree.set_ds(ZONE, first)

    wait_doing(bed, "CSYNC is published for the parent's scanner")
    for provider in (fox, hare):
        provider.nameserver.wait_values(ZONE, "CSYNC", ["0 1 A NS AAAA"])
    bed.tree.delegate(ZONE, dict.fromkeys(fox.nameserver.values(ZONE, "NS")))
    bed.wait_for_parent(first)
    wait_withdrawn(bed)

    hare.signer.command("key", "roll", ZONE, "ksk")
    wait_doing(bed, "CDS is published for the parent's scanner")
    scanned = scan(bed, fox)
    assert scanned == scan(bed, hare) and scanned != first and set(scanned) <= set(ds_set(hare.nameserver, ZONE))
    bed.tree.set_ds(ZONE, scanned)
    bed.wait_for_validation()


def test_under_parentsync_owner_the_hook_gets_the_change(lab):
    bed = make_bed(lab)
    fox, hare = bed.providers.values()
    calls = lab.folder / "calls"
    fox.agent.config["parent"]["hook"] = [
        "sh", "-c", 'echo "$HSYNC_ZONE $HSYNC_PARENT" >> "$0"; echo "$HSYNC_DELEGATION" > "$0.last"; '
                    'echo "$HSYNC_ADD" >> "$0.added"', calls]
    hare.agent.config["parent"]["hook"] = ["sh", "-c", "echo no registrar; exit 3"]
    bed.start()
    set_intent(bed, 'parentsync="agent" pubkey', 'parentsync="owner"')
    ds = bed.wait_for_keys()
    hare.agent.wait_status(ZONE, lambda status: "status 3: no registrar" in str(status["parent"]["problems"]))

    def hand_in():
        """Pipes the lines of `status` to the parent once the hook has had them too."""
        parent = fox.agent.status(ZONE)["parent"]
        if parent["add"] and set(parent["add"]) <= set(calls.with_suffix(".added").read_text().splitlines()):
            assert set(parent["add"]) <= set(calls.with_suffix(".last").read_text().splitlines())
            bed.tree.parent.update("test.", add=parent["add"])
        return bed.tree.parent.values(ZONE, "DS") == set(ds) and bed.delegated_nameservers() == BOTH
    lab.wait_for(hand_in, "the owner to be done")
    fox.agent.wait_status(ZONE, lambda status: status["parent"]["state"] == "in step")
    bed.wait_for_validation()
    assert set(calls.read_text().splitlines()) == {f"{ZONE} test."}
    assert not bed.receiver.audit(ZONE) and not bed.receiver.keys(ZONE)
    wait_withdrawn(bed)
    refusal = fox.agent.command("parent", "roll-key", ZONE, check=False)
    assert refusal.returncode == 1 and "parentsync is owner" in refusal.stderr
