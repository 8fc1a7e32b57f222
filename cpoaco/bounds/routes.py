"""Tours and routes as legs between stops, whichever way the model states them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats, Mask
from cpoaco.bounds.costs import Costs
from cpoaco.bounds.rows import EXACT

# The legs are a dense matrix.
MOST_STOPS = 1500
LEAST_STOPS = 3


class Load(NamedTuple):
    """The demands on one route add up to at most the capacity."""

    demands: Floats
    capacity: float

    @property
    def vehicles(self) -> float:
        return float(self.demands.sum() / self.capacity)


@dataclass
class Routes:
    """Paths from the depot, which is stop 0, back to it. They visit each other stop once."""

    # Infinite where there is no leg.
    legs: Floats
    most_routes: int
    # The cost is at least that of the legs plus this.
    constant: float
    load: Load | None = None
    # Whether nothing else in the objective varies.
    whole: bool = False


def routes_of(costs: Costs, legs: Floats, depots: Mask, count: int, load: Load | None) -> Routes:
    """Merges the depots, from which at most `count` legs start."""
    stops = np.flatnonzero(~depots)
    merged = np.full((len(stops) + 1, len(stops) + 1), np.inf)
    merged[1:, 1:] = legs[np.ix_(stops, stops)]
    merged[0, 1:], merged[1:, 0] = legs[depots].min(0)[stops], legs[:, depots].min(1)[stops]
    np.fill_diagonal(merged, np.inf)
    constant = costs.least_left + count * min(0, legs[np.ix_(depots, depots)].min())
    load = load and Load(np.append(0, load.demands[stops]), load.capacity)
    return Routes(merged, count, constant, load, costs.nothing_left_varies)


def load_of(growth: Floats, stops: Mask, lows: Floats, highs: Floats) -> Load | None:
    """From how much an amount grows on each leg between the stops, and its range at each."""
    if not stops.any():
        return None
    loads = []
    # The demand may be counted on leaving a stop, or on reaching it.
    for leaving in (True, False):
        demands = least_growth(growth, stops, leaving)
        last, first = (demands, 0) if leaving else (0, demands)
        capacity = (highs + last)[stops].max() - (lows - first)[stops].min()
        if 0 < capacity < EXACT and 0 < demands.sum() < EXACT:
            loads.append(Load(demands, capacity))
    return max(loads, key=lambda load: load.vehicles, default=None)


def least_growth(growth: Floats, stops: Mask, leaving: bool) -> Floats:
    """On the legs between the stops that leave each, or that reach it; 0 if there is none."""
    least = np.where(stops[:, None] & stops, growth, np.inf).min(axis=1 if leaving else 0)
    return np.where(np.isfinite(least), least, 0)
