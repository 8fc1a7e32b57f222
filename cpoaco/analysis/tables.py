"""Tabulating the variables and constraints that depend on one or two decisions."""

from collections.abc import Callable, Container, Hashable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.clock import Deadline, OutOfTime
from cpoaco.model.builtins import (
    Arithmetic,
    Clause,
    Constraint,
    Extreme,
    Function,
    Linear,
    Lookup,
    Member,
    Sum,
    Terms,
)
from cpoaco.model.definitions import is_equation
from cpoaco.model.typed import Model

_DEEPEST = 40
_MOST_ENTRIES = 20_000_000

# Takes an array or a number for each term, and gives an array. NaN stands for "undefined".
Rule = Callable[[Any], Any]


class Table(NamedTuple):
    # The positions of the decisions, and the number of an array with one axis for each.
    scope: tuple[int, ...]
    array: int


def find_definers(model: Model, decided: Container[int]) -> dict[int, Function]:
    """For each variable that has one, the function or the equation that gives it from others."""

    def candidates(function: Function) -> list[int]:
        terms = function.inputs if is_equation(function) else [function.result]
        return [t for t in terms if not (t in decided or t in definers or model.fixed(t))]

    definers: dict[int, Function] = {}
    for term, each in model.definers.items():
        if isinstance(each, Function) and term in candidates(each):
            definers[term] = each
    used = set(definers.values())
    for each in model.constraints:
        if isinstance(each, Function) and each not in used and len(last := candidates(each)) == 1:
            definers[last[0]] = each
    return definers


class Tabulation:
    """Equal tables are computed and stored once, so a million terms may share a few arrays."""

    def __init__(
        self,
        model: Model,
        domains: Mapping[int, tuple[int, Sequence[int]]],
        widest: int,
        deadline: Deadline,
    ) -> None:
        """`domains` has each decision's position and values; `widest` is the largest scope."""
        self.arrays: list[Floats] = []
        self.definers = find_definers(model, domains)
        self._model = model
        self._widest = widest
        self._deadline = deadline
        self._entries = 0
        self._numbers: dict[Hashable, int] = {}
        self._results: dict[Hashable, int] = {}
        self._tables: dict[int, Table | None] = {
            term: Table((position,), self.store(np.array(values, dtype=float)))
            for term, (position, values) in domains.items()
        }

    @cached_property
    def defined(self) -> dict[Constraint, int]:
        return {definer: term for term, definer in self.definers.items()}

    def store(self, array: Floats) -> int:
        number = self._numbers.setdefault((array.shape, array.tobytes()), len(self.arrays))
        if number == len(self.arrays):
            self.arrays.append(array)
            self._entries += array.size
            if self._entries > _MOST_ENTRIES or self._deadline.expired:
                raise OutOfTime
        return number

    def of(self, term: int, depth: int = 0) -> Table | None:
        """The variable's value for each choice of its decisions; NaN where it has none."""
        if term not in self._tables:
            self._tables[term] = None
            if term in self.definers and depth < _DEEPEST:
                self._tables[term] = self._define(term, depth + 1)
        return self._tables[term]

    def holds(self, each: Constraint) -> Table | None:
        """1 where the constraint holds; 0 or NaN elsewhere."""
        if not (isinstance(each, Function) and each.inputs):
            return None
        return self._apply(
            _shape(each), lambda p: _values(each, p) == p[each.result], each.scope, 0
        )

    def summands(self, term: int, factor: float = 1) -> tuple[list[tuple[float, int]], float]:
        """A variable as a weighted sum and a constant, taken apart down to tabulated terms."""
        terms, constant, pending = [], 0.0, [(factor, term, 0)]
        while pending:
            factor, term, depth = pending.pop()
            if self.of(term) or depth == _DEEPEST or not (solved := self._solved(term)):
                terms.append((factor, term))
            else:
                total, factor = solved[0], factor / solved[1]
                pairs = zip(total.factors, total.terms, strict=True)
                pending += [(factor * each, inner, depth + 1) for each, inner in pairs]
                constant += factor * total.constant
            if self._deadline.expired:
                raise OutOfTime
        return terms, constant

    def _solved(self, term: int) -> tuple[Sum, int] | None:
        """If an equation defines the variable: the sum that is so many times the variable."""
        if not (isinstance(each := self.definers.get(term), Linear) and is_equation(each)):
            return None
        rest = {t: -factor for factor, t in zip(each.factors, each.terms, strict=True)}
        times = -rest.pop(term)
        return Sum([*rest.values()], [*rest], each.limit, term), times

    def _define(self, term: int, depth: int) -> Table | None:
        function, times = self._solved(term) or (self.definers[term], 1)
        model, listed = self._model, self._model.sparse.get(term)
        low, high = model.lows[term], model.highs[term]

        def within_domain(point: Any) -> Any:
            result = _values(function, point) / times
            inside = (result >= low) & (result <= high) & (result % 1 == 0)
            return np.where(np.isin(result, listed) if listed else inside, result, np.nan)

        key = _shape(function), times, low, high, tuple(listed or ())
        return self._apply(key, within_domain, function.inputs, depth)

    def _apply(self, key: Hashable, rule: Rule, terms: Terms, depth: int) -> Table | None:
        model, inputs, scope = self._model, dict[int, Table](), list[int]()
        for term in terms:
            if model.fixed(term):
                continue
            if not (table := self.of(term, depth)):
                return None
            inputs[term] = table
            scope += [position for position in table.scope if position not in scope]
            if len(scope) > self._widest:
                return None
        if not scope:
            return None
        axes = {t: (each.array, *map(scope.index, each.scope)) for t, each in inputs.items()}
        if (signature := (key, *(axes.get(t, t) for t in terms))) not in self._results:
            arrays = {term: self._aligned(axes[term], len(scope)) for term in inputs}
            point = {term: arrays.get(term, model.lows[term]) for term in terms}
            undefined = sum(0 * array for array in arrays.values())
            self._results[signature] = self.store(rule(point) + undefined)
        return Table(tuple(scope), self._results[signature])

    def _aligned(self, placing: tuple[int, ...], dimensions: int) -> Floats:
        array, *axes = placing
        values = self.arrays[array]
        if len(axes) < dimensions:
            return np.expand_dims(values, 1 - axes[0])
        return values.transpose(axes)


def _values(function: Function, point: Any) -> Any:
    """Its value on whole arrays. Only sums can take those at once."""
    if isinstance(function, Linear | Sum):
        return function.value(point)
    terms = [*dict.fromkeys(function.inputs)]

    @cache
    def value(*given: float) -> float:
        own: Any = dict(zip(terms, map(int, given), strict=True))
        return np.nan if (found := function.value(own)) is None else found

    arrays = np.broadcast_arrays(*(np.nan_to_num(point[term]) for term in terms))
    values = map(value, *(array.ravel().tolist() for array in arrays))
    return np.fromiter(values, float).reshape(arrays[0].shape)


def _shape(each: Function) -> Hashable:
    """What functions have in common that differ only in their terms."""
    match each:
        case Linear():
            return Linear, each.relation, each.limit, *each.factors
        case Sum():
            return Sum, each.constant, *each.factors
        case Clause():
            return Clause, len(each.positive), each.negated
        case Arithmetic():
            return each.operation
        case Extreme():
            return Extreme, each.sign
        case Lookup():
            return Lookup, each.first, id(each.table)
        case Member() if isinstance(each.values, range):
            return each.values
    return each
