"""One zone of delegations, through each signer in turn."""

import statistics
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from lab import Lab
from lab.checks import dump_zone_to
from rig import Server
from rig.programs import run, system_program

from .figures import Figures, medians, progress
from .probe import CORES, PATIENCE, cpu_seconds, peak_memory_mib, transfer_seconds, wait_until_quiet
from .signers import SIGNERS, launch_and_sign, open_to_probe
from .workload import ZONE, Workload, big_zone, check_complete, delegated_name, start_primary, time_delegation


def _sampled_signatures(signer: Server, workload: Workload) -> list[object]:
    numbers = range(0, workload.delegations, 2 * max(1, workload.delegations // 200))
    return [signer.rrset(delegated_name(number), "RRSIG", covers="DS") for number in numbers]


def _crash(primary: Server, signer: Server, workload: Workload) -> Figures:
    """A further change shows that the signer has come back fully, and what it has kept by then."""
    before = _sampled_signatures(signer, workload)
    signer.kill()
    seconds = launch_and_sign([ZONE], signer)
    wait_until_quiet(signer)
    time_delegation(primary, signer, signer, workload.delegations + workload.changes)
    replaced = [old != new for old, new in zip(before, _sampled_signatures(signer, workload))]
    return {"restart_s": seconds, "signed_again_percent": 100 * statistics.mean(replaced)}


def _measure(name: str, workload: Workload, text: str, dump: Path | None) -> Figures:
    """Each run has a fresh primary and empty storage."""
    with closing(Lab()) as lab:
        primary = start_primary(lab, {ZONE: text}, editable=[ZONE])
        signer = SIGNERS[name](lab, primary, workload, [ZONE])
        figures = {"first_signing_s": launch_and_sign([ZONE], signer), "first_signing_cpu_s": cpu_seconds(signer)}
        open_to_probe(lab, signer, [ZONE])
        wait_until_quiet(signer)
        figures["one_change_ms"] = 1000 * statistics.median(
            time_delegation(primary, signer, signer, workload.delegations + each) for each in range(workload.changes))
        figures["axfr_out_s"] = transfer_seconds(signer, ZONE, least_records=5 * workload.delegations)
        figures["peak_memory_mib"] = peak_memory_mib(signer)
        figures |= _crash(primary, signer, workload)
        if dump:
            dump_zone_to(dump, signer, ZONE)
        signer.kill()
        return figures


def verify(dump: Path, workload: Workload, added: int) -> None:
    check_complete(dump, workload, added)
    run([system_program("dnssec-verify"), "-q", "-o", ZONE, dump], timeout=PATIENCE)


def compare(names: list[str], workload: Workload, rounds: int, verifies: bool) -> dict[str, Figures]:
    """The signers take turns, so that other load on the machine meets all. The last round is verified."""
    text = big_zone(workload.delegations)
    runs: dict[str, list[Figures]] = {name: [] for name in names}
    with tempfile.TemporaryDirectory() as folder:
        for number in range(1, rounds + 1):
            for name, figures in runs.items():
                dump = Path(folder, name) if verifies and number == rounds else None
                figures.append(progress(name, _measure(name, workload, text, dump)))
        with ThreadPoolExecutor(CORES) as pool:
            list(pool.map(lambda dump: verify(dump, workload, workload.changes + 1), Path(folder).iterdir()))
    return {name: medians(figures) for name, figures in runs.items()}
