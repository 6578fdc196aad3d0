"""Many small zones, through each signer in turn."""

from contextlib import closing

from lab import Lab, verify_zone
from rig import Server

from .figures import Figures, progress
from .probe import cpu_seconds, peak_memory_mib
from .signers import SIGNERS, launch_and_sign, open_to_probe
from .workload import Workload, small_zone, small_zone_names, start_primary


def verify_sample(lab: Lab, signer: Server, zones: list[str]) -> None:
    sample = zones[::max(1, len(zones) // 50)]
    open_to_probe(lab, signer, sample)
    for zone in sample:
        verify_zone(signer, zone, ["dnssec-verify"])


def compare(names: list[str], workload: Workload, verifies: bool) -> dict[str, Figures]:
    zones = small_zone_names(workload.zones)
    results = {}
    with closing(Lab()) as lab:
        primary = start_primary(lab, {zone: small_zone(zone) for zone in zones})
        for name in names:
            signer = SIGNERS[name](lab, primary, workload, zones)
            results[name] = progress(name, {
                "first_signing_s": launch_and_sign(zones, signer), "first_signing_cpu_s": cpu_seconds(signer),
                "peak_memory_mib": peak_memory_mib(signer)})
            if verifies:
                verify_sample(lab, signer, zones)
            signer.kill()
    return results
