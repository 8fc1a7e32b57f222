"""The objective and the bound over time."""

from collections.abc import Sequence
from typing import NamedTuple

from cpoaco.pictures.scales import Scale
from cpoaco.result import Result


class Curve(NamedTuple):
    name: str
    # Seconds and values. Each value holds until the next.
    points: Sequence[Sequence[float]]


class Progress(NamedTuple):
    across: Scale
    up: Scale
    curves: list[Curve]


def progress_of(result: Result) -> Progress | None:
    if not result.trace:
        return None
    objectives = [value for _, value in result.trace]
    # The first bounds are the ends of a domain, and so far off that they would flatten the rest.
    best, reach = objectives[-1], max(map(abs, objectives))
    bounds = result.stats.get("bounds", [])
    if bounds:
        reach = min(reach, 2 * max(abs(objectives[0] - best), abs(bounds[-1][1] - best)))
    bounds = [(seconds, bound) for seconds, bound in bounds if abs(bound - best) <= reach]
    curves = [Curve("objective", result.trace), Curve("bound", bounds)]
    curves = [curve for curve in curves if curve.points]
    points = [point for curve in curves for point in curve.points]
    low, high = min(value for _, value in points), max(value for _, value in points)
    margin = (high - low) / 20 or 1
    seconds = max(result.seconds, *(moment for moment, _ in points))
    return Progress(Scale(0.0, seconds), Scale(low - margin, high + margin), curves)
