"""A linear program, priced by HiGHS."""

from collections.abc import Mapping, Sequence

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.clock import Deadline


class LinearProgram:
    def __init__(self, unit_columns: int) -> None:
        self.lows: list[float] = [0.0] * unit_columns
        self.highs: list[float] = [1.0] * unit_columns
        self._starts = [0]
        self._columns: list[int] = []
        self._factors: list[float] = []
        self._limits: list[float] = []
        self._equal: list[bool] = []

    @property
    def entries(self) -> int:
        return len(self._columns)

    def add_column(self, low: float, high: float) -> int:
        self.lows.append(low)
        self.highs.append(high)
        return len(self.lows) - 1

    def add_row(self, row: Mapping[int, float], limit: float, equal: bool) -> None:
        self._columns += row.keys()
        self._factors += row.values()
        self._starts.append(self.entries)
        self._limits.append(limit)
        self._equal.append(equal)

    def price(
        self, costs: Mapping[int, float], choices: Sequence[range], solve: bool, deadline: Deadline
    ) -> tuple[Floats, Floats, float]:
        """The optimum, where the columns of each choice sum to 1, and a Lagrangian function.

        That is reduced costs and a constant which together never exceed the cost of a point that
        satisfies the rows. It is computed here, so it holds however inexact the duals are.
        """
        cost = np.zeros(len(self.lows))
        cost[list(costs)] = list(costs.values())
        rows, entries = len(self._limits), self.entries
        for choice in choices:
            self.add_row(dict.fromkeys(choice, 1.0), 1, equal=True)
        optimum = self._solve(cost, deadline) if solve and rows else None
        if optimum is None:
            return np.zeros(len(cost)), cost, 0.0
        values, duals = optimum[0], optimum[1][:rows]
        duals = np.where(self._equal[:rows], duals, np.minimum(duals, 0))
        weights = np.repeat(duals, np.diff(self._starts[: rows + 1])) * self._factors[:entries]
        charges = np.bincount(np.array(self._columns[:entries], dtype=int), weights, len(cost))
        return values, cost - charges, float(duals @ self._limits[:rows])

    def _solve(self, cost: Floats, deadline: Deadline) -> tuple[Floats, Floats] | None:
        import highspy

        highs, limits = highspy.Highs(), np.array(self._limits, dtype=float)
        highs.silent()
        # The simplex method runs in one thread. Asking for one outright would fail in a process
        # that has used HiGHS with another count.
        highs.setOptionValue("solver", "simplex")
        # HiGHS cannot be interrupted from here, and a run has to end soon after a signal.
        highs.setOptionValue("time_limit", min(1.0, max(0.05, deadline.remaining)))
        highs.addVars(len(cost), np.array(self.lows, float), np.array(self.highs, float))
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        highs.addRows(
            len(limits),
            np.where(self._equal, limits, -np.inf),
            limits,
            self.entries,
            np.array(self._starts[:-1], dtype=np.int32),
            np.array(self._columns, dtype=np.int32),
            np.array(self._factors, dtype=float),
        )
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)
