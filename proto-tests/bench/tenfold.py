"""The combiner and the signer together, at the usual sizes and at ten times those."""

from contextlib import closing

from lab import Lab

from .figures import Figures, progress
from .pipeline import sign_through_combiner
from .probe import transfer_seconds
from .signers import open_to_probe
from .small_zones import verify_sample
from .workload import ZONE, Workload, big_zone, small_zone, small_zone_names, start_primary


def _big(delegations: int) -> Figures:
    with closing(Lab()) as lab:
        figures, signer = sign_through_combiner(lab, start_primary(lab, {ZONE: big_zone(delegations)}), [ZONE])
        open_to_probe(lab, signer, [ZONE])
        figures["axfr_out_s"] = transfer_seconds(signer, ZONE, least_records=5 * delegations)
        lab.kill()
    return {f"big_{measure}": value for measure, value in figures.items()}


def _small(count: int, verifies: bool) -> Figures:
    zones = small_zone_names(count)
    with closing(Lab()) as lab:
        primary = start_primary(lab, {zone: small_zone(zone) for zone in zones})
        figures, signer = sign_through_combiner(lab, primary, zones)
        if verifies:
            verify_sample(lab, signer, zones)
        lab.kill()
    return {f"small_{measure}": value for measure, value in figures.items()}


def measure(workload: Workload, verifies: bool) -> dict[str, Figures]:
    return {name: progress(name, _big(factor * workload.delegations) | _small(factor * workload.zones, verifies))
            for name, factor in (("usual", 1), ("tenfold", 10))}
