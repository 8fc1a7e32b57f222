"""A linear program whose rows join as they are needed, and the bounds that it gives."""

from collections.abc import Generator, Iterator

import numpy as np
from scipy.sparse import csc_array, csr_array

from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.bounds.paths import Precedences
from cpoaco.bounds.simplex import Simplex, rounded_up
from cpoaco.clock import Deadline

# Of the rows that wait until they are violated, so many join at once.
_ROWS_PER_ROUND = 2000
_VIOLATION = 1e-6
# Further paths add little to the bound.
_PATHS = 100


class Program:
    """Minimise `costs @ x + constant` where `matrix @ x` is at most, or `equal` to, `limits`."""

    def __init__(
        self, matrix: csr_array, limits: Floats, equal: Mask, lazy: Mask, ends: Floats
    ) -> None:
        """The first row is the cost, less its limit. A `lazy` row waits until it is violated."""
        self._costs, self._constant = matrix[[0]].toarray()[0], -limits[0]
        self._matrix, self._limits, self._equal = matrix[1:], limits[1:], equal[1:]
        self._lazy = lazy[1:]
        self._lows, self._highs = ends
        # The rows that the solver has, in its order.
        self._active = np.zeros(0, dtype=np.int64)
        sizes = np.maximum(-self._lows, self._highs)
        self._magnitudes = abs(matrix) @ sizes + np.abs(limits)

    def bounds(self, deadline: Deadline) -> Iterator[float]:
        simplex, matrix, limits, equal = Simplex(deadline), self._matrix, self._limits, self._equal
        simplex.add_columns(self._costs, self._lows, self._highs, csc_array((0, len(self._costs))))
        ends = self._lows, self._highs
        precedences = Precedences(matrix, limits, equal, self._lazy, self._costs, ends, deadline)
        self._activate(simplex, np.flatnonzero(~self._lazy & ~precedences.rows))
        if precedences.rows.any():
            yield from self._along_paths(simplex, precedences)
            simplex.change_costs(self._costs)
            self._activate(simplex, np.flatnonzero(precedences.rows))
        while True:
            values = yield from self._solve(simplex, np.zeros(len(limits)))
            excess = matrix @ values - limits
            excess[self._active] = 0
            violated = np.count_nonzero(excess > _VIOLATION)
            if not (simplex.optimal and violated):
                return
            self._activate(simplex, np.argsort(-excess)[: min(_ROWS_PER_ROUND, violated)])

    def _along_paths(self, simplex: Simplex, precedences: Precedences) -> Iterator[float]:
        """Fictitious play: each new path is the longest in the mean of the solutions so far."""
        mean = precedences.centre.copy()
        prices = np.zeros(len(self._limits))
        for count in range(1, _PATHS + 1):
            step = 2 / (count + 1)
            prices += step * (precedences.critical_prices(mean) - prices)
            simplex.change_costs(self._costs - prices @ self._matrix)
            mean += step / 2 * ((yield from self._solve(simplex, prices)) - mean)

    def _activate(self, simplex: Simplex, rows: Ints) -> None:
        limits = self._limits[rows]
        simplex.add_rows(np.where(self._equal[rows], limits, -np.inf), limits, self._matrix[rows])
        self._active = np.append(self._active, rows)

    def _solve(self, simplex: Simplex, prices: Floats) -> Generator[float, None, Floats]:
        """Returns the solution. The `prices` are for the rows that the solver does not have."""
        prices, solution = prices.copy(), self._lows
        for values, duals in simplex.solve():
            prices[self._active], solution = duals, values
            yield self._lagrangian(np.where(self._equal, prices, np.minimum(prices, 0)))
        return solution

    def _lagrangian(self, prices: Floats) -> float:
        """The least cost within the columns' ranges, with the rows priced in."""
        reduced = self._costs - prices @ self._matrix
        value = np.minimum(reduced * self._lows, reduced * self._highs).sum()
        value += prices @ self._limits + self._constant
        magnitude = self._magnitudes[0] + np.abs(prices) @ self._magnitudes[1:]
        return rounded_up(value, magnitude, sum(self._matrix.shape))
