"""Columns and rows. Each variable of the model is the column of its own number."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from cpoaco.model.intervals import Ranges, sum_range
from cpoaco.model.tolerances import FLOAT_PRECISION, FLOAT_TOLERANCE, unit_of

# Pairs of a factor and a column.
Pairs = Sequence[tuple[float, int]]
# A 0/1 column, and the value at which the literal is true.
Literal = tuple[int, int]

# HiGHS takes a smaller factor for 0.
_SMALLEST = 1e-8
# Beyond this ratio of two factors in a row, rounding would hide the smaller.
_WIDEST = 1e12


class NotLinear(Exception):
    """Its text says what the model has that no matrix holds."""


class Unbounded(Exception):
    """A condition is about a column without bounds, so no factor could switch it off."""

    def __init__(self, column: int) -> None:
        self.column = column


class Row(NamedTuple):
    low: float
    high: float
    entries: dict[int, float]
    # For `<`, by how much the sum has to stay below `high`.
    gap: float = 0.0
    # The factor of the 0/1 column that switches it off, if one does.
    big_m: float = 0.0


class Matrix:
    def __init__(self, ranges: Ranges, floats: Iterable[int], most_entries: float) -> None:
        self.ranges = dict(ranges)
        self.continuous = set(floats)
        self.rows: list[Row] = []
        # For 1 and -1, the columns that some row would like to be larger, and smaller.
        self.pulled: dict[int, set[int]] = {1: set(), -1: set()}
        self.parts: dict[int, tuple[int, int]] = {}
        self._room = most_entries

    def column(self, low: float = 0, high: float = 1, continuous: bool = False) -> int:
        self.ranges[column := len(self.ranges)] = low, high
        if continuous:
            self.continuous.add(column)
        return column

    def split(self, column: int) -> tuple[int, int]:
        """Its part above 0 and its part below, both of which are never negative."""
        if column not in self.parts:
            low, high = self.ranges[column]
            above, below = self.column(0, high, True), self.column(0, -low, True)
            self.equation([(1, above), (-1, below), (-1, column)], 0)
            self.parts[column] = above, below
        return self.parts[column]

    @property
    def largest(self) -> float:
        """Of all factors, in absolute value."""
        return max((abs(f) for row in self.rows for f in row.entries.values()), default=0)

    def reserve(self, entries: float) -> None:
        """Raises if so many more would be too many."""
        if entries > self._room:
            raise NotLinear("too many cases for a linear program")

    def equation(self, pairs: Pairs, limit: float, signs: Iterable[int] = (1, -1)) -> None:
        """Only with the `signs` that are given does `sign * sum <= sign * limit` matter."""
        entries, limit = self._merged(pairs, limit)
        self._add(Row(limit, limit, entries), signs)

    def at_most(
        self, pairs: Pairs, limit: float, only_if: Literal | None = None, strictly: bool = False
    ) -> None:
        """With `only_if`, a large factor ("big M") switches the row off where that is false."""
        if only_if and only_if[1] not in self.ranges[only_if[0]]:
            return
        entries, limit = self._merged(pairs, limit)
        least, most = sum_range(((f, column) for column, f in entries.items()), self.ranges)
        gap = 0.0
        if strictly and self._is_whole(entries):
            limit = math.ceil(limit - FLOAT_PRECISION * abs(limit)) - 1
        elif strictly:
            gap = FLOAT_TOLERANCE * unit_of(most - least) + FLOAT_PRECISION * abs(limit)
            # Where the numbers are that close, it is enough that they differ at all.
            if most < limit - FLOAT_PRECISION * abs(limit) and least == most:
                return
        if most <= limit - gap:
            return
        if not only_if or self._fixed([only_if[0]]):
            self._add(Row(-math.inf, limit, entries, gap), [1])
            return
        if most == math.inf:
            loose = (c for c, f in entries.items() if math.isinf(self.ranges[c][f > 0]))
            raise Unbounded(next(loose))
        # A tiny factor would be lost, and a larger one does no harm.
        big_m = max(most - limit + gap, 1e-3 * unit_of(most - least))
        switch, value = only_if
        entries[switch] = entries.get(switch, 0) + (big_m if value else -big_m)
        self._add(Row(-math.inf, limit + big_m * value, entries, gap, big_m), [1])

    def clause(self, literals: Sequence[Literal]) -> None:
        pairs = [(-1 if value else 1, column) for column, value in literals]
        self.at_most(pairs, sum(not value for _, value in literals) - 1)

    def _fixed(self, columns: Iterable[int]) -> list[int]:
        return [column for column in columns if self.ranges[column][0] == self.ranges[column][1]]

    def _is_whole(self, entries: dict[int, float]) -> bool:
        whole_factors = all(factor == round(factor) for factor in entries.values())
        return bool(entries) and whole_factors and self.continuous.isdisjoint(entries)

    def _merged(self, pairs: Pairs, limit: float) -> tuple[dict[int, float], float]:
        entries = defaultdict[int, float](float)
        for factor, column in pairs:
            entries[column] += factor
        parts = [limit, *(-entries.pop(own) * self.ranges[own][0] for own in self._fixed(entries))]
        limit = math.fsum(parts)
        if abs(limit) <= FLOAT_PRECISION * max(map(abs, parts)) < 1:
            limit = 0.0
        return {column: factor for column, factor in entries.items() if factor}, limit

    def _add(self, row: Row, signs: Iterable[int]) -> None:
        self.reserve(len(row.entries))
        self._room -= len(row.entries)
        self.rows.append(row)
        for sign in signs:
            for column, factor in row.entries.items():
                self.pulled[-sign if factor > 0 else sign].add(column)


class Scaled:
    """A matrix in the sizes that suit HiGHS, whose tolerances are absolute."""

    def __init__(self, matrix: Matrix, objective: int | None, sign: int, is_defined: bool) -> None:
        self._matrix = matrix
        self._rows = list(matrix.rows)
        # One unit of each column is this much of its variable.
        self.units = [
            unit_of(max(map(abs, ends))) if column in matrix.continuous else 1.0
            for column, ends in matrix.ranges.items()
        ]
        weights: dict[int, float] = {}
        constant = 0.0
        if objective is not None and is_defined:
            weights, constant = self._written_out(objective)
        elif objective is not None:
            weights = {objective: 1.0}
        weights = {column: sign * factor * self.units[column] for column, factor in weights.items()}
        # The cost is `constant` plus `unit` times that of HiGHS, which would overlook tiny factors.
        self.constant = sign * constant
        sizes = [abs(weight) for weight in weights.values() if weight]
        self.unit = min(1.0, max(min(sizes, default=1.0), max(sizes, default=0) / _WIDEST))
        self._costs = [weights.get(column, 0) / self.unit for column in matrix.ranges]

    def _written_out(self, objective: int) -> tuple[dict[int, float], float]:
        """A float that one equation defines is replaced by it, whatever the size of its factors."""
        matrix = self._matrix
        uses = [at for at, row in enumerate(self._rows) if objective in row.entries]
        equations = [at for at in uses if self._rows[at].low == self._rows[at].high]
        if objective not in matrix.continuous or len(uses) != 1 or not equations:
            return {objective: 1.0}, 0.0
        row = self._rows.pop(uses[0])
        own = row.entries[objective]
        weights = {column: -f / own for column, f in row.entries.items() if column != objective}
        constant, (low, high) = row.low / own, matrix.ranges[objective]
        least, most = sum_range(((f, column) for column, f in weights.items()), matrix.ranges)
        # The compiler rounds the bounds that it derives.
        sizes = [abs(end) for end in (low, high, constant) if math.isfinite(end)]
        noise = FLOAT_PRECISION * max(sizes)
        if least + constant < low - noise or most + constant > high + noise:
            noise *= 1e-3
            self._rows.append(Row(low - constant - noise, high - constant + noise, weights))
        return weights, constant

    def description(self) -> dict[str, Any]:
        """What the worker loads."""
        matrix, rows = self._matrix, []
        for low, high, entries, gap, big_m in self._rows:
            factors = {column: factor * self.units[column] for column, factor in entries.items()}
            scale = unit_of(max(map(abs, factors.values()), default=gap))
            # What cannot move the sum by more than noise is left out.
            factors = {
                column: factor
                for column, factor in factors.items()
                if abs(entries[column]) * max(map(abs, matrix.ranges[column]))
                > FLOAT_PRECISION * scale
            }
            sizes = list(map(abs, factors.values()))
            if sizes and min(sizes) < max(_SMALLEST * scale, max(sizes) / _WIDEST):
                scale = min(sizes) / _SMALLEST
                if max(sizes) > _WIDEST * min(sizes):
                    raise NotLinear("factors of too different sizes")
            numbers = [number / scale for number in (low, high, gap, big_m)]
            rows.append([*numbers, list(factors), [factor / scale for factor in factors.values()]])
        columns = [
            (low / unit, high / unit, column not in matrix.continuous)
            for (column, (low, high)), unit in zip(matrix.ranges.items(), self.units, strict=True)
        ]
        return {"columns": columns, "rows": rows, "costs": self._costs}
