"""MAX-MIN pheromone trails: lines 1 and 5 to 13 of the paper's Algorithm 2."""

import numpy as np

from cpoaco.arrays import Floats, Ints, Mask


class Pheromone:
    def __init__(self, valid: Mask, tau_min: float, tau_max: float) -> None:
        self.valid = valid
        self.tau_min = tau_min
        self.tau_max = tau_max
        self.levels: Floats = np.full(valid.shape, tau_max, dtype=float)
        self._rows = np.arange(len(valid))

    def evaporate(self, rho: float) -> None:
        self.levels = np.maximum(self.tau_min, (1 - rho) * self.levels)

    def lay(self, slots: Ints, amount: float) -> None:
        raised = self.levels[self._rows, slots] + amount
        self.levels[self._rows, slots] = np.minimum(self.tau_max, raised)

    def reward_cycle(self, ants: Ints, costs: Floats, best: Ints, best_cost: float) -> None:
        """`best` is the best assignment so far, this cycle's included."""
        for slots in ants[costs == costs.min()]:
            self.lay(slots, 1 / (1 + abs(costs.min() - best_cost)))
        if best_cost < costs.min():
            self.lay(best, 1)

    def log_weights(self, alpha: float, factors: Floats, beta: float) -> Floats:
        """The logarithm of `tau^alpha * factor^beta`; minus infinity where there is no value."""
        logs = alpha * np.log(self.levels) + beta * np.log(np.maximum(factors, 1e-12))
        return np.where(self.valid, logs, -np.inf)

    def support(self, slots: Ints) -> Floats:
        """For each decision, the share of its pheromone that lies on the given slot."""
        return self.levels[self._rows, slots] / (self.levels * self.valid).sum(axis=1)
