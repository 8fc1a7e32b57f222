"""A colony's pheromone, together with the heuristic factors: what it wants and how surely.

As in a population-based colony, a solution lays pheromone for as long as it is in the pool.
Under a rule of the user's, each solution is a cycle of one ant.
"""

import numpy as np

from cpoaco.analysis.relaxation import Prices
from cpoaco.arrays import Floats, Ints
from cpoaco.colony.pool import Pool
from cpoaco.colony.rule import make_trails
from cpoaco.model.decisions import Decisions
from cpoaco.model.heuristic import named_factors

_POOL = 10
# Two solutions are alike unless they differ on more than this share of the decisions.
_ALIKE = 0.02
# The pool lays 1 on each decision, and this much is spread over all its slots.
_FLOOR = 0.2
# The evaporation that a rule is told. The pool forgets about as fast.
_RHO = 1 / _POOL


class Memory:
    def __init__(self, decisions: Decisions, learns: bool, rule: str | None = None) -> None:
        self._decisions = decisions
        self._learns = learns
        self._ruled = rule is not None
        self._prices: Prices | None = None
        self._floor = np.ones(decisions.valid.shape) * _FLOOR / decisions.sizes[:, None]
        self._pool = Pool(_POOL, _ALIKE)
        # The heuristic factor of each slot, if anything speaks for one.
        self.factors = named_factors(decisions)
        self.trails = make_trails(rule, decisions.valid, self._floor.min(), 1.0)

    def inform(self, prices: Prices | None) -> None:
        """A slot whose regret is that of a usual second choice is wanted four times less."""
        self._prices = prices
        if prices and self.factors is None:
            costly = self.trails.valid & (prices.regrets > 1e-9)
            seconds = np.where(costly, prices.regrets, np.inf).min(axis=1)
            usual = np.median(seconds[np.isfinite(seconds)])
            self.factors = (0.2 + prices.shares) / (1 + prices.regrets / usual) ** 2

    def reinforce(self, cost: float, values: Ints) -> None:
        pooled = self._pool.offer(cost, values)
        if self._learns and self._ruled:
            best, slots = self._pool.entries[0], self._decisions.slots
            self.trails.evaporate(_RHO)
            self.trails.reward_cycle(
                slots(values)[None], np.array([cost]), slots(best.values), best.cost
            )
        elif self._learns and pooled:
            levels, rows = self._floor.copy(), np.arange(len(values))
            for weight, each in self._pool.votes():
                levels[rows, self._decisions.slots(each)] += weight
            self.trails.levels = np.minimum(1, levels)

    def forget(self) -> None:
        self._pool.clear()
        self.trails.levels = np.ones(self._floor.shape)

    def on_order(self, precedences: Ints) -> Floats:
        """The trail on each row `(earlier, later, gap)`: the share of the pool that keeps it."""
        if not (self._learns and (votes := self._pool.votes())):
            return np.full(len(precedences), 0.5)
        earlier, later, gap = precedences.T
        return np.sum([weight * (each[earlier] + gap <= each[later]) for weight, each in votes], 0)

    def log_weights(self, alpha: float = 1, beta: float = 1) -> Floats:
        factors = np.ones(1) if self.factors is None else self.factors
        return self.trails.log_weights(alpha, factors, beta)

    def sureness(self, slots: Ints, rng: np.random.Generator) -> Floats:
        """A noisy measure of how little speaks for changing each decision from its slot."""
        rows, prices = np.arange(len(slots)), self._prices
        if prices is None:
            return self.trails.support(slots) + 0.1 * rng.random(len(slots))
        others = np.where(self.trails.valid, prices.regrets, np.inf)
        others[rows, slots] = np.inf
        margin = abs(others.min(axis=1) - prices.regrets[rows, slots])
        noise = rng.lognormal(0, 0.3, len(slots))
        return (margin + 0.05 * margin.mean()) * noise * (0.5 + self.trails.support(slots))
