"""Constraints that differ only in their variables, as arrays. A `forall` makes them by the million.

A family is its first constraint and a column of variables for each term of that. So it needs no
meaning of its own: that of the first constraint is evaluated on the columns.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import repeat

import numpy as np

from cpoaco.arrays import Ints, Mask
from cpoaco.model.builtins import TRUE, Clause, Constraint, Function, Linear, Point, Terms
from cpoaco.model.definitions import is_plain_clause
from cpoaco.model.typed import Model

# The fields of a builtin that hold a list of terms, and those that hold one.
_LISTS, _SINGLES = {"terms", "positive", "negative"}, {"term", "left", "right", "index", "result"}
# Fewer conflicts are read within a second one by one, and the local search then shares their
# differences with other constraints, which makes its moves quicker.
MANY_CONFLICTS = 20_000
# A sum up to this size fits NumPy's integers.
_LARGEST_SUM = 2**62


@dataclass(eq=False)
class Family(Constraint):
    first: Function
    # For each variable of the first constraint, the one in its place in each constraint.
    columns: dict[int, Ints]

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def are_differences(self) -> bool:
        """Whether each says that a sum differs from a number, as `x != y` does."""
        return isinstance(self.first, Linear) and self.first.relation == "ne"

    def column(self, term: int) -> Ints:
        """A constant is the same in all of them."""
        return self.columns[term] if term in self.columns else np.full(self.size, term)

    def matrix(self, terms: Terms) -> Ints:
        """A row for each constraint, with what it has in the place of these terms of the first."""
        return np.array([self.column(term) for term in terms], np.int64).reshape(-1, self.size).T

    def where(self, chosen: Mask) -> "Family":
        return Family(self.first, {term: own[chosen] for term, own in self.columns.items()})

    def members(self) -> Iterator[Function]:
        def field_values(name: str) -> Iterable[object]:
            value = getattr(self.first, name)
            if name in _LISTS:
                return self.matrix(value).tolist()
            return self.column(value).tolist() if name in _SINGLES else repeat(value, self.size)

        kind = type(self.first)
        return map(kind, *(field_values(field.name) for field in fields(kind)))  # type: ignore[arg-type]

    def variables_at(self, terms: Terms) -> list[int]:
        """All that are somewhere in the place of one of these terms, each once."""
        return np.flatnonzero(np.bincount(self.matrix(terms).ravel())).tolist()

    @cached_property
    def scope(self) -> Terms:
        return self.variables_at(self.first.scope)

    def holds(self, point: Point) -> bool:
        """Only for linear rows and clauses, whose meaning also serves a point of whole arrays."""
        values = np.zeros(self.scope[-1] + 1, np.int64)
        values[self.scope] = [point[term] for term in self.scope]
        columns = {term: values[self.column(term)] for term in self.first.scope}
        return bool(np.all(self.first.holds(columns)))  # type: ignore[arg-type]


def are_conflicts(family: Family, model: Model) -> bool:
    """Whether they are many, and only forbid values to the user's own variables, two at a time.

    Such are `x != y + 1`, `not a \\/ not b` and `a + b <= 1`. They define nothing and form no
    structure but a permutation, so the local search can take them as arrays.
    """
    first = family.first
    if family.size < MANY_CONFLICTS or first.result != TRUE or len(first.inputs) != 2:
        return False
    if not model.introduced.isdisjoint(family.variables_at(first.inputs)):
        return False
    if isinstance(first, Clause):
        return is_plain_clause(first) and not first.positive
    if not isinstance(first, Linear):
        return False
    largest = max(max(-model.lows[term], model.highs[term]) for term in family.scope)
    if largest * sum(map(abs, first.factors)) + abs(first.limit) > _LARGEST_SUM:
        return False
    is_packing = min(first.factors) > 0 and all(map(model.is_boolean, first.terms))
    return family.are_differences or (first.relation == "le" and is_packing)


def members_of(constraints: Sequence[Constraint]) -> list[Constraint]:
    """The same constraints, with each family taken apart."""
    members: list[Constraint] = []
    for constraint in constraints:
        if isinstance(constraint, Family):
            members += constraint.members()
        else:
            members.append(constraint)
    return members


def without_families(model: Model) -> Model:
    """It shares its variables with the given model."""
    return replace(model, constraints=members_of(model.constraints))
