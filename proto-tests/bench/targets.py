"""What the figures must reach. Each compares figures of one run."""

from dataclasses import dataclass
from typing import Callable

from .figures import Results


@dataclass(frozen=True)
class Target:
    what: str
    figure: Callable[[Results], float]
    least: float = 0
    most: float = float("inf")


def _ratio(part: str, measure: str, column: str, to: str = "hsync") -> Callable[[Results], float]:
    return lambda results: results[part][column][measure] / results[part][to][measure]


def _plain(part: str, column: str, measure: str) -> Callable[[Results], float]:
    return lambda results: results[part][column][measure]


TARGETS = [
    Target("big zone, first signing: Knot / hsync", _ratio("big", "first_signing_s", "knot"), least=2),
    Target("big zone, one change: BIND / hsync", _ratio("big", "one_change_ms", "bind"), least=1),
    Target("big zone, memory: Knot / hsync", _ratio("big", "peak_memory_mib", "knot"), least=2),
    Target("big zone, restart: BIND / hsync", _ratio("big", "restart_s", "bind"), least=4),
    Target("big zone, signed again after it (%)", _plain("big", "hsync", "signed_again_percent"), most=0),
    Target("small zones, first signing: Knot / hsync", _ratio("small", "first_signing_s", "knot"), least=3),
    Target("pipeline, one change (ms)", _plain("pipeline", "full", "one_change_ms"), most=25),
    Target("pipeline, one change: full / tenth", _ratio("pipeline", "one_change_ms", "full", "tenth"), most=2),
    Target("pipeline, first signing: with combiner / without", lambda results: (
        results["pipeline"]["full"]["with_combiner_s"] / results["pipeline"]["full"]["signer_alone_s"]), most=1.25),
    Target("pipeline, agent's memory: full / tenth", _ratio("pipeline", "agent_memory_mib", "full", "tenth"), most=1.1),
    Target("providers, key exchange (s)", _plain("providers", "hsync", "key_exchange_s"), most=120),
    Target("providers, idle (% of a core)", _plain("providers", "hsync", "idle_core_percent"), most=2),
    *(Target(f"tenfold / usual: {size} {what}", _ratio("tenfold", f"{size}_{measure}", "tenfold", "usual"), most=12)
      for size in ("big", "small") for what, measure in (("time", "first_signing_s"), ("memory", "peak_memory_mib")))]


def judge(results: Results) -> list[tuple[str, bool]]:
    """A line for each target that the results have the figures for, and whether it is met."""
    verdicts = []
    for target in TARGETS:
        try:
            figure = target.figure(results)
        except KeyError:
            continue
        is_met = target.least <= figure <= target.most
        bound = f"at least {target.least}" if target.least else f"at most {target.most}"
        verdicts.append((f"{'met' if is_met else 'MISSED':7}{target.what}: {figure:.2f}, {bound}", is_met))
    return verdicts
