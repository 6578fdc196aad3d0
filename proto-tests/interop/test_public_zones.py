"""Published zone files go from BIND through combiner and signer with no record lost or changed.

The files are not part of this repository. HSYNC_TEST_ZONES names their folder.
"""

import os
from pathlib import Path

import pytest

from lab import dump_zone, verify_text
from rig import Bind, Combiner, Signer
from rig.programs import ROOT

FOLDER = Path(os.environ.get("HSYNC_TEST_ZONES") or ROOT.parent / "shared/zones")
SIGNER_MADE = {"RRSIG", "NSEC", "NSEC3", "NSEC3PARAM"}
KEY_TYPES = {"DNSKEY", "CDS", "CDNSKEY"}


def pass_through(lab, file, zone, nsec3=False):
    """The zone as BIND, the combiner and the signer serve it."""
    if not (FOLDER / file).exists():
        pytest.skip(f"{file} is absent; set HSYNC_TEST_ZONES to a folder that has it")
    owner, combiner, signer = Bind(lab, "owner"), Combiner(lab, "combiner"), Signer(lab, "signer")
    owner.primary(zone, (FOLDER / file).read_text(), secondaries=[combiner], ixfr=False)
    combiner.config["identity"] = "agent.fox.test."
    combiner.config["zones"] = [{"domain": zone, "primaries": [owner], "secondaries": [signer, lab.probe]}]
    signer.config["policies"] = [{"id": "default", "nsec3": nsec3}]
    signer.config["zones"] = [{"domain": zone, "primaries": [combiner], "secondaries": [lab.probe],
                               "policy": "default"}]
    for server in (owner, combiner, signer):
        server.start().wait_serial(zone)
    return [dump_zone(server, zone) for server in (owner, combiner, signer)]


def records(text):
    """Owner, TTL, class, type and RDATA, each as dig prints it."""
    return sorted(tuple(line.split(maxsplit=4)) for line in text.splitlines())


@pytest.mark.parametrize("file, zone, nsec3", [
    ("root-unsigned.zone", ".", False), ("root-unsigned.zone", ".", True), ("rfc4035-example.zone", "example.", False),
    ("rfc5155-example.zone", "example.", True), ("ods-all.rr.org.zone", "all.rr.org.", False)])
def test_an_unsigned_zone_is_signed_with_all_its_data(lab, file, zone, nsec3):
    original, combined, signed = pass_through(lab, file, zone, nsec3)

    def data(text):
        return [record for record in records(text) if record[3] not in SIGNER_MADE | KEY_TYPES]

    def keys(text):
        """Without their TTL, which is the policy's."""
        return {(record[0], *record[3:]) for record in records(text) if record[3] in KEY_TYPES}

    assert records(combined) == records(original)
    assert data(signed) == data(original)
    assert keys(signed) > keys(original)
    verify_text(signed, zone, ["dnssec-verify", "ldns-verify-zone"])


def test_a_signed_zone_is_relayed_untouched(lab):
    original, combined, relayed = pass_through(lab, "root-signed-testkeys.zone", ".")
    assert records(original) == records(combined) == records(relayed)
