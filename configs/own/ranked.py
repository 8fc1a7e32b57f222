"""The rank-based ant system (Bullnheimer, Hartl and Strauss, 1999), as a pheromone rule."""

import numpy as np

from cpoaco import PheromoneRule

# So many of a cycle's ants lay pheromone, each less than the one before it.
RANKS = 5


class Ranked(PheromoneRule):
    def evaporate(self, levels):
        # `levels` has a row for each decision, and a column for each of its values.
        return np.maximum(self.tau_min, (1 - self.rho) * levels)

    def lay(self, levels, ants, costs, best, cost):
        # An ant holds the column that it chose in each row. Lower costs are better.
        rows = np.arange(len(levels))
        ranked = [best, *ants[np.argsort(costs)[:RANKS]]]
        shares = np.arange(len(ranked), 0, -1)
        for ant, share in zip(ranked, shares / shares.sum(), strict=True):
            # All together lay what evaporates from a full trail.
            levels[rows, ant] += share * self.rho * self.tau_max
        return np.minimum(self.tau_max, levels)

    def weigh(self, levels, heuristic, alpha, beta):
        # An ant takes a value with a chance in proportion to its weight.
        return levels**alpha * heuristic**beta
