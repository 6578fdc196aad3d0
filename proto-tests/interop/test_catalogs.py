"""Catalog zones (RFC 9432): a zone that is added in one place reaches every stage."""

import dns.rcode
import pytest

from lab import verify_zone
from rig import Bind, Combiner, Knot, Signer, zone_text

CUSTOMERS, MERGED, SIGNED = "customers.invalid.", "merged.invalid.", "signed.invalid."


def catalog_text(*lines):
    return zone_text(CUSTOMERS, 'version TXT "2"', *lines, nameservers=["invalid."])


def catalog_stage(daemon, upstream, downstream, incoming, outgoing, templates):
    """Interprets `incoming` from `upstream`, and generates `outgoing` for `downstream`."""
    daemon.config["templates"] = [{"id": name, "primaries": [upstream], "secondaries": downstream,
                                   "catalog-zone": outgoing, **options} for name, options in templates.items()]
    daemon.config["zones"] = [
        {"domain": incoming, "primaries": [upstream], "catalog-role": "interpret", "catalog-template": [*templates]},
        {"domain": outgoing, "secondaries": downstream, "catalog-role": "generate"}]


def members(daemon, catalog):
    return {rdata.to_text() for _, _, rdata in daemon.axfr(catalog).iterate_rdatas("PTR")}


def is_gone(server, zone):
    return server.query(zone, "SOA").rcode() == dns.rcode.REFUSED


@pytest.mark.parametrize("kind", [Bind, Knot])
@pytest.mark.interop(catalog_producer="Knot", catalog_consumer="kind")
def test_a_zone_added_to_one_catalog_is_signed_and_served_and_keeps_its_keys_when_removed(lab, kind):
    owner, public = Knot(lab, "owner"), kind(lab, "public")
    combiner = Combiner(lab, "combiner", {"identity": "agent.fox.test."})
    signer = Signer(lab, "signer", {"policies": [{"id": "default"}]})
    catalog_stage(combiner, owner, [signer], CUSTOMERS, MERGED, {"customer": {}})
    catalog_stage(signer, combiner, [public, lab.probe], MERGED, SIGNED, {"signed": {"policy": "default"}, "plain": {}})
    for zone in ("a.test.", "b.test."):
        owner.primary(zone, secondaries=[combiner])
    owner.primary(CUSTOMERS, catalog_text("b.zones PTR b.test.", 'group.b.zones TXT "plain"'), secondaries=[combiner])
    if kind is Bind:
        public.options = (f'allow-transfer {{ any; }}; catalog-zones {{ zone "{SIGNED}" min-update-interval 0 '
                          f'in-memory yes default-primaries {{ {signer.address.host} key "{lab.key.name}"; }}; }};')
        public.secondary(SIGNED, [signer])
    else:
        public.extra = (f'template:\n  - id: member\n    storage: "{public.folder}"\n    master: signer\n'
                        "    acl: [site, notify-signer]")
        public.secondary(SIGNED, [signer], extra="catalog-role: interpret\ncatalog-template: member")
    for server in (owner, combiner, signer, public):
        server.start()
    public.wait_serial("b.test.")
    assert not public.values("b.test.", "DNSKEY")

    owner.edit(CUSTOMERS, add=["a.zones PTR a.test."])
    public.wait_serial("a.test.")
    verify_zone(public, "a.test.")
    keys, serial = signer.values("a.test.", "DNSKEY"), signer.serial("a.test.")
    assert signer.status("a.test.")["catalog"] == MERGED

    owner.edit(CUSTOMERS, remove=["a.zones"])
    lab.wait_for(lambda: all(is_gone(server, "a.test.") for server in (combiner, signer, public)), "the removal")
    signer.restart()
    owner.edit(CUSTOMERS, add=["again.zones PTR a.test."])
    public.wait_values("a.test.", "DNSKEY", keys)
    assert signer.serial("a.test.") >= serial


@pytest.mark.interop(catalog_producer="BIND")
def test_members_outlast_a_broken_catalog_a_restart_and_a_clash(lab):
    owner, combiner = Bind(lab, "owner"), Combiner(lab, "combiner", {"identity": "agent.fox.test."})
    catalog_stage(combiner, owner, [lab.probe], CUSTOMERS, MERGED, {"customer": {}})
    combiner.config["zones"].append({"domain": "own.test.", "template": "customer"})
    owner.primary("a.test.").primary("own.test.")
    owner.primary(CUSTOMERS, catalog_text("a.zones PTR a.test.", "own.zones PTR own.test."), secondaries=[combiner])

    # An incomplete catalog would make the next stage drop zones.
    combiner.start().wait_status(CUSTOMERS, lambda status: status["problem"])
    assert combiner.query(MERGED, "SOA").rcode() == dns.rcode.SERVFAIL
    owner.start()
    lab.wait_for(lambda: members(combiner, MERGED) == {"a.test.", "own.test."}, "both members")
    assert "ignoring the member own.test." in combiner.log()
    combiner.wait_serial("a.test.")
    serial = combiner.serial(MERGED)

    owner.edit(CUSTOMERS, remove=["version", "a.zones"])
    combiner.wait_status(CUSTOMERS, lambda status: status["state"] == "held" and "version" in status["problem"])
    owner.stop()
    combiner.kill()
    assert (combiner.start().serial("a.test."), combiner.serial(MERGED)) == (1, serial)

    owner.start().edit(CUSTOMERS, add=['version TXT "2"'], remove=["own.zones"])
    lab.wait_for(lambda: members(combiner, MERGED) == {"own.test."}, "the removal")
    assert is_gone(combiner, "a.test.") and combiner.wait_serial("own.test.") == 1
