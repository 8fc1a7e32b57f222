"""Constraints that differ only in their variables, as arrays. A `forall` makes them by the million.

A family is one constraint as a pattern, and a column of variables for each term of that. So it
needs no meaning of its own: that of the pattern is evaluated on the columns.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import repeat

import numpy as np

from cpoaco.arrays import Ints, Mask
from cpoaco.model.builtins import TRUE, Clause, Constraint, Function, Linear, Point, Terms
from cpoaco.model.definitions import is_plain_clause
from cpoaco.model.typed import Model

# The fields of a builtin that hold a list of terms, and those that hold one. A test checks
# that no builtin has a term in any other field.
_LISTS, _SINGLES = {"terms", "positive", "negative"}, {"term", "left", "right", "index", "result"}
# Below this many, reading conflicts one by one takes under a second. The local search can then
# share a difference such as `x - y` with other constraints, which makes its moves quicker.
MANY_CONFLICTS = 20_000
# A sum up to this size fits NumPy's integers.
_LARGEST_SUM = 2**62


@dataclass(eq=False)
class Family(Constraint):
    """A model keeps one among its constraints only if its members `are_conflicts`."""

    pattern: Function
    # For each variable of the pattern, the one in its place in each member.
    columns: dict[int, Ints]

    @property
    def size(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def are_differences(self) -> bool:
        """Whether each says that a sum differs from a number, as `x != y` does."""
        return isinstance(self.pattern, Linear) and self.pattern.relation == "ne"

    def column(self, term: int) -> Ints:
        """A constant is the same in all of them."""
        return self.columns[term] if term in self.columns else np.full(self.size, term)

    def matrix(self, terms: Terms) -> Ints:
        """A row for each constraint, with what it has in the place of these terms."""
        return np.array([self.column(term) for term in terms], np.int64).reshape(-1, self.size).T

    def where(self, chosen: Mask) -> "Family":
        return Family(self.pattern, {term: own[chosen] for term, own in self.columns.items()})

    def members(self) -> Iterator[Function]:
        def field_values(name: str) -> Iterable[object]:
            value = getattr(self.pattern, name)
            if name in _LISTS:
                return self.matrix(value).tolist()
            return self.column(value).tolist() if name in _SINGLES else repeat(value, self.size)

        kind = type(self.pattern)
        return map(kind, *(field_values(field.name) for field in fields(kind)))  # type: ignore[arg-type]

    def variables_at(self, terms: Terms) -> list[int]:
        """All that are somewhere in the place of one of these terms, each once."""
        return np.flatnonzero(np.bincount(self.matrix(terms).ravel())).tolist()

    @cached_property
    def scope(self) -> Terms:
        return self.variables_at(self.pattern.scope)

    def holds(self, point: Point) -> bool:
        """Only for linear rows and clauses, whose meaning also serves a point of whole arrays."""
        values = np.zeros(self.scope[-1] + 1, np.int64)
        values[self.scope] = [point[term] for term in self.scope]
        columns = {term: values[self.column(term)] for term in self.pattern.scope}
        return bool(np.all(self.pattern.holds(columns)))  # type: ignore[arg-type]


def are_conflicts(family: Family, model: Model) -> bool:
    """Whether they are many, and only forbid values to the user's own variables, two at a time.

    Such are `x != y + 1`, `not a \\/ not b` and `a + b <= 1`. They define nothing and form no
    structure but a permutation, so the local search can take them as arrays.
    """
    pattern = family.pattern
    if family.size < MANY_CONFLICTS or pattern.result != TRUE or len(pattern.inputs) != 2:
        return False
    if not model.introduced.isdisjoint(family.variables_at(pattern.inputs)):
        return False
    if isinstance(pattern, Clause):
        return is_plain_clause(pattern) and not pattern.positive
    if not isinstance(pattern, Linear):
        return False
    largest = max(max(-model.lows[term], model.highs[term]) for term in family.scope)
    if largest * sum(map(abs, pattern.factors)) + abs(pattern.limit) > _LARGEST_SUM:
        return False
    is_packing = min(pattern.factors) > 0 and all(map(model.is_boolean, pattern.terms))
    return family.are_differences or (pattern.relation == "le" and is_packing)


def without_families(model: Model) -> Model:
    """With each family taken apart. It shares its variables with the given model."""
    constraints: list[Constraint] = []
    for constraint in model.constraints:
        if isinstance(constraint, Family):
            constraints += constraint.members()
        else:
            constraints.append(constraint)
    return replace(model, constraints=constraints)
