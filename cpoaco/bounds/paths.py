"""Critical paths through the rows of a linear program.

The simplex method is slow on a deep network of precedences with variable lengths, such as a flow
shop's. Pricing the rows along a path into the cost leaves a far smaller program.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cpoaco.arrays import Floats, Mask
from cpoaco.clock import Deadline

# A shallower network is no trouble to the simplex method.
_LEAST_DEPTH = 12


class _Arc(NamedTuple):
    """The row, times the sign, says that a time is at least an `earlier` one plus something."""

    row: int
    sign: int
    earlier: int | None


class Precedences:
    def __init__(
        self,
        matrix: csr_array,
        limits: Floats,
        equal: Mask,
        lazy: Mask,
        costs: Floats,
        ends: tuple[Floats, Floats],
        deadline: Deadline,
    ) -> None:
        self._matrix, self._limits, self._deadline = matrix, limits, deadline
        self._lows, highs = ends
        self._end = int(costs.argmax())
        self._weight = costs[self._end]
        # A length follows from 0/1 columns alone. Any other wide column may be a time.
        wide = np.flatnonzero(highs - self._lows > 1)
        entries = matrix[:, wide]
        (defining,) = np.nonzero(equal & (np.diff(entries.indptr) == 1))
        lengths, times = wide[entries[defining].indices], np.zeros(len(costs), dtype=bool)
        times[np.setdiff1d(wide, lengths)] = True
        # A point to start from, at which all values of a choice are equally likely.
        choices = matrix[np.flatnonzero(equal & (limits == 1))]
        self.centre, sizes = np.zeros(len(costs)), np.diff(choices.indptr)
        self.centre[choices.indices] = 1 / np.repeat(sizes, sizes)
        self.centre[wide] = 0
        rest = limits[defining] - matrix[defining] @ self.centre
        self.centre[lengths] = rest / entries[defining].data
        self._arcs = self._find_arcs(times, equal, lazy)
        self._order, depth = self._sort()
        # The rows that paths stand in for.
        self.rows = np.zeros(len(limits), dtype=bool)
        if depth < _LEAST_DEPTH or self._weight <= 0:
            self._order = []
        self.rows[[arc.row for time in self._order for arc in self._arcs[time]]] = True

    def _find_arcs(self, times: Mask, equal: Mask, lazy: Mask) -> dict[int, list[_Arc]]:
        arcs, columns = defaultdict(list), np.flatnonzero(times)
        timed, others = self._matrix[:, columns], self._matrix[:, np.flatnonzero(~times)]
        middles = others @ self.centre[~times] - self._limits
        lengths = np.diff(timed.indptr)
        for row in self._deadline.watching(np.flatnonzero((lengths <= 2) & ~lazy).tolist()):
            own = slice(timed.indptr[row], timed.indptr[row + 1])
            # An equation is read in the direction in which time passes.
            sign = -1 if equal[row] and middles[row] < 0 else 1
            factors = (sign * timed.data[own]).tolist()
            if sorted(factors) in ([-1], [-1, 1]):
                terms = dict(zip(factors, columns[timed.indices[own]].tolist(), strict=True))
                arcs[terms[-1]].append(_Arc(row, sign, terms.get(1)))
        return arcs

    def _sort(self) -> tuple[list[int], int]:
        """The times that lead to the end, earlier ones first, and the most arcs on a path."""
        depths: dict[int, int] = {}
        seen, stack = set[int](), [self._end]
        while stack:
            time = stack[-1]
            earlier = [arc.earlier for arc in self._arcs[time] if arc.earlier is not None]
            if time not in seen:
                seen.add(time)
                stack += [other for other in earlier if other not in seen]
                continue
            stack.pop()
            if time not in depths:
                # An arc that closes a cycle is left out.
                self._arcs[time] = [
                    arc for arc in self._arcs[time] if arc.earlier is None or arc.earlier in depths
                ]
                depths[time] = 1 + max((depths.get(other, 0) for other in earlier), default=0)
        return list(depths), depths[self._end]

    def critical_prices(self, values: Floats) -> Floats:
        """Prices for the rows of the longest path at these values, which cancel its times."""
        excess, at = (self._matrix @ values - self._limits).tolist(), values.tolist()
        earliest = self._lows.tolist()
        last: dict[int | None, _Arc] = {}
        for time in self._deadline.watching(self._order):
            for arc in self._arcs[time]:
                delay = 0 if arc.earlier is None else earliest[arc.earlier] - at[arc.earlier]
                if (reached := at[time] + arc.sign * excess[arc.row] + delay) > earliest[time]:
                    earliest[time], last[time] = reached, arc
        prices, step = np.zeros(len(self._limits)), last.get(self._end)
        while step:
            prices[step.row] = -step.sign * self._weight
            step = last.get(step.earlier)
        return prices
