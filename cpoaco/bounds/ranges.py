"""The range of each variable, narrowed by propagating all linear rows at once."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.bounds.rows import EXACT, Row
from cpoaco.clock import Deadline
from cpoaco.model.typed import Model

# A round follows a chain of precedences by one step. Two rows may also push each other for ever,
# so the rounds are limited, and on a large model so are the entries that they visit.
_MOST_ROUNDS = 400
_MOST_VISITS = 6_000_000


class Refuted(Exception):
    """No solution lies within the ranges."""


@dataclass
class Ranges:
    """An end is a whole number, or infinite if a float might not hold it."""

    lows: Floats
    highs: Floats

    @classmethod
    def of(cls, model: Model) -> "Ranges":
        lows = [low if abs(low) < EXACT else -np.inf for low in model.lows]
        highs = [high if abs(high) < EXACT else np.inf for high in model.highs]
        return cls(np.array(lows, dtype=float), np.array(highs, dtype=float))

    def least(self, factor: int, term: int) -> float:
        return float(factor * (self.lows[term] if factor > 0 else self.highs[term]))

    def capped(self, sign: int, term: int, most: float) -> "Ranges":
        """A copy in which `sign` times the term is at most so much."""
        copy = Ranges(self.lows.copy(), self.highs.copy())
        if sign > 0:
            copy.highs[term] = min(copy.highs[term], most)
        else:
            copy.lows[term] = max(copy.lows[term], -most)
        return copy


class Propagator:
    def __init__(self, rows: Sequence[Row], deadline: Deadline) -> None:
        sides = [side for row in deadline.watching(rows) for side in row.sides]
        chain = itertools.chain.from_iterable
        self.limits = np.array([side.limit for side in sides], dtype=float)
        # For each entry of the matrix.
        self.rows = np.repeat(np.arange(len(sides)), [len(side.terms) for side in sides])
        self.terms = np.fromiter(chain(side.terms for side in sides), np.int64)
        self.factors = np.fromiter(chain(side.factors for side in sides), float)
        self._deadline = deadline

    def room(self, ranges: Ranges) -> Floats:
        """For each entry, the most that its factor times its term can be, given the other terms."""
        ends = np.where(self.factors > 0, ranges.lows[self.terms], ranges.highs[self.terms])
        least = self.factors * ends
        endless = np.isinf(least)
        least[endless] = 0
        count = len(self.limits)
        slack = self.limits - np.bincount(self.rows, least, count)
        slack[np.bincount(self.rows, np.abs(least), count) >= EXACT] = np.inf
        room = slack[self.rows] + least
        if endless.any():
            # There is no limit if another entry of the row can be endlessly small.
            room[np.bincount(self.rows, endless, count)[self.rows] > endless] = np.inf
        return room

    def narrow(self, ranges: Ranges) -> None:
        """In place. Raises `Refuted`."""
        rising, sizes = self.factors > 0, np.abs(self.factors)
        above, below = self.terms[rising], self.terms[~rising]
        for _ in range(min(_MOST_ROUNDS, 1 + _MOST_VISITS // (1 + len(self.terms)))):
            self._deadline.check()
            most = np.floor(self.room(ranges) / sizes)
            lows, highs = ranges.lows.copy(), ranges.highs.copy()
            np.minimum.at(ranges.highs, above, most[rising])
            np.maximum.at(ranges.lows, below, -most[~rising])
            if (ranges.lows > ranges.highs).any():
                raise Refuted
            if np.array_equal(lows, ranges.lows) and np.array_equal(highs, ranges.highs):
                return
