"""The signers that are compared, set up alike."""

import os
from typing import Callable

from lab import Lab
from rig import Knot, Server, Signer
from rig.nameserver import ServedZone

from .workload import ZONE, Workload

CORES = len(os.sched_getaffinity(0))


class _FastKnot(Knot):
    """Journals changes but never stores the whole zone, which is Knot's quickest and leanest setting."""

    def _zone(self, zone: ServedZone) -> list[str]:
        return [line.replace("journal-content: all", "journal-content: changes") for line in super()._zone(zone)]


def _hsync(lab: Lab, primary: Server, workload: Workload) -> Server:
    return Signer(lab, "hsync", {
        "policies": [{"id": "bench", "algorithm": workload.algorithm, "nsec3": workload.nsec3}],
        "zones": [{"domain": ZONE, "primaries": [primary], "secondaries": [lab.probe], "policy": "bench"}]})


def _knot(lab: Lab, primary: Server, workload: Workload) -> Server:
    policy = ["id: bench", f"algorithm: {workload.algorithm}", f"signing-threads: {CORES}",
              f"nsec3: {'on' if workload.nsec3 else 'off'}", "nsec3-iterations: 0", "nsec3-salt-length: 0"]
    return _FastKnot(lab, "knot", extra="policy:\n  - " + "\n    ".join(policy)).secondary(
        ZONE, [primary], extra=f"dnssec-signing: on\ndnssec-policy: bench\nadjust-threads: {CORES}")


SIGNERS: dict[str, Callable[[Lab, Server, Workload], Server]] = {"hsync": _hsync, "knot": _knot}
