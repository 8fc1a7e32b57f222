"""A colony's pheromone, together with the heuristic factors: what it wants and how surely."""

import numpy as np

from cpoaco.arrays import Floats, Ints
from cpoaco.colony.trails import Pheromone
from cpoaco.methods.aco_lns.insight import Insight

_RHO = 0.1
_TAU_MIN = 0.05


class Memory:
    def __init__(self, insight: Insight, learns: bool, rng: np.random.Generator) -> None:
        self._insight = insight
        self._learns = learns
        self._rng = rng
        self.trails = Pheromone(insight.decisions.valid, _TAU_MIN, 1.0)

    def reinforce(self, slots: Ints) -> None:
        """Each trail tends to the share of recent cycles that ended on its slot."""
        if self._learns:
            self.trails.evaporate(_RHO)
            self.trails.lay(slots, _RHO)

    def forget(self) -> None:
        self.trails.levels[:] = self.trails.tau_max

    def log_weights(self, alpha: float = 1, beta: float = 1) -> Floats:
        return self.trails.log_weights(alpha, self._insight.factors, beta)

    def sureness(self, slots: Ints) -> Floats:
        """A noisy measure of how little speaks for changing each decision from its slot."""
        rows, prices = np.arange(len(slots)), self._insight.prices
        if prices is None:
            return self.trails.support(slots) + 0.1 * self._rng.random(len(slots))
        others = np.where(self.trails.valid, prices.regrets, np.inf)
        others[rows, slots] = np.inf
        margin = abs(others.min(axis=1) - prices.regrets[rows, slots])
        noise = self._rng.lognormal(0, 0.3, len(slots))
        return (margin + 0.05 * margin.mean()) * noise * (0.5 + self.trails.support(slots))
