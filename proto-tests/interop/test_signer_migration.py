"""A signed zone moves to hsync-signer with its keys."""

import pytest

from lab import verify_zone
from rig import Bind, Hierarchy, Knot, Signer, ds_set, zone_text
from rig.programs import run, system_program
from signer_setup import (QUICK, TTL, ZONE, Watch, key_tags, listed_keys, refusal, signer_behind_bind, signing_tags,
                          wait_problem)

BIND_POLICY = f"""dnssec-policy old {{
    keys {{ ksk lifetime unlimited algorithm rsasha256; zsk lifetime unlimited algorithm rsasha256; }};
    dnskey-ttl {TTL};
}};"""


def keygen(folder, *options):
    """The stem of a new BIND key's files."""
    return folder / run([system_program("dnssec-keygen"), "-q", "-K", folder, *options, ZONE]).stdout.strip()


@pytest.mark.parametrize("kind", [Bind, Knot])
@pytest.mark.interop(former_signer="kind")
def test_a_zone_moves_with_its_keys_while_a_resolver_validates(lab, kind):
    tree = Hierarchy(lab, ttl=TTL)
    signer, public = Signer(lab, "signer"), Knot(lab, "public")
    if kind is Bind:
        old, signing, pattern = Bind(lab, "old", extra=BIND_POLICY), "dnssec-policy old; inline-signing yes;", "K*"
    else:
        old = Knot(lab, "old", extra="policy:\n  - id: old\n    algorithm: rsasha256\n    nsec3: on")
        signing, pattern = "dnssec-signing: on\ndnssec-policy: old", "keys/keys/*.pem"
    records = [f"ns A {public.address.host}", "www A 192.0.2.1"]
    old.primary(ZONE, zone_text(ZONE, *records, ttl=TTL, nameservers=["ns"]), secondaries=[signer], extra=signing)
    old.start()
    lab.wait_for(lambda: verify_zone(old, ZONE), "the old signer to sign")
    tags = key_tags(old)

    policy = {"id": "p", **QUICK, "algorithm": "rsasha256", "nsec3": kind is Knot, "manual": True, "re-sign": True}
    signer.config["policies"] = [policy]
    signer.config["zones"] = [{"domain": ZONE, "primaries": [old], "secondaries": [public, lab.probe], "policy": "p"}]
    signer.start()
    public.secondary(ZONE, [signer]).start().wait_serial(ZONE)
    tree.delegate(ZONE, {f"ns.{ZONE}": public.address})
    tree.set_ds(ZONE, ds_set(old, ZONE))
    resolver = tree.resolver()
    resolver.wait_secure(f"www.{ZONE}", "A")

    with Watch(resolver, [ZONE]) as watch:
        status = signer.status(ZONE)
        assert status["mode"] == "relaying" and "have not been imported" in " ".join(status["warnings"])
        signer.command("key", "import", ZONE, *sorted(old.folder.glob(pattern)))
        signer.wait_status(ZONE, lambda status: status["mode"] == "signing" and status["next_refresh"])

        old.stop()
        owner = Knot(lab, "owner")
        text = zone_text(ZONE, *records, "new TXT moved", ttl=TTL, nameservers=["ns"])
        owner.primary(ZONE, text, secondaries=[signer]).start()
        signer.config["zones"][0]["primaries"] = [owner]
        policy.update({"manual": False, "re-sign": False})
        signer.reload()
        signer.command("zone", "retransfer", ZONE)
        resolver.wait_values(f"new.{ZONE}", "TXT", ['"moved"'])
        assert key_tags(public) == tags

        before = signing_tags(public)
        signer.command("key", "roll", ZONE, "zsk")
        lab.wait_for(lambda: not before & key_tags(public), "the imported ZSK to retire")
    assert watch.seen[ZONE] == ["secure"]
    assert set(ds_set(public, ZONE)) == tree.parent.values(ZONE, "DS")
    verify_zone(public, ZONE)


def test_keys_in_mid_rollover_are_imported_before_the_zone_is_configured(lab):
    _, signer = signer_behind_bind(lab, {"algorithm": "ecdsap384sha384"})
    zones = signer.config.pop("zones")
    algorithm = ["-a", "ECDSAP384SHA384"]
    ksk = keygen(lab.folder, *algorithm, "-f", "KSK")
    retired = keygen(lab.folder, *algorithm, "-P", "-60d", "-A", "-50d", "-I", "-1d")
    active = keygen(lab.folder, *algorithm, "-P", "-9d", "-A", "-1d")
    successor = keygen(lab.folder, *algorithm, "-P", "-1d", "-A", "+9d")
    bygone = keygen(lab.folder, "-a", "ED25519", "-P", "-2y", "-A", "-2y", "-I", "-1y", "-D", "-1y")
    # As it arrives by way of Windows.
    for suffix in (".key", ".private"):
        path = active.with_name(active.name + suffix)
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    signer.start().command("key", "import", ZONE.upper(), successor, f"{active}.private", f"{retired}.key", ksk,
                           bygone)
    signer.config["zones"] = zones
    signer.restart().wait_serial(ZONE)

    def tag(stem):
        return int(stem.name.split("+")[2])
    assert key_tags(signer) == {tag(stem) for stem in (ksk, retired, active, successor)}
    assert signing_tags(signer) == {tag(active)}
    assert signer.status(ZONE)["process"] == "ZSK rollover"
    verify_zone(signer, ZONE)


def test_a_manual_policy_waits_for_keys_and_bad_ones_are_refused_whole(lab):
    _, signer = signer_behind_bind(lab, {"manual": True, "propagation-delay": 0})
    wait_problem(signer.start(), "the policy is manual")
    ksk, zsk, other = (keygen(lab.folder, "-a", "ED25519", *flag) for flag in (["-f", "KSK"], [], []))
    mismatched = lab.folder / "Kmismatched"
    mismatched.with_suffix(".key").write_text(zsk.with_name(zsk.name + ".key").read_text())
    secret = other.with_name(other.name + ".private").read_text()
    mismatched.with_suffix(".private").write_text(secret)

    complaint = refusal(signer, "key", "import", ZONE, ksk, mismatched)
    assert "Kmismatched" in complaint and secret.split("PrivateKey: ")[1].split()[0] not in complaint + signer.log()
    assert "belongs to example.test." in refusal(signer, "key", "import", "other.test", ksk)
    assert "neither a PEM file" in refusal(signer, "key", "import", ZONE, signer.config_path)
    assert listed_keys(signer) == []

    signer.command("key", "import", ZONE, ksk)
    wait_problem(signer, "no active ZSK")
    signer.command("key", "import", ZONE, zsk)
    signer.wait_serial(ZONE)
    assert {key["algorithm"] for key in listed_keys(signer)} == {"ed25519"}
    verify_zone(signer, ZONE)

    assert "rollover has started" in signer.command("key", "import", ZONE, other).stdout
    lab.wait_for(lambda: len(key_tags(signer)) == 3, "the successor's DNSKEY")
    signer.command("key", "roll", ZONE, "algorithm")
    signer.wait_status(ZONE, lambda status: status["process"] == "algorithm rollover")
