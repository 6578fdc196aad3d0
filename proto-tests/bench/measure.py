"""One signer's run."""

import os
import re
import statistics
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from lab import Lab, verify_zone
from rig import RigError, Server

from .signers import SIGNERS
from .workload import ZONE, Workload, check_complete, delegation, start_primary

_PATIENCE = 1800


@dataclass(frozen=True)
class Figures:
    first_signing_s: float
    first_signing_cpu_s: float
    peak_memory_mib: float
    one_change_ms: float


def _signed_serial(signer: Server) -> int | None:
    answer = signer.client().query(ZONE, "SOA", udp=True).answer
    return int(answer[0][0].serial) if len(answer) == 2 else None


def _wait_for_new_version(signer: Server, old_serial: int | None) -> None:
    """Polls at a fiftieth of the time that has passed, which bounds both the error and the load."""
    began = time.monotonic()
    while _signed_serial(signer) in (None, old_serial):
        signer.check_alive()
        waited = time.monotonic() - began
        if waited > _PATIENCE:
            raise RigError(f"{signer!r} served no new signed zone in {_PATIENCE} s\n{signer.log_tail()}")
        time.sleep(min(waited / 50, 0.02))


def _cpu_seconds(signer: Server) -> float:
    fields = Path(f"/proc/{signer.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _peak_memory_mib(signer: Server) -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{signer.pid}/status").read_text())[0]) / 1024


def _time_change(primary: Server, signer: Server, number: int) -> float:
    primary.update(ZONE, add=delegation(number, secure=True))
    old_serial = _signed_serial(signer)
    began = time.monotonic()
    signer.client(primary.key, primary.address.host).notify(ZONE)
    _wait_for_new_version(signer, old_serial)
    return time.monotonic() - began


def measure(name: str, workload: Workload, verify: bool) -> Figures:
    """Each run has a fresh primary and empty storage."""
    with closing(Lab()) as lab:
        primary = start_primary(lab, workload)
        signer = SIGNERS[name](lab, primary, workload)
        began = time.monotonic()
        signer.start()
        _wait_for_new_version(signer, None)
        first_signing = time.monotonic() - began
        cpu = _cpu_seconds(signer)

        delays = [_time_change(primary, signer, workload.delegations + each) for each in range(workload.changes)]
        figures = Figures(first_signing, cpu, _peak_memory_mib(signer), 1000 * statistics.median(delays))
        if verify:
            check_complete(verify_zone(signer, ZONE, ["dnssec-verify"]), workload)
        return figures
