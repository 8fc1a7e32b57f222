"""Tabu search on a 0/1 linear model, from the infeasible side (after Vasquez and Hao, 2001).

Every point must cost less than the best solution, and the search lowers its excess over the limits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats, Ints

# Each search draws its longest tenure from this range.
_TENURES = (4, 14)


class LinearSystem(NamedTuple):
    """Minimise `costs @ x + constant` under `x @ usage <= limits`."""

    usage: Floats
    limits: Floats
    costs: Floats
    constant: float


def search_swaps(
    kernel: Callable[..., float],
    system: LinearSystem,
    start: Ints,
    free: Ints,
    steps: int,
    rng: np.random.Generator,
) -> tuple[Ints, float] | None:
    """The best solution met, and its cost. Only the free positions of the start may change."""
    scales = abs(system.usage).max(axis=0)
    usage = np.pad(system.usage[free] / scales, ((0, 1), (0, 0)))
    costs, point = np.append(system.costs[free], 0.0), np.append(start[free], 0)
    excess = (start @ system.usage - system.limits) / scales
    cost, best = float(start @ system.costs) + system.constant, point.copy()
    tenure, state = rng.integers(*_TENURES), rng.integers(2**62, size=1)
    record = kernel(usage, costs, point, excess, cost, np.inf, best, steps, tenure, state)
    found = start.copy()
    found[free] = best[:-1]
    return None if record == np.inf else (found, record)
