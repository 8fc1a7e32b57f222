"""Tabu search on a 0/1 linear model, from the infeasible side (after Vasquez and Hao, 2001).

Every point must cost less than the best solution, and the search lowers its excess over the limits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats, Ints

_CHECK_EVERY = 64
# Each search draws its longest tenure from this range.
_TENURES = (6, 16)


class LinearSystem(NamedTuple):
    """Minimise `costs @ x + constant` under `x @ usage <= limits`."""

    usage: Floats
    limits: Floats
    costs: Floats
    constant: float


def search_swaps(
    system: LinearSystem,
    start: Ints,
    free: Ints,
    steps: int,
    stop: Callable[[], bool],
    rng: np.random.Generator,
) -> tuple[Ints, float] | None:
    """The best solution met, and its cost. Only the free positions of the start may change."""
    point, best, record = start.copy(), None, np.inf
    excess = point @ system.usage - system.limits
    cost = float(point @ system.costs) + system.constant
    weights = (1 / abs(system.usage).max(axis=0)).astype(np.float32)
    # A swap with the added last position, which is on both sides, is a single flip.
    usage, costs = np.pad(system.usage[free], ((0, 1), (0, 0))), np.append(system.costs[free], 0)
    quick, nobody = usage.astype(np.float32), len(free)
    # The step from which a position may be turned off, or on; never, if it already is.
    off_from = np.append(np.where(point[free], 0, steps), 0)
    on_from = np.append(np.where(point[free], steps, 0), 0)
    tenures = rng.integers(2, rng.integers(*_TENURES), size=(steps, 2)).tolist()
    for step, (stay_on, stay_off) in enumerate(tenures):
        if cost < record and excess.max() <= 0:
            point[free] = on_from[:-1] == steps
            best, record = point.copy(), cost
        if step % _CHECK_EVERY == 0 and stop():
            break
        (leaving,), (entering,) = (off_from <= step).nonzero(), (on_from <= step).nonzero()
        over = (excess.astype(np.float32) - quick[leaving])[:, None] + quick[entering]
        scores = np.maximum(over, 0, out=over).reshape(-1, len(weights)) @ weights
        too_dear = (costs[entering] - (costs[leaving] + record - cost - 1)[:, None]).ravel()
        scores = np.where(too_dear > 0, 1e9 + too_dear, scores)
        scores[-1] = np.inf
        row, column = divmod(int(scores.argmin()), len(entering))
        off, on = leaving[row], entering[column]
        excess += usage[on] - usage[off]
        cost += costs[on] - costs[off]
        off_from[off], on_from[off] = steps, min(step + stay_off, steps - 1)
        on_from[on], off_from[on] = steps, min(step + stay_on, steps - 1)
        off_from[nobody] = on_from[nobody] = 0
    return None if best is None else (best, float(record))
