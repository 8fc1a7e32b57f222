"""A row of 0/1 variables of which one is true becomes one variable that names it."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local.layout import NONE
from cpoaco.local.plan.plan import Plan, pairs_of
from cpoaco.model.builtins import FALSE, TRUE, Clause, Constraint, Linear, Terms, is_plain_clause
from cpoaco.model.families import Family

# With fewer, "at most one" is a plain conflict, and a flip is the better move.
_LEAST_OPTIONS = 3


class _Place(NamedTuple):
    """A row that runs along some axes of an array, at the `cell` on its other axes."""

    row: Linear
    array: int
    axes: tuple[int, ...]
    cell: tuple[int, ...]
    # Its variables, and the value that stands for each.
    terms: Ints
    values: Ints


class _Cells:
    """Where each free Boolean of the model's arrays is: in which array, and at which position."""

    def __init__(self, plan: Plan) -> None:
        model, self._arrays = plan.model, plan.arrays
        self._numbers, self._positions = np.full((2, len(model)), NONE)
        for number, array in enumerate(plan.arrays):
            positions = np.flatnonzero(list(map(model.is_boolean, array.ravel().tolist())))
            self._numbers[array.flat[positions]] = number
            self._positions[array.flat[positions]] = positions
        self._numbers[[*plan.results()]] = NONE
        for family in plan.of_kind(Family):
            self._numbers[family.column(family.pattern.result)] = NONE

    def __bool__(self) -> bool:
        return bool((self._numbers != NONE).any())

    def include(self, terms: Terms) -> bool:
        return bool((self._numbers[terms] != NONE).all())

    def locate(self, row: Linear) -> _Place | None:
        """The row in the array that has most of its variables.

        The others are further options, as in `sum(x[job, ..]) + declined[job] = 1`.
        """
        terms = np.array(row.terms)
        if (numbers := self._numbers[terms]).min() == NONE:
            return None
        number = int(np.bincount(numbers).argmax())
        is_inside = numbers == number
        if (count := is_inside.sum()) < 2 or 2 * count <= len(terms):
            return None
        shape = self._arrays[number].shape
        indices = np.unravel_index(self._positions[terms[is_inside]], shape)
        axes = tuple(axis for axis, own in enumerate(indices) if np.ptp(own))
        sizes = [shape[axis] for axis in axes]
        values = math.prod(sizes) + np.cumsum(~is_inside)
        values[is_inside] = 1 + np.ravel_multi_index([indices[axis] for axis in axes], sizes)
        cell = tuple(int(own[0]) for axis, own in enumerate(indices) if axis not in axes)
        return _Place(row, number, axes, cell, terms, values)


def merge_choices(plan: Plan) -> None:
    if not (cells := _Cells(plan)):
        return
    _settle_decided_rows(plan, cells)
    covers = _sufficient_covers(plan)
    # The rows of one array that run along the same axes.
    lines = defaultdict[tuple[int, tuple[int, ...]], list[_Place]](list)
    for row in filter(_is_choice, [*plan.of_kind(Linear), *covers]):
        if place := cells.locate(row):
            lines[place.array, place.axes].append(place)

    def merit(key: tuple[int, tuple[int, ...]]) -> tuple[int, int, tuple[int, ...]]:
        covered = np.count_nonzero(np.bincount(np.concatenate([own.terms for own in lines[key]])))
        return int(covered), sum(own.row.relation == "eq" for own in lines[key]), key[1]

    is_merged, gone = np.zeros(len(plan.model), bool), []
    for number, axes in sorted(lines, key=merit, reverse=True):
        choices = dict[int, _Place]()
        for place in sorted(lines[number, axes], key=lambda own: own.row.relation):
            if not is_merged[place.terms].any():
                choices[_add_choice(plan, place)] = place
                is_merged[place.terms] = True
                gone.append(covers.get(place.row, place.row))
        if choices:
            plan.model.constraints.append(_indicators(choices))
            plan.arrays.append(_laid_out(plan, plan.arrays[number], axes, choices))
    for term in [term for term in plan.model.definers if is_merged[term]]:
        del plan.model.definers[term]
    plan.remove(gone)


def _settle_decided_rows(plan: Plan, cells: _Cells) -> None:
    """After `x[3, 5] = 1`, MiniZinc leaves the rest of that row as variables whose sum is 0."""
    model = plan.model
    zeros = {
        term
        for row in plan.of_kind(Linear)
        if (row.result, row.relation, row.limit) == (TRUE, "eq", 0) and set(row.factors) == {1}
        if cells.include(row.terms)
        for term in row.terms
    }
    if not zeros:
        return
    for term in zeros:
        model.highs[term] = 0
    for at, row in enumerate(plan.deadline.watching(model.constraints)):
        if isinstance(row, Linear) and not zeros.isdisjoint(row.terms):
            model.constraints[at] = settled = model.linear(
                pairs_of(row), row.relation, row.limit, row.result
            )
            model.definers.update({t: settled for t in row.scope if model.definers.get(t) is row})


def _sufficient_covers(plan: Plan) -> dict[Linear, Constraint]:
    """Rows of "at least one", as equations, where nothing else gains by a second."""
    rows: list[Linear | Clause] = [*plan.of_kind(Linear), *plan.plain_clauses()]
    if not (covers := [row for row in rows if _is_cover(row)]):
        return {}
    constraints = plan.deadline.watching(plan.model.constraints)
    wanted = Counter(term for own in constraints for term in _wanted_higher(plan, own))
    return {
        Linear([1] * len(cover.inputs), cover.inputs, "eq", 1): cover
        for cover in covers
        if all(wanted[term] == 1 for term in cover.inputs)
    }


def _is_cover(row: Linear | Clause) -> bool:
    if isinstance(row, Clause):
        return not row.negative and len(row.positive) >= _LEAST_OPTIONS
    is_plain = row.limit == -1 and (row.relation, row.result) == ("le", TRUE)
    return is_plain and len(row.terms) >= _LEAST_OPTIONS and set(row.factors) == {-1}


def _wanted_higher(plan: Plan, constraint: Constraint) -> Terms:
    """The variables that may have to rise for the constraint to hold, or the cost to fall."""
    model = plan.model
    if isinstance(constraint, Family):
        return constraint.variables_at(_wanted_higher(plan, constraint.pattern))
    if isinstance(constraint, Clause) and is_plain_clause(constraint):
        return constraint.positive
    if isinstance(constraint, Linear) and constraint.result == TRUE:
        if constraint.relation == "le":
            return [term for factor, term in pairs_of(constraint) if factor < 0]
        if model.objective in constraint.terms:
            sign = model.sign * constraint.factors[constraint.terms.index(model.objective)]
            return [term for factor, term in pairs_of(constraint) if factor * sign > 0]
    return constraint.scope


def _is_choice(row: Linear) -> bool:
    if row.result != TRUE or row.relation == "ne" or set(row.factors) != {row.limit}:
        return False
    if row.relation == "eq":
        return len(row.terms) > 1
    return row.limit > 0 and len(row.terms) >= _LEAST_OPTIONS


def _add_choice(plan: Plan, place: _Place) -> int:
    """The value 0 says that none is true."""
    values, may_be_none = place.values.tolist(), place.row.relation == "le"
    choice = plan.model.variable(sorted([*values, *[0] * may_be_none]), introduced=False)
    plan.choices[choice] = dict(zip(place.row.terms, values, strict=True))
    return choice


def _indicators(choices: Mapping[int, _Place]) -> Family:
    """Each Boolean of a row tells whether the row's choice has its value."""
    places = choices.values()
    tested = np.repeat([*choices], [len(place.terms) for place in places])
    booleans = np.concatenate([place.terms for place in places])
    values = np.concatenate([place.values for place in places])
    choice, boolean = int(tested[0]), int(booleans[0])
    pattern = Linear([1], [choice], "eq", int(values[0]), boolean)
    return Family(pattern, {choice: tested, boolean: booleans}, values)


def _laid_out(
    plan: Plan, array: Ints, axes: tuple[int, ...], choices: Mapping[int, _Place]
) -> Ints:
    """The choices in the places of their rows. A row that is decided already gets a constant."""
    shape = [size for axis, size in enumerate(array.shape) if axis not in axes]
    if len({place.cell for place in choices.values()}) < len(choices) or not shape:
        return np.array([*choices])
    grid = np.full(shape, FALSE)
    rows = np.moveaxis(array, axes, range(-len(axes), 0)).reshape(*shape, -1)
    for *row, at in np.argwhere(rows == TRUE).tolist():
        # A depot's row may have one arc fixed, and more to choose.
        if all(map(plan.model.fixed, rows[tuple(row)].tolist())):
            grid[tuple(row)] = plan.model.constant(at + 1)
    for choice, place in choices.items():
        grid[place.cell] = choice
    return grid
