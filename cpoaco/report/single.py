"""One run as the page shows it when it is opened. Only one is read at a time."""

import math
import string
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cpoaco.experiment.results import Record
from cpoaco.report.glossary import GLOSSARY
from cpoaco.report.grouping import Grouped
from cpoaco.report.runs import Run
from cpoaco.report.table import NONE, exact, figure

# To keep the page small, all runs share about this many points for each kind of curve.
_POINTS = 100_000
# The limits on one run's share of them.
_FEWEST, _MOST = 10, 300
_DIGITS = string.digits + string.ascii_lowercase


def details(grouped: Grouped) -> Iterator[tuple[str, dict[str, Any]]]:
    points = min(_MOST, max(_FEWEST, _POINTS // max(1, len(grouped.all_runs))))
    for run in grouped.all_runs:
        if record := grouped.results.store.read_run(run.key):
            label = grouped.label(run.contender)
            names = {"instance": run.instance, "title": f"{run.instance}: {label}, seed {run.seed}"}
            yield run.key, names | {"outcome": _outcome(run)} | _curves_and_notes(record, points)


def _outcome(run: Run) -> str:
    sentences = [f"It ended after {round(run.seconds, 3):g} s: {run.shown_status}."]
    if run.status == "unknown":
        sentences.append(GLOSSARY["unknown"])
    if run.objective is not None:
        sentences.append(
            f"Its objective is {exact(run.objective)}, with a gap of {figure(run.gap)}% to the "
            f"reference, {exact(run.reference)}."
        )
    if run.bound is not None:
        sentences.append(f"Its bound is {exact(run.bound)}.")
    if run.satisfies:
        sentences.append("The model has no objective, so there is no progress to plot.")
    return " ".join(sentences)


def _curves_and_notes(record: Record, points: int) -> dict[str, Any]:
    stats, trace = record["stats"], record["trace"]
    finders = stats.get("finders") or [""] * len(trace)
    cycles = [[cycle["seconds"], cycle["distance"]] for cycle in record["history"]]
    return {
        "seconds": round(record["seconds"], 3),
        "found": len(trace),
        "solutions": _thinned(
            [[*point, by] for point, by in zip(trace, finders, strict=False)], points
        ),
        "bounds": _thinned(stats.get("bounds", []), points),
        "split": _split(stats),
        "notes": [record["error"]] if record["error"] else stats.get("notes", []),
        "distances": _thinned([cycle for cycle in cycles if cycle[1] is not None], points),
        "trails": _shades(record["trails"]["levels"][:points]) if record["trails"] else None,
    }


def _split(stats: dict[str, Any]) -> list[list[str]]:
    """A row for each phase of the run. The subsolvers, if there are any, stand for its search."""
    phases = stats.get("phases")
    if not phases:
        # Version 0.7 and earlier recorded no phases.
        compiling = {"seconds": round(stats.get("compile_seconds", 0), 2)}
        phases = {"compiling": compiling, "search": {}}
    parts: dict[str, dict[str, float]] = {}
    for name, phase in phases.items():
        if name == "search" and stats.get("players"):
            parts |= stats["players"]
        else:
            parts[name] = phase
    # Those versions also missed the solutions that came after a subsolver's last turn.
    for name, count in Counter(filter(None, stats.get("finders", []))).items():
        if count > parts.get(name, {}).get("solutions", 0):
            parts[name] = parts.get(name, {}) | {"solutions": count}
    return [
        [name, *(str(part.get(key, NONE)) for key in ("seconds", "solutions", "bounds"))]
        for name, part in parts.items()
        if any(part.values())
    ]


def _thinned(points: Sequence[Any], most: int) -> list[Any]:
    """The last point stays."""
    return [*points[: -1 : math.ceil(len(points) / most)], points[-1]] if points else []


def _shades(levels: list[list[float | None]]) -> dict[str, Any] | None:
    """For each decision, a digit of base 36 for each trail: 0 for the weakest, z the strongest."""
    table = np.array(levels, dtype=float)
    if np.isnan(table).all():
        return None
    low, high = float(np.nanmin(table)), float(np.nanmax(table))
    shades = (len(_DIGITS) - 1) * (table - low) / (high - low or 1)
    rows = ["".join(_DIGITS[round(shade)] for shade in row[~np.isnan(row)]) for row in shades]
    return {"low": low, "high": high, "rows": rows}
