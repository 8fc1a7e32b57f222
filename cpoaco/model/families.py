"""Constraints that differ only in their variables and their limit, as arrays.

A `forall` makes them by the million. A family is one constraint as a pattern, and a column of
variables for each term of that. So it needs no meaning of its own: that of the pattern is evaluated
on the columns.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import repeat

import numpy as np

from cpoaco.arrays import Ints, Mask
from cpoaco.model.builtins import (
    TRUE,
    Clause,
    Constraint,
    Function,
    Linear,
    Point,
    Terms,
    is_plain_clause,
)
from cpoaco.model.typed import Model

# The fields of a builtin that hold a list of terms, and those that hold one. A test checks
# that no builtin has a term in any other field.
_LISTS, _SINGLES = {"terms", "positive", "negative"}, {"term", "left", "right", "index", "result"}
# Below this many, reading the members one by one takes about a second. The local search then sees
# more of their structure, and can share a difference such as `x - y` with other constraints.
MANY_MEMBERS = 20_000
# That is enough for `start[a] + length[a] <= start[b]`.
_LONGEST_TEST = 3
# A sum up to this size fits NumPy's integers.
_LARGEST_SUM = 2**62


@dataclass(eq=False)
class Family(Constraint):
    """The reader keeps one among a model's constraints only if it `stays_whole`."""

    pattern: Function
    # For each variable of the pattern, the one in its place in each member.
    columns: dict[int, Ints]
    # The limit of each member, if they are linear and differ in that.
    limits: Ints | None = None
    # The variable of the pattern that the compiler says it defines.
    defined: int | None = None

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def is_large(self) -> bool:
        return self.size >= MANY_MEMBERS

    @property
    def is_reified(self) -> bool:
        return self.pattern.result in self.columns

    @property
    def are_differences(self) -> bool:
        """Whether each says that a sum differs from a number, as `x != y` does."""
        return isinstance(self.pattern, Linear) and self.pattern.relation == "ne"

    def column(self, term: int) -> Ints:
        """A constant is the same in all of them."""
        return self.columns[term] if term in self.columns else np.full(self.size, term)

    def column_of_limits(self) -> Ints:
        assert isinstance(self.pattern, Linear)
        return np.full(self.size, self.pattern.limit) if self.limits is None else self.limits

    def matrix(self, terms: Terms) -> Ints:
        """A row for each constraint, with what it has in the place of these terms."""
        return np.array([self.column(term) for term in terms], np.int64).reshape(-1, self.size).T

    def where(self, chosen: Mask) -> "Family":
        columns = {term: own[chosen] for term, own in self.columns.items()}
        limits = None if self.limits is None else self.limits[chosen]
        return Family(self.pattern, columns, limits, self.defined)

    def members(self) -> list[Function]:
        def field_values(name: str) -> Iterable[object]:
            value = getattr(self.pattern, name)
            if name in _LISTS:
                return self.matrix(value).tolist()
            if name == "limit" and self.limits is not None:
                return self.limits.tolist()
            return self.column(value).tolist() if name in _SINGLES else repeat(value, self.size)

        kind = type(self.pattern)
        return list(map(kind, *(field_values(field.name) for field in fields(kind))))  # type: ignore[arg-type]

    def take_apart(self, model: Model) -> list[Function]:
        """The members, which the model then has as the definers of their variables."""
        members = self.members()
        if self.defined is not None:
            model.definers.update(zip(self.column(self.defined).tolist(), members, strict=True))
        return members

    def variables_at(self, terms: Terms) -> list[int]:
        """All that are somewhere in the place of one of these terms, each once."""
        return np.flatnonzero(np.bincount(self.matrix(terms).ravel())).tolist()

    @cached_property
    def scope(self) -> Terms:
        return self.variables_at(self.pattern.scope)

    def _results_at(self, point: Point) -> Ints:
        """Only for linear rows and clauses, whose meaning also serves a point of whole arrays."""
        pattern, inputs = self.pattern, self.pattern.inputs
        if self.limits is not None:
            pattern = replace(pattern, limit=self.limits)  # type: ignore[type-var]
        values = _values(point, self.matrix(inputs).T)
        return pattern.value(dict(zip(inputs, values, strict=True)))  # type: ignore[arg-type, return-value]

    def holds(self, point: Point) -> bool:
        results = _values(point, self.column(self.pattern.result))
        return bool(np.all(self._results_at(point) == results))

    def define(self, point: list[int]) -> None:
        """Set the results that are true. They have to be Booleans that are 0 so far."""
        for term in self.column(self.pattern.result)[self._results_at(point) == 1].tolist():
            point[term] = 1


def family_of(rows: Sequence[Linear]) -> Family:
    """Of reified rows that differ only in their variables and their limits."""
    variables, limits = np.array([row.scope for row in rows]).T, [row.limit for row in rows]
    columns = dict(zip(rows[0].scope, variables, strict=True))
    return Family(rows[0], columns, np.array(limits) if len(set(limits)) > 1 else None)


def _values(point: Point, terms: Ints) -> Ints:
    """Each variable is looked up once. Others in the point may not fit 64 bits."""
    values = np.bincount(terms.ravel())
    used = np.flatnonzero(values)
    values[used] = list(map(point.__getitem__, used.tolist()))
    return values[terms]


def stays_whole(family: Family, model: Model) -> bool:
    """Whether they are many, and each is a short clause, relates two variables or tests a sum."""
    pattern = family.pattern
    if not family.is_large:
        return False
    if isinstance(pattern, Clause):
        is_on_tests = len(pattern.inputs) == 3 and model.introduced.issuperset(pattern.inputs)
        return is_plain_clause(pattern) and (len(pattern.inputs) == 2 or is_on_tests)
    if not isinstance(pattern, Linear):
        return False
    is_test = family.is_reified and 0 < len(pattern.terms) <= _LONGEST_TEST
    is_pair = pattern.result == TRUE and len(pattern.terms) == 2 and pattern.relation != "eq"
    if not (is_test or is_pair):
        return False
    terms = family.variables_at(pattern.terms)
    largest = max(-min(map(model.lows.__getitem__, terms)), *map(model.highs.__getitem__, terms))
    return largest * sum(map(abs, pattern.factors)) + abs(pattern.limit) <= _LARGEST_SUM


def members_of(
    constraints: Iterable[Constraint], members: Callable[[Family], Iterable[Constraint]]
) -> Iterator[Constraint]:
    """The constraints in their order, with the `members` of each family in its place."""
    for constraint in constraints:
        if isinstance(constraint, Family):
            yield from members(constraint)
        else:
            yield constraint


def without_families(model: Model) -> Model:
    """With each family taken apart. It shares its variables with the given model."""
    apart = replace(model, definers=model.definers.copy())
    apart.constraints = list(members_of(model.constraints, lambda own: own.take_apart(apart)))
    return apart
