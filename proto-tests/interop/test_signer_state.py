"""The signer's configuration, and what it keeps across restarts, losses and restores."""

import shutil
import sqlite3
import stat

import dns.rcode
import pytest

from lab import verify_zone
from rig import Bind, Signer
from signer_setup import ZONE, key_tags, listed_keys, refusal, signer_behind_bind, signing_tags, wait_problem


def sign_again(signer, *options):
    serial = signer.serial(ZONE)
    signer.command("zone", "sign", ZONE, *options)
    return signer.wait_serial(ZONE, serial + 1)


def remove_database(signer, name):
    for path in signer.storage.glob(f"{name}*"):
        path.unlink()


def test_the_smallest_configuration_signs_a_zone(lab):
    owner, signer = Bind(lab, "owner"), Signer(lab, "signer")
    owner.primary("example.com.", secondaries=[signer]).start()
    signer.config_text = lambda: f"""\
listen: ["{signer.address}"]
storage: {signer.storage}
keys:
  - {{id: xfr, algorithm: hmac-sha256, secret: "{lab.key.secret}"}}   # or file: a BIND or Knot key file
remotes:
  - {{id: up, address: "{owner.address}", key: xfr}}
  - {{id: down, address: "{lab.probe.address}", key: xfr}}
policies:
  - {{id: default, algorithm: ecdsap256sha256, nsec3: false}}
zones:
  - {{domain: example.com., primaries: [up], secondaries: [down], policy: default}}
"""
    signer.start().wait_serial("example.com.")
    verify_zone(signer, "example.com.")
    assert [key["role"] for key in listed_keys(signer, "example.com")] == ["ksk", "zsk"]
    assert "example.com. IN DS " in signer.command("key", "ds", "example.com").stdout


@pytest.mark.parametrize("policy, complaint", [
    ({"rrsig-lifetime": "1d", "rrsig-refresh": "2d"}, "refresh"),
    ({"rrsig-refresh": "2h", "dnskey-ttl": "1h"}, "signatures expire in caches"),
    ({"zsk-lifetime": "3h", "dnskey-ttl": "1h"}, "zsk-lifetime (3h) is shorter than a rollover"),
    ({"algorithm": "rsasha1"}, "rsasha1"),
    ({"ksk-size": 2048}, "only one size"),
    ({"nsec3-iterations": 51}, "nsec3-iterations"),
    ({"keystore": "hsm"}, "no keystore 'hsm'"),
    ({"parent": ["registry"]}, "registry"),
    ({"zsk-lifetme": "30d"}, "zsk-lifetme"),
    ({"id": "other"}, "no policy is named 'p'")])
def test_check_refuses_an_unsafe_or_mistaken_policy(lab, policy, complaint):
    signer = Signer(lab, "signer", {"policies": [{"id": "p"}],
                                    "zones": [{"domain": ZONE, "primaries": [lab.probe], "policy": "p"}]})
    assert signer.check().returncode == 0
    signer.config["policies"][0].update(policy)
    result = signer.check()
    assert result.returncode != 0 and complaint in result.stderr and "config.yaml:" in result.stderr


def test_a_zone_that_has_not_arrived_is_servfail_not_nxdomain(lab):
    owner, signer = signer_behind_bind(lab)
    owner.stop()
    assert signer.start().query(ZONE, "SOA").rcode() == dns.rcode.SERVFAIL


def test_input_and_output_serials_are_kept_apart_and_survive_a_kill_with_the_keys(lab):
    owner, signer = signer_behind_bind(lab, serial=10)
    signer.start().wait_serial(ZONE)
    while sign_again(signer) < 15:
        pass
    assert owner.edit(ZONE, add=["new TXT eleven"]) == 11
    signer.wait_values(f"new.{ZONE}", "TXT", ['"eleven"'])
    signer.command("key", "roll", ZONE, "zsk")
    lab.wait_for(lambda: listed_keys(signer)[-1]["dnskey"]["until"], "the new key's clock to start")
    keys, serial = listed_keys(signer), signer.serial(ZONE)
    assert serial > 15

    owner.stop()
    signer.kill()
    status = signer.start().wait_status(ZONE, lambda status: status["next_refresh"])
    assert (status["input_serial"], status["output_serial"]) == (11, serial)
    assert listed_keys(signer) == keys
    assert stat.S_IMODE(signer.storage.stat().st_mode) == 0o700
    assert {stat.S_IMODE(path.stat().st_mode) for path in signer.storage.glob("*.db*")} == {0o600}


def test_nsec3_and_the_other_signing_options_outlast_a_retransfer(lab):
    policy = {"nsec3": True, "nsec3-iterations": 2, "nsec3-salt-length": 4, "zonemd-generate": "zonemd-sha384",
              "serial-policy": "unixtime", "verify": "all", "dnskey-ttl": 77}
    owner, signer = signer_behind_bind(lab, policy)
    serial = signer.start().wait_serial(ZONE)
    parameters = signer.rrset(ZONE, "NSEC3PARAM")
    assert (parameters[0].iterations, len(parameters[0].salt)) == (2, 4) and serial > 1_700_000_000
    assert signer.rrset(ZONE, "DNSKEY").ttl == 77
    signer.command("zone", "retransfer", ZONE)
    signer.stop()
    remove_database(signer, "zones.db")
    owner.edit(ZONE, add=["new TXT later"])
    signer.start().wait_values(f"new.{ZONE}", "TXT", ['"later"'])
    assert signer.rrset(ZONE, "NSEC3PARAM") == parameters
    signer.axfr(ZONE).verify_digest()
    assert "\tNSEC\t" not in verify_zone(signer, ZONE)


def test_a_signed_zone_stays_signed_when_the_configuration_stops_asking(lab):
    owner, signer = signer_behind_bind(lab)
    signer.start().wait_serial(ZONE)
    signer.config["zones"][0]["dnssec-signing"] = "off"
    signer.reload()
    owner.edit(ZONE, add=["new TXT later"])
    signer.wait_values(f"new.{ZONE}", "TXT", ['"later"'])
    verify_zone(signer, ZONE)
    assert any("zone unsign" in warning for warning in signer.status(ZONE)["warnings"])


def test_a_removed_zone_keeps_its_keys_until_they_are_destroyed(lab):
    _, signer = signer_behind_bind(lab)
    signer.start().wait_serial(ZONE)
    tags, zones = key_tags(signer), signer.config["zones"]
    assert "still configured" in refusal(signer, "key", "destroy", ZONE, "--force")
    signer.config["zones"] = []
    signer.restart()
    assert {key["tag"] for key in listed_keys(signer)} == tags
    signer.config["zones"] = zones
    signer.reload()
    sign_again(signer)
    assert key_tags(signer) == tags

    signer.config["zones"] = []
    signer.reload()
    assert "--force" in refusal(signer, "key", "destroy", ZONE)
    signer.command("backup", lab.folder / "backup")
    secrets = [row[0] for row in sqlite3.connect(lab.folder / "backup/keys.db").execute("SELECT secret FROM keys")]

    def secrets_on_disk():
        files = b"".join(path.read_bytes() for path in signer.storage.glob("keys.db*"))
        return sum(secret in files for secret in secrets)

    assert secrets_on_disk() == 2
    signer.command("key", "destroy", ZONE, "--force")
    assert secrets_on_disk() == 0
    assert signer.restart().json("key", "list") == {"keys": []}


@pytest.mark.parametrize("remedy", ["restore", "force"])
def test_lost_keys_are_reported_and_never_quietly_replaced(lab, remedy):
    owner, signer = signer_behind_bind(lab)
    signer.start().wait_serial(ZONE)
    tags = key_tags(signer)
    signer.command("backup", lab.folder / "backup")
    signer.stop()
    remove_database(signer, "keys.db")
    owner.edit(ZONE, add=["new TXT later"])
    wait_problem(signer.start(), "no longer in keys.db")
    assert listed_keys(signer) == [] and key_tags(signer) == tags
    assert "bogus" in refusal(signer, "zone", "sign", ZONE)

    signer.command(*(["restore", lab.folder / "backup"] if remedy == "restore" else ["zone", "sign", ZONE, "--force"]))
    signer.wait_values(f"new.{ZONE}", "TXT", ['"later"'])
    assert (key_tags(signer) == tags) == (remedy == "restore")
    assert signer.status(ZONE)["problem"] is None
    verify_zone(signer, ZONE)


def test_a_restore_moves_no_serial_back_and_loses_no_newer_key(lab):
    _, signer = signer_behind_bind(lab, {"propagation-delay": 0})
    signer.start().wait_serial(ZONE)
    early, late = lab.folder / "early", lab.folder / "late"
    signer.command("backup", early)
    assert {path.name: stat.S_IMODE(path.stat().st_mode) for path in early.iterdir()} == {
        "keys.db": 0o600, "zones.db": 0o600}
    assert "already holds a backup" in refusal(signer, "backup", early)
    assert "not a backup" in refusal(signer, "restore", late)

    old = signing_tags(signer)
    signer.command("key", "roll", ZONE, "zsk")
    lab.wait_for(lambda: not old & key_tags(signer), "the old ZSK to go")
    tags, serial = key_tags(signer), sign_again(signer, "--serial-after", 5000)
    assert serial == 5001
    signer.command("restore", early)
    serial = sign_again(signer)
    assert serial > 5001 and key_tags(signer) == tags

    signer.command("backup", late)
    signer.stop()
    shutil.rmtree(signer.storage)
    zones = signer.config.pop("zones")
    signer.start().command("restore", late)
    signer.config["zones"] = zones
    signer.reload()
    assert signer.wait_serial(ZONE) > serial and key_tags(signer) == tags

    signer.stop()
    shutil.rmtree(signer.storage)
    shutil.copytree(late, signer.storage)
    assert signer.start().wait_serial(ZONE) >= serial and key_tags(signer) == tags
    verify_zone(signer, ZONE)


def test_a_copy_of_a_storage_folder_is_restored_and_left_as_it_is(lab):
    _, signer = signer_behind_bind(lab)
    signer.start().wait_serial(ZONE)
    tags = key_tags(signer)
    assert "not a backup" in refusal(signer, "restore", signer.storage)
    signer.kill()
    copy = shutil.copytree(signer.storage, lab.folder / "copy", ignore=shutil.ignore_patterns("control.sock"))
    before = {path.name: path.read_bytes() for path in copy.iterdir()}
    remove_database(signer, "keys.db")
    (signer.storage / "zones.db").chmod(0o644)

    signer.start().command("restore", copy)
    assert {key["tag"] for key in listed_keys(signer)} == tags
    assert {path.name: path.read_bytes() for path in copy.iterdir()} == before
    assert not list(signer.storage.glob("*scratch*"))
    assert stat.S_IMODE((signer.storage / "zones.db").stat().st_mode) == 0o600
