"""HiGHS in short slices, and bounds from its duals that hold however wrong those are."""

import math
from collections.abc import Iterator

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from cpoaco.arrays import Floats, Ints
from cpoaco.clock import Deadline

# HiGHS cannot be paused, but it goes on from its basis. Starting again costs a factorisation.
_SLICE_SECONDS = 0.15


class Simplex:
    """A linear program that grows. It only suggests duals: no bound rests on its word."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("solver", "simplex")
        # An interrupted solve of a presolved program leaves neither a basis nor duals.
        self._highs.setOptionValue("presolve", "off")
        self.optimal = False

    def add_columns(self, costs: Floats, lows: Floats, highs: Floats, entries: csc_array) -> None:
        arrays = entries.indptr[:-1], entries.indices, entries.data
        self._highs.addCols(len(costs), costs, lows, highs, entries.nnz, *arrays)

    def add_rows(self, lows: Floats, highs: Floats, entries: csr_array) -> None:
        arrays = entries.indptr[:-1], entries.indices, entries.data
        self._highs.addRows(len(lows), lows, highs, entries.nnz, *arrays)

    def change_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def delete_rows(self, rows: Ints) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def solve(self) -> Iterator[tuple[Floats, Floats]]:
        """The columns' values and the rows' duals after each slice."""
        highs, status = self._highs, highspy.HighsModelStatus
        while True:
            self._deadline.check()
            limit = min(_SLICE_SECONDS, self._deadline.remaining)
            highs.setOptionValue("time_limit", highs.getRunTime() + limit)
            highs.run()
            self.optimal = highs.getModelStatus() == status.kOptimal
            solution = highs.getSolution()
            values, duals = np.array(solution.col_value), np.array(solution.row_dual)
            if (len(values), len(duals)) != (highs.getNumCol(), highs.getNumRow()):
                self.optimal = False
            elif np.isfinite(duals).all():
                yield values, duals
            if highs.getModelStatus() != status.kTimeLimit:
                return


def rounded_up(value: float, magnitude: float, operations: int) -> float:
    """The least integer that is not below a sum, whatever rounding has done to that.

    `magnitude` is the sum of the absolute values of all its products, and no product has gone
    through more than so many operations (Neumaier and Shcherbina, 2004).
    """
    safe = value - magnitude * (operations + 8) * 2.0**-52
    return math.ceil(safe) if math.isfinite(safe) else -math.inf
