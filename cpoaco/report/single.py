"""One run as the page shows it when it is opened. Only one is read at a time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cpoaco.experiment.results import Record
from cpoaco.report.grouping import Contender, Grouped

# All runs together have about this many points in each of their curves; one has from, and to:
_POINTS, _FEWEST, _MOST = 100_000, 10, 300


def details(grouped: Grouped) -> Iterator[tuple[str, dict[str, Any]]]:
    points = min(_MOST, max(_FEWEST, _POINTS // max(1, len(grouped.all_runs))))
    for run in grouped.all_runs:
        if record := grouped.results.store.read_run(run.key):
            label = grouped.label(Contender(run.method, run.solver))
            names = {"instance": run.instance, "title": f"{run.instance}: {label}, seed {run.seed}"}
            yield run.key, names | {"status": run.shown_status} | _story(record, points)


def _story(record: Record, points: int) -> dict[str, Any]:
    stats, trace = record["stats"], record["trace"]
    finders = stats.get("finders") or [""] * len(trace)
    cycles = [[each["seconds"], each["distance"]] for each in record["history"]]
    return {
        "seconds": round(record["seconds"], 3),
        "solutions": _thinned(
            [[*point, by] for point, by in zip(trace, finders, strict=False)], points
        ),
        "bounds": _thinned(stats.get("bounds", []), points),
        "subsolvers": [
            [name, *(str(own.get(key, "-")) for key in ("seconds", "solutions", "bounds"))]
            for name, own in stats.get("players", {}).items()
        ],
        "notes": [record["error"]] if record["error"] else stats.get("notes", []),
        "distances": _thinned([each for each in cycles if each[1] is not None], points),
        "trails": _digits(record["trails"]["levels"][:points]) if record["trails"] else [],
    }


def _thinned(points: Sequence[Any], most: int) -> list[Any]:
    """The last point stays."""
    return [*points[: -1 : math.ceil(len(points) / most)], points[-1]] if points else []


def _digits(levels: list[list[float | None]]) -> list[str]:
    """For each decision, its trails in ninths of the strongest of all."""
    table = np.array(levels, dtype=float)
    ninths = 9 * table / np.nanmax(table, initial=1e-300)
    return ["".join(str(round(each)) for each in row[~np.isnan(row)]) for row in ninths]
