"""Tests and scores, on plain numbers. A cost is None where a run found no solution."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from cpoaco.arrays import Floats

LEVEL = 0.05
# Borda's points are counted for this many runs at a time: all pairs at once may fill the memory.
_BORDA_RUNS = 32
# A smaller p-value is shown as less than this, and never as 0.
_LEAST_SHOWN = 0.0001
Costs = Sequence[float | None]


def merit(costs: Costs) -> tuple[float, float]:
    """Higher is better. Solving more often beats any mean."""
    solved = [cost for cost in costs if cost is not None]
    return len(solved) / len(costs), -math.fsum(solved) / max(1, len(solved))


def average_order(ours: Costs, theirs: Costs) -> int:
    """1 if ours are better on average, -1 if worse."""
    return (merit(ours) > merit(theirs)) - (merit(ours) < merit(theirs))


def significance(ours: Costs, theirs: Costs) -> float | None:
    """The p-value of Student's two-sided t-test; None with fewer than two runs on a side.

    If the sides differ in how often they found a solution, the test is on that.
    """
    if min(len(ours), len(theirs)) < 2:
        return None
    a, b = (np.array([cost is not None for cost in side], dtype=float) for side in (ours, theirs))
    if a.mean() == b.mean():
        a, b = (np.array([cost for cost in side if cost is not None]) for side in (ours, theirs))
    if min(len(a), len(b)) < 2:
        return 1.0
    if np.ptp(a) == np.ptp(b) == 0:
        return float(a[0] == b[0])
    freedom = len(a) + len(b) - 2
    variance = (len(a) * a.var() + len(b) * b.var()) / freedom
    t = abs(a.mean() - b.mean()) / math.sqrt(variance * (1 / len(a) + 1 / len(b)))
    return float(2 * special.stdtr(freedom, -t))


def p_figure(p_value: float) -> str:
    return f"< {_LEAST_SHOWN}" if p_value < _LEAST_SHOWN else f"{p_value:.3g}"


def p_phrase(p_value: float) -> str:
    return f"p {'' if p_value < _LEAST_SHOWN else '= '}{p_figure(p_value)}"


def signed_rank(differences: Floats) -> float:
    """The p-value of Wilcoxon's two-sided test, without the zero differences."""
    differences = differences[differences != 0]
    return float(stats.wilcoxon(differences).pvalue) if len(differences) > 1 else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values)
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    return np.minimum(1, np.maximum.accumulate(scaled))[order.argsort()].tolist()


class Outcome(NamedTuple):
    cost: float | None
    proved: bool
    seconds: float


def borda(ours: Sequence[Outcome], theirs: Sequence[Outcome]) -> float:
    """The MiniZinc Challenge's points against one rival on one instance, averaged over the runs.

    A proof or else a better solution scores 1, and equal answers split the point by their times.
    """
    mine, other = (
        np.array([(math.inf if cost is None else cost, *rest) for cost, *rest in outcomes]).T
        for outcomes in (ours, theirs)
    )
    points = sum(
        _points(mine[:, at : at + _BORDA_RUNS, None], other[:, None, :])
        for at in range(0, len(ours), _BORDA_RUNS)
    )
    return points / (len(ours) * len(theirs))


def _points(ours: Floats, theirs: Floats) -> float:
    (cost, proved, seconds), (other_cost, other_proved, other_seconds) = ours, theirs
    total = seconds + other_seconds
    split = np.where(total > 0, other_seconds / np.where(total > 0, total, 1), 0.5)
    by_cost = np.where(cost == other_cost, split, cost < other_cost)
    points = np.where(proved == other_proved, by_cost, proved)
    return float((points * np.isfinite(cost)).sum())


def primal_gaps(costs: Floats, reference: float) -> Floats:
    """Berthold's gap in 0..1: 1 if the signs differ, and 0 for reaching the reference."""
    scale = np.maximum(np.maximum(abs(costs), abs(reference)), np.finfo(float).tiny)
    return np.where(costs <= reference, 0, np.minimum(1, (costs - reference) / scale))


def primal_integral(times: Floats, costs: Floats, reference: float, limit: float) -> float:
    """The mean primal gap over the time limit. It is 1 until the first solution."""
    edges = np.clip(np.concatenate([[0], times, [limit]]), 0, limit)
    return float(np.diff(edges) @ np.append(1, primal_gaps(costs, reference)) / limit)
