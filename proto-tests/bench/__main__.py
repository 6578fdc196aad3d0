"""Signs a zone of delegations with hsync-signer and with Knot, and compares time and memory."""

import argparse
import json
import statistics
import sys
from dataclasses import asdict

from lab.isolation import enter_network_namespace
from rig import RigError

from .measure import Figures, measure
from .signers import CORES, SIGNERS
from .workload import Workload

_ROWS = {"first_signing_s": "start to signed and served (s)", "first_signing_cpu_s": "CPU time for that (s)",
         "peak_memory_mib": "peak memory (MiB)", "one_change_ms": "one change, median (ms)"}


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return int(text)


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="proto-tests/bench/run", description=__doc__)
    parser.add_argument("--delegations", type=_positive, default=100_000, help="default: %(default)s")
    parser.add_argument("--changes", type=_positive, default=21, help="changes to time; default: %(default)s")
    parser.add_argument("--rounds", type=_positive, default=3, help="runs of each signer; default: %(default)s")
    parser.add_argument("--algorithm", default="ecdsap256sha256", help="default: %(default)s")
    parser.add_argument("--nsec3", action="store_true", help="NSEC3 in place of NSEC")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    return parser.parse_args()


def _medians(runs: list[Figures]) -> Figures:
    return Figures(**{field: statistics.median(getattr(run, field) for run in runs) for field in _ROWS})


def _compare(workload: Workload, rounds: int) -> dict[str, Figures]:
    """The signers take turns, so that other load on the machine meets both. The last round is verified."""
    runs: dict[str, list[Figures]] = {name: [] for name in SIGNERS}
    for number in range(1, rounds + 1):
        for name, figures in runs.items():
            figures.append(measure(name, workload, verify=number == rounds))
            print(f"round {number}: {name} signed in {figures[-1].first_signing_s:.2f} s", file=sys.stderr)
    return {name: _medians(figures) for name, figures in runs.items()}


def _print_table(workload: Workload, results: dict[str, Figures]) -> None:
    denial = "NSEC3" if workload.nsec3 else "NSEC"
    print(f"{workload.delegations:,} delegations, {workload.algorithm}, {denial}, {CORES} cores; both zones verified")
    print(f"{'':32}{'hsync':>10}{'Knot':>10}{'Knot/hsync':>12}")
    for field, title in _ROWS.items():
        ours, theirs = (getattr(results[name], field) for name in ("hsync", "knot"))
        print(f"{title:32}{ours:10.2f}{theirs:10.2f}{theirs / ours if ours else float('nan'):12.2f}")


def main() -> int:
    arguments = _parse_arguments()
    workload = Workload(arguments.delegations, arguments.changes, arguments.algorithm, arguments.nsec3)
    enter_network_namespace()
    try:
        results = _compare(workload, arguments.rounds)
    except RigError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    if arguments.json:
        print(json.dumps({"workload": asdict(workload), **{name: asdict(each) for name, each in results.items()}}))
    else:
        _print_table(workload, results)
    if results["hsync"].first_signing_s > results["knot"].first_signing_s:
        print("error: hsync-signer was slower than Knot", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
