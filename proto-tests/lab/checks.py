"""What other people's tools say about a signed zone."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import Iterable

from rig import Client, RigError
from rig.programs import run, system_program

VERIFIERS = ("dnssec-verify", "ldns-verify-zone", "kzonecheck")


def _transfer_command(server: Client, zone: str) -> list[object]:
    key = ["-y", f"{server.key.algorithm}:{server.key.name}:{server.key.secret}"] if server.key else []
    source = ["-b", server.source] if server.source else []
    return [system_program("dig"), "-r", f"@{server.address.host}", "-p", server.address.port, *key, *source,
            "-q", zone, "-t", "AXFR", "+noall", "+answer", "+onesoa", "+nosplit", "+noidnout"]


def dump_zone(server: Client, zone: str) -> str:
    """The zone as dig prints its AXFR: one record to a line, and the SOA once."""
    output = run(_transfer_command(server, zone)).stdout
    if not output or re.search("^;", output, re.MULTILINE):
        raise RigError(f"the transfer of {zone} from {server.address} failed:\n{output[-2000:]}")
    return output


def dump_zone_to(path: Path, server: Client, zone: str) -> None:
    """The same for a zone that is too large to hold as text. The caller has to check that it is whole."""
    with path.open("w") as file:
        subprocess.run([str(word) for word in _transfer_command(server, zone)], stdout=file, check=True)


def verify_text(text: str, zone: str, verifiers: Iterable[str] = VERIFIERS) -> None:
    """Raises RigError with the complaint of the first verifier that rejects the signed zone file."""
    # Without -z, dnssec-verify takes a zone with only a CSK for one that lacks its ZSK.
    only_csk = not re.search(r"\sDNSKEY\s+256\s", text)
    options: dict[str, list[str]] = {"dnssec-verify": ["-q", "-o", zone, *(["-z"] if only_csk else [])],
                                     "ldns-verify-zone": [],
                                     "kzonecheck": ["-o", zone, "-d", "on"]}
    with tempfile.NamedTemporaryFile("w", suffix=".zone") as file:
        file.write(text)
        file.flush()
        for verifier in verifiers:
            run([system_program(verifier), *options[verifier], file.name])


def verify_zone(server: Client, zone: str, verifiers: Iterable[str] = VERIFIERS) -> str:
    """Transfers the zone, passes it to verify_text, and returns it."""
    text = dump_zone(server, zone)
    verify_text(text, zone, verifiers)
    return text
