"""A colony's pheromone, together with the heuristic factors: what it wants and how surely."""

import numpy as np

from cpoaco.analysis.relaxation import Prices
from cpoaco.arrays import Floats, Ints
from cpoaco.colony.trails import Pheromone
from cpoaco.model.decisions import Decisions
from cpoaco.model.heuristic import named_factors

_RHO = 0.1
_TAU_MIN = 0.05


class Memory:
    def __init__(self, decisions: Decisions, learns: bool) -> None:
        self._learns = learns
        self._prices: Prices | None = None
        # The heuristic factor of each slot, if anything speaks for one.
        self.factors = named_factors(decisions)
        self.trails = Pheromone(decisions.valid, _TAU_MIN, 1.0)

    def inform(self, prices: Prices | None) -> None:
        """A slot whose regret is that of a usual second choice is wanted four times less."""
        self._prices = prices
        if prices and self.factors is None:
            costly = self.trails.valid & (prices.regrets > 1e-9)
            seconds = np.where(costly, prices.regrets, np.inf).min(axis=1)
            usual = np.median(seconds[np.isfinite(seconds)])
            self.factors = (0.2 + prices.shares) / (1 + prices.regrets / usual) ** 2

    def reinforce(self, slots: Ints) -> None:
        """Each trail tends to the share of recent cycles that ended on its slot."""
        if self._learns:
            self.trails.evaporate(_RHO)
            self.trails.lay(slots, _RHO)

    def forget(self) -> None:
        self.trails.levels[:] = self.trails.tau_max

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
