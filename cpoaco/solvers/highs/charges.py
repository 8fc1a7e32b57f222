"""Tying capacities to fixed charges, as one would in a model written for a linear solver.

With `sum(flow) <= capacity` and `not built -> forall(flow = 0.0)`, the relaxation may use all of
the capacity and build a tenth. `sum(flow) <= capacity * built` allows the same solutions, and makes
it pay in full.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable

from cpoaco.clock import Deadline
from cpoaco.solvers.highs.matrix import Literal, Matrix, Row

# The search for what switches an amount off ends after so many literals.
_MOST_CAUSES = 12


def tie_to_charges(matrix: Matrix, deadline: Deadline) -> None:
    switches = _Switches(matrix, deadline)
    for at, row in enumerate(deadline.watching(list(matrix.rows))):
        if len(row.entries) < 2 or row.gap:
            continue
        if row.low == -math.inf and row.high > 0:
            if min(row.entries.values()) > 0 and (switch := switches.common(row.entries)):
                matrix.rows[at] = _switched(row.entries, row.high, switch)
        elif row.low == row.high == 0:
            # In `load = sum(flow)`, the capacity is the upper bound of the load.
            for sign in (1, -1):
                totals = [column for column, factor in row.entries.items() if sign * factor < 0]
                if len(totals) == 1 and 0 < (most := matrix.ranges[totals[0]][1]) < math.inf:
                    switch = switches.common(row.entries.keys() - totals)
                    if switch and len(row.entries) > 2:
                        matrix.rows.append(_switched({totals[0]: 1.0}, most, switch))


def _switched(entries: dict[int, float], limit: float, off: Literal) -> Row:
    column, value = off
    factor = entries.get(column, 0) + (limit if value else -limit)
    return Row(-math.inf, limit * value, entries | {column: factor})


class _Switches:
    """For an amount that is never negative, the literal `(amount, 0)` says that it is 0."""

    def __init__(self, matrix: Matrix, deadline: Deadline) -> None:
        # The literals that imply each, by a row of two columns.
        self._causes = defaultdict[Literal, list[Literal]](list)
        self._known: dict[int, list[Literal]] = {}
        self._ranges = matrix.ranges
        self._bits = {c for c, ends in matrix.ranges.items() if ends == (0, 1)} - matrix.continuous
        for row in deadline.watching(matrix.rows):
            if len(row.entries) == 2:
                for (switch, weight), (other, factor) in itertools.permutations(
                    row.entries.items()
                ):
                    self._learn(switch, weight, other, factor, row.high)
                    self._learn(switch, -weight, other, -factor, -row.low)

    def _learn(self, switch: int, weight: float, other: int, factor: float, limit: float) -> None:
        """From `weight * switch + factor * other <= limit`."""
        if switch not in self._bits:
            return
        for value in (0, 1):
            room = limit - weight * value
            if factor > 0 and room <= 0 and self._ranges[other][0] == 0:
                self._causes[other, 0].append((switch, value))
            elif factor < 0 and room < 0 and other in self._bits:
                self._causes[other, 1].append((switch, value))

    def common(self, amounts: Iterable[int]) -> Literal | None:
        """A literal under which they are all 0."""
        shared: list[Literal] | None = None
        for amount in amounts:
            causes = self._of(amount)
            shared = causes if shared is None else [cause for cause in shared if cause in causes]
            if not shared:
                return None
        return shared[0] if shared else None

    def _of(self, amount: int) -> list[Literal]:
        if amount not in self._known:
            found = [(amount, 0)]
            for literal in found:
                causes = self._causes.get(literal, [])[: _MOST_CAUSES - len(found)]
                found += [cause for cause in causes if cause not in found]
            self._known[amount] = found[1:]
        return self._known[amount]
