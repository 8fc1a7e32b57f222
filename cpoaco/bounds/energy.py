"""Bounds from machines, resources and areas, by refuting costs.

A trial cost is propagated to a window for each task. It is refuted if the tasks that lie within
some interval need more than their resource has there. On one machine, that is Jackson's bound.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from cpoaco.bounds.facts import Facts
from cpoaco.bounds.ranges import Ranges, Refuted
from cpoaco.bounds.resources import Ends, Resource, find_resources
from cpoaco.bounds.rows import EXACT

# The check takes a matrix of this many earliest starts by all tasks.
_MOST_STARTS = 300


def energy_bounds(facts: Facts) -> Iterator[float]:
    ends, model = Ends(facts), facts.model
    resources = find_resources(facts, ends)
    # Each cost below `low` is refuted, and `high` is not.
    low = facts.least_cost
    high = min(-facts.ranges.least(-model.sign, model.objective), EXACT - 1) + 1
    while resources and -math.inf < low < high:
        trial = (low + high) // 2
        ranges = facts.ranges.capped(model.sign, model.objective, trial)
        try:
            facts.propagator.narrow(ranges)
            _check(facts.deadline.watching(resources), ends, ranges)
        except Refuted:
            low = trial + 1
            yield low
        else:
            high = trial


def _check(resources: Iterable[Resource], ends: Ends, ranges: Ranges) -> None:
    for capacity, tasks in resources:
        earliest = ranges.lows[[task.start for task in tasks]]
        latest = ends.latest(tasks, ranges)
        energy = np.array([task.energy for task in tasks])
        order = np.argsort(latest)
        order = order[np.isfinite(earliest[order]) & np.isfinite(latest[order])]
        if energy.sum() >= EXACT or not len(order):
            continue
        starts = np.unique(earliest[order])
        starts = starts[:: 1 + len(starts) // _MOST_STARTS, None]
        needed = np.cumsum((earliest[order] >= starts) * energy[order], axis=1)
        if ((needed > 0) & (needed > capacity * (latest[order] - starts))).any():
            raise Refuted
