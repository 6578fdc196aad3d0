"""Figures, and how they are printed."""

import statistics
import sys

#: By the name of the measure, which ends in its unit.
Figures = dict[str, float]
#: By part, and then by column.
Results = dict[str, dict[str, Figures]]


def medians(runs: list[Figures]) -> Figures:
    return {measure: statistics.median(run[measure] for run in runs) for measure in runs[0]}


def progress(name: str, figures: Figures) -> Figures:
    print(f"{name}: " + ", ".join(f"{key} {value:.2f}" for key, value in figures.items()), file=sys.stderr, flush=True)
    return figures


def table(part: str, columns: dict[str, Figures]) -> str:
    measures = dict.fromkeys(measure for figures in columns.values() for measure in figures)
    rows = [[part, *columns]]
    rows += ([measure, *(f"{figures[measure]:.2f}" if measure in figures else "" for figures in columns.values())]
             for measure in measures)
    return "\n".join(f"{row[0]:32}" + "".join(f"{cell:>14}" for cell in row[1:]) for row in rows)
