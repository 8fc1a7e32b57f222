"""A 0/1 column for each value of an integer, and the variables that follow from that integer.

In `price[choice]`, the base is `choice`, and the lookup is a weighted sum of its columns.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cpoaco.model.builtins import TRUE, Clause, Function
from cpoaco.model.formulas import Comparison, Formula
from cpoaco.model.mixed import MixedModel
from cpoaco.solvers.highs.matrix import Matrix, NotLinear

# An integer with more values than this gets no column for each.
_MOST_VALUES = 5000
# A longer chain of definitions is not followed back to its base.
_LONGEST_CHAIN = 12

Computed = Comparison | Formula | Function


class Cases:
    def __init__(
        self,
        mixed: MixedModel,
        matrix: Matrix,
        definitions: Mapping[int, Comparison | Formula | Clause],
    ) -> None:
        self._mixed = mixed
        self._matrix = matrix
        self._definitions = definitions
        # The base of each variable that has one other than itself, and the steps from there.
        self._bases: dict[int, tuple[int, int]] = {}
        for term, definition in definitions.items():
            inputs = [own for own in definition.inputs if own != term]
            steps = 1 + max((self._bases.get(own, (0, 0))[1] for own in inputs), default=0)
            is_test = definition.result == term and not isinstance(definition, Formula)
            if not is_test and steps <= _LONGEST_CHAIN and (base := self.base(inputs)) is not None:
                self._bases[term] = base, steps
        self._columns: dict[int, dict[int, int]] = {TRUE: {1: TRUE}}
        self._known: dict[int, dict[float, int]] = {}
        self._tables: dict[int, list[float | None]] = {}

    def base(self, terms: Iterable[int]) -> int | None:
        """The one integer with few values from which they all follow. For constants, `TRUE`."""
        ranges = self._matrix.ranges
        bases = {self._bases.get(t, (t,))[0] for t in terms if ranges[t][0] < ranges[t][1]} - {TRUE}
        if len(bases) > 1 or (base := next(iter(bases), TRUE)) in self._mixed.floats:
            return None
        listed, (low, high) = self._mixed.integers.sparse.get(base), ranges[base]
        return base if (len(listed) if listed else high - low) <= _MOST_VALUES else None

    def count(self, term: int) -> float:
        """How many cases it has at most."""
        return math.inf if (base := self.base([term])) is None else len(self._values(base))

    def of(self, term: int) -> dict[float, int]:
        """For each of its values, a column that is 1 just if it has that value."""
        if term not in self._known:
            matrix, base, groups = self._matrix, self._require([term]), defaultdict(list)
            for column, value in zip(self._encode(base), self._follow(term, base), strict=True):
                if value is None:
                    matrix.clause([(column, 0)])
                else:
                    groups[value].append(column)
            self._known[term] = {value: self._any_of(own) for value, own in groups.items()}
        return self._known[term]

    def keep_to_domain(self, term: int) -> None:
        """For one whose domain has holes."""
        base, allowed = self._require([term]), set(self._mixed.integers.sparse[term])
        for column, value in zip(self._encode(base), self._follow(term, base), strict=True):
            if value not in allowed:
                self._matrix.clause([(column, 0)])

    def table(self, function: Formula | Function) -> list[tuple[int, float | None]]:
        """Each column of its inputs' base, with its result then; None where it is undefined."""
        base = self._require(function.inputs)
        return list(zip(self._encode(base), self._results(None, function, base), strict=True))

    def evaluate(self, term: int | None, function: Computed, values: Any) -> float | None:
        """Its result; for an equation, the value that it gives to the term."""
        if not isinstance(function, Comparison):
            return function.value(values)
        assert term is not None
        if term in self._mixed.floats:
            return function.solved_for(term, values)
        # An integer's factor in its definition is 1 or -1, so a product keeps the result exact.
        rest = sum(factor * values[other] for factor, other in function.pairs if other != term)
        return (function.limit - rest) * function.factor_of(term)

    def _require(self, terms: Iterable[int]) -> int:
        if (base := self.base(terms)) is None:
            raise NotLinear("a lookup or a global on an integer with very many values")
        return base

    def _values(self, base: int) -> Sequence[int]:
        low, high = self._matrix.ranges[base]
        listed = self._mixed.integers.sparse.get(base)
        return [v for v in listed if low <= v <= high] if listed else range(int(low), int(high) + 1)

    def _encode(self, base: int) -> Iterable[int]:
        if base not in self._columns:
            matrix, values = self._matrix, self._values(base)
            matrix.reserve(2 * len(values))
            # A 0/1 variable is itself the column of its value 1.
            is_bit = list(values[:3]) == [0, 1]
            columns = {v: base if is_bit and v else matrix.column() for v in values}
            matrix.equation([(1, column) for column in columns.values()], 1)
            if not is_bit:
                # Counted from the first value, large values do not make large factors.
                first = values[0] if values else 0
                pairs = [(value - first, column) for value, column in columns.items()]
                matrix.equation([*pairs, (-1, base)], -first)
            self._columns[base] = columns
        return self._columns[base].values()

    def _any_of(self, columns: list[int]) -> int:
        if len(columns) == 1:
            return columns[0]
        total = self._matrix.column()
        self._matrix.equation([*((1, column) for column in columns), (-1, total)], 0)
        return total

    def _follow(self, term: int, base: int) -> Sequence[float | None]:
        """Its value for each of the base's."""
        low, high = self._matrix.ranges[term]
        if term == base:
            return self._values(base)
        if low == high or (self._bases[term][0] == TRUE and base != TRUE):
            # It is a constant, or follows from constants alone.
            value = low if low == high else self._follow(term, TRUE)[0]
            return [value] * len(self._values(base))
        if term not in self._tables:
            self._tables[term] = self._results(term, self._definitions[term], base)
        return self._tables[term]

    def _results(self, term: int | None, function: Computed, base: int) -> list[float | None]:
        inputs = [own for own in function.inputs if own != term]
        rows = zip(self._values(base), *(self._follow(own, base) for own in inputs), strict=True)
        return [
            None
            if None in row
            else self.evaluate(term, function, dict(zip(inputs, row, strict=True)))
            for _, *row in rows
        ]
