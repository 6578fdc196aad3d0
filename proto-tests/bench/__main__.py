"""Measures hsync beside Knot and BIND, and fails if a target is missed. See docs/performance.md."""

import argparse
import json
import sys
from dataclasses import asdict, replace
from pathlib import Path

from lab.isolation import enter_network_namespace
from rig import RigError

from . import big_zone, pipeline, providers, small_zones, tenfold
from .figures import Figures, Results, table
from .plot import write_plot
from .signers import SIGNERS
from .targets import judge
from .workload import Workload

_PARTS = ("big", "nsec3", "rsa", "small", "pipeline", "providers", "tenfold")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return int(text)


def _part(text: str) -> str:
    if text not in _PARTS:
        raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join(_PARTS)}")
    return text


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="proto-tests/bench/run", description=__doc__)
    parser.add_argument("parts", nargs="*", type=_part, default=_PARTS[:-1], metavar="PART",
                        help=f"any of {', '.join(_PARTS)}; default: all but the last")
    parser.add_argument("--delegations", type=_positive, default=500_000, help="default: %(default)s")
    parser.add_argument("--zones", type=_positive, default=10_000, help="small zones; default: %(default)s")
    parser.add_argument("--changes", type=_positive, default=21, help="changes to time; default: %(default)s")
    parser.add_argument("--rounds", type=_positive, default=1, help="runs with the big zone; default: %(default)s")
    parser.add_argument("--algorithm", default="ecdsap256sha256", help="default: %(default)s")
    parser.add_argument("--nsec3", action="store_true", help="NSEC3 in place of NSEC")
    parser.add_argument("--signer", action="append", choices=SIGNERS, help="only this one; may be repeated")
    parser.add_argument("--quick", action="store_true", help="for tuning: verify nothing, and do not wait to be idle")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="also write the comparison as SVG")
    return parser.parse_args()


def _run_part(part: str, workload: Workload, arguments: argparse.Namespace) -> dict[str, Figures]:
    print(f"--- {part}", file=sys.stderr)
    names = arguments.signer or [name for name in SIGNERS if part == "big" or name != "knot-stored"]
    thorough = not arguments.quick
    tenth = replace(workload, delegations=max(1, workload.delegations // 10))
    variants = {"big": workload, "nsec3": replace(tenth, nsec3=True), "rsa": replace(tenth, algorithm="rsasha256")}
    if part in variants:
        return big_zone.compare(names, variants[part], arguments.rounds, thorough)
    if part == "small":
        return small_zones.compare(arguments.signer or ["hsync", "knot"], workload, thorough)
    if part == "pipeline":
        return pipeline.measure(workload, arguments.rounds, thorough)
    if part == "providers":
        return providers.measure(workload, thorough)
    return tenfold.measure(workload, thorough)


def main() -> int:
    arguments = _parse_arguments()
    workload = Workload(arguments.delegations, arguments.changes, arguments.algorithm, arguments.nsec3, arguments.zones)
    enter_network_namespace()
    try:
        results: Results = {part: _run_part(part, workload, arguments) for part in arguments.parts}
    except RigError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    verdicts = judge(results)
    if arguments.json:
        print(json.dumps({"workload": asdict(workload), **results.get("big", {}), "parts": results}))
    else:
        print(*(table(part, columns) for part, columns in results.items()),
              "\n".join(line for line, _ in verdicts), sep="\n\n")
    if arguments.plot:
        write_plot(results, arguments.plot)
    return 0 if all(is_met for _, is_met in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
