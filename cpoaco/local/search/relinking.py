"""Trails on the order of tasks: a new list keeps each order on which two good schedules agree."""

import numpy as np

from cpoaco.colony.pool import Pool
from cpoaco.local.search.walk import Inputs, Walk

# Small, as half a minute has only some thirty rounds.
_POOL = 5
# Two schedules count as one unless they differ in this share of their starts.
_ALIKE = 0.3


class Relinking:
    def __init__(self, walk: Walk, rng: np.random.Generator) -> None:
        self._rng = rng
        self._terms = [*walk.plan.tasks]
        self._pool = Pool(_POOL, _ALIKE)
        self._draws = 0
        self._ranks = {task.rank for task in walk.plan.tasks.values()}
        # The other decisions, as the latest schedule has them.
        self._others: Inputs = {}

    def offer(self, inputs: Inputs, cost: float) -> None:
        self._others = {term: value for term, value in inputs.items() if term not in self._ranks}
        self._pool.offer(cost, np.array([inputs.get(term, 0) for term in self._terms]))

    def draw(self) -> Inputs | None:
        """Each start halfway between two schedules of the pool; None while that is filling."""
        entries, rng = self._pool.entries, self._rng
        self._draws += 1
        if self._draws <= _POOL or len(entries) < 2:
            return None
        one, other = (entries[at].values for at in rng.choice(len(entries), 2, replace=False))
        return {
            **self._others,
            **dict(zip(self._terms, ((one + other) // 2).tolist(), strict=True)),
        }
