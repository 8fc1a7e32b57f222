"""Tours and routes as legs between stops, whichever way the model states them."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats, Mask
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.rows import EXACT
from cpoaco.bounds.views import View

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


class Costs:
    """The objective's terms, of which a reading takes some. The rest count with their least."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        weights, self._constant = facts.summands
        self.left = dict(weights)
        self._by_base = defaultdict(list)
        for term in weights:
            self._by_base[facts.views.base(term)].append(term)
        ranges = facts.ranges
        sizes = (abs(w) * max(-ranges.lows[t], ranges.highs[t]) for t, w in weights.items())
        self.exact = abs(self._constant) + sum(sizes) < EXACT

    def take(self, view: View) -> Floats:
        """The cost of each value of the view's base."""
        total = np.zeros(len(view.table))
        for term in self._by_base.pop(view.base, ()):
            if (own := self._facts.views.get(term)) and term in self.left:
                total += float(self.left.pop(term)) * own.table
        return total

    def routes(self, legs: Floats, depots: Mask, count: int, load: Load | None) -> Routes:
        """Merges the depots, from which at most `count` legs start."""
        ranges, stops = self._facts.ranges, np.flatnonzero(~depots)
        merged = np.full((len(stops) + 1, len(stops) + 1), np.inf)
        merged[1:, 1:] = legs[np.ix_(stops, stops)]
        merged[0, 1:], merged[1:, 0] = legs[depots].min(0)[stops], legs[:, depots].min(1)[stops]
        np.fill_diagonal(merged, np.inf)
        constant = self._constant + sum(ranges.least(w, term) for term, w in self.left.items())
        constant += count * min(0, legs[np.ix_(depots, depots)].min())
        whole = all(ranges.lows[term] == ranges.highs[term] for term in self.left)
        load = load and Load(np.append(0, load.demands[stops]), load.capacity)
        return Routes(merged, count, constant, load, whole)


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
