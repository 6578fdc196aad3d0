"""What hsync-signer makes of a zone, as other people's verifiers see it."""

import time

import dns.dnssec
import dns.name
import dns.rrset
import dns.zone
import pytest

from lab import verify_zone
from rig import Bind, Signer, zone_text

ALGORITHMS = {"rsasha256": 8, "rsasha512": 10, "ecdsap256sha256": 13, "ecdsap384sha384": 14, "ed25519": 15,
              "ed448": 16}
DS = "DS 1 13 2 " + "ab" * 32
FOREIGN_KEY = "3 13 GojIhhXUN/u4v54ZQqGSnyhWJwaubCvTmeexv7bR6edbkrSqQpF64cYbcB7wNcP+e+MAnLr+Wi9xMWyQLc8NAA=="
RECORDS = ["WWW A 192.0.2.1", "@ MX 10 Mail.Example.", "@ MX 10 a.example.", "*.wild TXT any", "a.b.c TXT deep",
           "alias CNAME WWW", "moved DNAME invalid.", "plain.ent NS ns.plain.ent", "ns.plain.ent A 192.0.2.2",
           "safe NS ns.invalid.", f"safe {DS}", r"odd\.\000 TYPE65280 \# 2 abcd"]

POLICIES = {
    **{f"{algorithm}-{denial}": {"algorithm": algorithm, "nsec3": denial == "nsec3"}
       for algorithm in ALGORITHMS for denial in ("nsec", "nsec3")},
    "opt-out": {"nsec3": True, "nsec3-opt-out": True},
    "occluded": {},
    "imported": {"dnskey-ttl": "1h"},
    "brief": {"rrsig-lifetime": "16s", "rrsig-refresh": "12s", "rrsig-jitter": "2s", "dnskey-ttl": "1s",
              "propagation-delay": "1s"},
    "zonemd-nsec": {"zonemd-generate": "zonemd-sha384"},
    "zonemd-nsec3": {"zonemd-generate": "zonemd-sha512", "nsec3": True},
}


@pytest.fixture(scope="module")
def servers(module_lab):
    """A zone POLICY.test. for each policy."""
    owner, signer = Bind(module_lab, "owner"), Signer(module_lab, "signer")
    for policy in POLICIES:
        imported = [f"@ 300 DNSKEY 256 {FOREIGN_KEY}", f"@ 300 C{DS}"] if policy == "imported" else []
        owner.primary(f"{policy}.test.", zone_text(f"{policy}.test.", *RECORDS, *imported), secondaries=[signer],
                      update_keys=[module_lab.key])
    signer.config["policies"] = [{"id": name, **options} for name, options in POLICIES.items()]
    signer.config["zones"] = [{"domain": f"{policy}.test.", "primaries": [owner], "secondaries": [module_lab.probe],
                               "policy": policy} for policy in POLICIES]
    return owner.start(), signer.start()


def edit(servers, zone, add=(), remove=()):
    """Returns once the signer serves the change."""
    owner, signer = servers
    signer.wait_serial(zone)
    serial = owner.edit(zone, add, remove)
    signer.wait_status(zone, lambda status: status["input_serial"] == serial)
    signer.wait_serial(zone, serial)


def verify_through_edits(servers, zone):
    signer = servers[1]
    signer.wait_serial(zone)
    verify_zone(signer, zone)
    edit(servers, zone, add=["b.c NS ns.invalid.", "new.name TXT new", f"plain.ent {DS}"], remove=["safe DS", "*.wild"])
    assert signer.values(f"new.name.{zone}", "TXT") == {'"new"'}
    return verify_zone(signer, zone)


@pytest.mark.parametrize("denial", ["nsec", "nsec3"])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.interop(verifier=["BIND", "Knot", "ldns"])
def test_each_algorithm_passes_the_verifiers(servers, algorithm, denial):
    records = [line.split() for line in verify_through_edits(servers, f"{algorithm}-{denial}.test.").splitlines()]
    assert {int(fields[5]) for fields in records if fields[3] == "RRSIG"} == {ALGORITHMS[algorithm]}
    assert {fields[3] for fields in records} & {"NSEC", "NSEC3"} == {denial.upper()}


def test_opt_out_passes_the_verifiers(servers):
    records = [line.split() for line in verify_through_edits(servers, "opt-out.test.").splitlines()]
    assert {tuple(fields[4:8]) for fields in records if fields[3] == "NSEC3"} == {("1", "1", "0", "-")}
    owners = {fields[0].upper() for fields in records}
    for name, chained in (("plain.ent", True), ("safe", False)):
        hashed = dns.dnssec.nsec3_hash(f"{name}.opt-out.test.", None, 0, "SHA1")
        assert (f"{hashed}.OPT-OUT.TEST." in owners) == chained


def test_names_below_a_new_dname_pass_unsigned(servers):
    edit(servers, "occluded.test.", add=["c DNAME invalid."])
    # Knot refuses to load any zone with data below a DNAME.
    text = verify_zone(servers[1], "occluded.test.", ["dnssec-verify", "ldns-verify-zone"])
    assert [line.split()[3] for line in text.splitlines() if line.startswith("a.b.c.")] == ["TXT"]


def test_imported_keys_are_the_same_by_query_and_by_transfer(servers):
    zone, signer = dns.name.from_text("imported.test."), servers[1]
    signer.wait_serial(str(zone))
    transferred = signer.axfr(str(zone))
    dnskeys = transferred.find_rrset(zone, "DNSKEY")
    ksks = dns.rrset.from_rdata_list(zone, 3600, [key for key in dnskeys if key.flags == 257])
    assert len(dnskeys) == 3
    assert "1 13 2 " + "ab" * 32 in signer.values(str(zone), "CDS")
    for rdtype in ("DNSKEY", "CDS"):
        answered = signer.rrset(str(zone), rdtype)
        assert answered == transferred.find_rrset(zone, rdtype)
        assert answered.ttl == transferred.find_rrset(zone, rdtype).ttl == 3600
        dns.dnssec.validate(answered, signer.rrset(str(zone), "RRSIG", rdtype), {zone: ksks})


def test_signatures_are_refreshed_before_they_expire(servers, module_lab):
    zone, signer = "brief.test.", servers[1]
    signer.wait_serial(zone)

    def expiries():
        return [rrsig.expiration for _, _, rrsig in signer.axfr(zone).iterate_rdatas("RRSIG", "NSEC")]

    first = expiries()
    module_lab.wait_for(lambda: min(expiries()) > max(first), "all signatures to be replaced")
    assert time.time() < min(first)
    verify_zone(signer, zone)


@pytest.mark.parametrize("zone, hash_algorithm", [("zonemd-nsec.test.", 1), ("zonemd-nsec3.test.", 2)])
def test_a_generated_zonemd_verifies(servers, zone, hash_algorithm):
    text = verify_through_edits(servers, zone)
    content = dns.zone.from_text(text, zone, relativize=False)
    assert [digest.hash_algorithm for digest in content.find_rrset(zone, "ZONEMD")] == [hash_algorithm]
    content.verify_digest()
    # Glue has no signature, so only the digest protects it.
    with pytest.raises(dns.zone.DigestVerificationFailure):
        dns.zone.from_text(text.replace("192.0.2.2", "192.0.2.9"), zone, relativize=False).verify_digest()
