"""A row of 0/1 variables of which one is true becomes one variable that names it."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Container, Mapping

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local.plan.plan import Plan, pairs_of
from cpoaco.model.builtins import FALSE, TRUE, Clause, Constraint, Function, Linear
from cpoaco.model.definitions import is_plain_clause
from cpoaco.model.families import Family

# With fewer, "at most one" is a plain conflict, and a flip is the better move.
_LEAST_OPTIONS = 3


def merge_choices(plan: Plan) -> None:
    model, results = plan.model, plan.results()
    places = {
        term: (number, at)
        for number, array in enumerate(plan.arrays)
        for at, term in enumerate(array.ravel().tolist())
        if model.is_boolean(term) and term not in results
    }
    if places:
        _settle_decided_rows(plan, places)
    covers = _sufficient_covers(plan) if places and _has_cover(plan) else {}
    # The rows of one array that run along the same axes.
    families = defaultdict(list)
    if places:
        for row in filter(_is_choice, [*plan.of_kind(Linear), *covers]):
            if located := _locate(plan, row, places):
                number, indices = located
                axes = tuple(axis for axis, own in enumerate(indices) if np.ptp(own))
                families[number, axes].append((row, indices))

    def merit(key: tuple[int, tuple[int, ...]]) -> tuple[int, int, tuple[int, ...]]:
        rows = [row for row, _ in families[key]]
        covered = len({term for row in rows for term in row.terms})
        return covered, sum(row.relation == "eq" for row in rows), key[1]

    merged, gone = set[int](), []
    for number, axes in sorted(families, key=merit, reverse=True):
        shape, cells = plan.arrays[number].shape, {}
        for row, indices in sorted(families[number, axes], key=lambda own: own[0].relation):
            if merged.isdisjoint(row.terms):
                sizes = [shape[a] for a in axes]
                inside = iter(np.ravel_multi_index([indices[a] for a in axes], sizes).tolist())
                outside = itertools.count(math.prod(sizes))
                values = [
                    1 + next(inside if places[t][0] == number else outside) for t in row.terms
                ]
                choice = _merge(plan, row, values)
                cell = tuple(int(own[0]) for axis, own in enumerate(indices) if axis not in axes)
                cells[choice] = cell
                merged.update(row.terms)
                gone.append(covers.get(row, row))
        if cells:
            plan.arrays.append(_laid_out(plan, plan.arrays[number], axes, cells))
    plan.remove(gone)


def _locate(
    plan: Plan, row: Linear, places: Mapping[int, tuple[int, int]]
) -> tuple[int, tuple[Ints, ...]] | None:
    """The array that has most of the row's variables, and their indices there.

    The others are further options, as in `sum(x[job, ..]) + declined[job] = 1`.
    """
    if not all(term in places for term in row.terms):
        return None
    number, count = Counter(places[term][0] for term in row.terms).most_common(1)[0]
    if count < 2 or 2 * count <= len(row.terms):
        return None
    cells = [places[term][1] for term in row.terms if places[term][0] == number]
    return number, np.unravel_index(cells, plan.arrays[number].shape)


def _settle_decided_rows(plan: Plan, cells: Container[int]) -> None:
    """After `x[3, 5] = 1`, MiniZinc leaves the rest of that row as variables whose sum is 0."""
    model = plan.model
    zeros = {
        term
        for row in plan.of_kind(Linear)
        if (row.result, row.relation, row.limit) == (TRUE, "eq", 0) and set(row.factors) == {1}
        if all(term in cells and model.lows[term] == 0 for term in row.terms)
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


def _has_cover(plan: Plan) -> bool:
    """At a glance, which spares most models a look at each constraint's variables."""
    rows = (row for row in plan.of_kind(Linear) if row.limit == -1 and row.relation == "le")
    clauses = (clause for clause in plan.plain_clauses() if not clause.negative)
    return any(len(own.inputs) >= _LEAST_OPTIONS for own in itertools.chain(rows, clauses))


def _sufficient_covers(plan: Plan) -> dict[Linear, Constraint]:
    """Rows of "at least one", as equations, where nothing else gains by a second."""
    model, covers, wanted = plan.model, dict[Linear, Constraint](), Counter[int]()
    for each in plan.deadline.watching(model.constraints):
        raised, plain = each.scope, isinstance(each, Function) and each.result == TRUE
        if isinstance(each, Family):
            # A conflict wants its variables lower, unless it wants them to differ.
            raised, whole = each.scope if each.are_differences else [], False
        elif isinstance(each, Clause) and is_plain_clause(each):
            raised, whole = each.positive, not each.negative
        elif isinstance(each, Linear) and plain and each.relation == "le":
            raised = [term for factor, term in pairs_of(each) if factor < 0]
            whole = {*each.factors, each.limit} == {-1}
        elif isinstance(each, Linear) and plain and model.objective in each.terms:
            sign = model.sign * each.factors[each.terms.index(model.objective)]
            raised, whole = [term for factor, term in pairs_of(each) if factor * sign > 0], False
        else:
            whole = False
        wanted.update(raised)
        if whole and len(raised) >= _LEAST_OPTIONS:
            covers[Linear([1] * len(raised), raised, "eq", 1)] = each
    return {row: each for row, each in covers.items() if all(wanted[t] == 1 for t in row.terms)}


def _is_choice(row: Linear) -> bool:
    if row.result != TRUE or row.relation == "ne" or set(row.factors) != {row.limit}:
        return False
    if row.relation == "eq":
        return len(row.terms) > 1
    return row.limit > 0 and len(row.terms) >= _LEAST_OPTIONS


def _merge(plan: Plan, row: Linear, values: list[int]) -> int:
    """The value 0 says that none is true."""
    model = plan.model
    choice = model.variable(sorted([*values, *[0] * (row.relation == "le")]), introduced=False)
    plan.choices[choice] = list(zip(row.terms, values, strict=True))
    for term, value in plan.choices[choice]:
        model.constraints.append(Linear([1], [choice], "eq", value, term))
        model.definers.pop(term, None)
    return choice


def _laid_out(
    plan: Plan, array: Ints, axes: tuple[int, ...], cells: dict[int, tuple[int, ...]]
) -> Ints:
    """The choices in the places of their rows. A row that is decided already gets a constant."""
    shape = [size for axis, size in enumerate(array.shape) if axis not in axes]
    if len(set(cells.values())) < len(cells) or not shape:
        return np.array([*cells])
    grid = np.full(shape, FALSE)
    rows = np.moveaxis(array, axes, range(-len(axes), 0)).reshape(*shape, -1)
    for *row, at in np.argwhere(rows == TRUE).tolist():
        # A depot's row may have one arc fixed, and more to choose.
        if all(map(plan.model.fixed, rows[tuple(row)].tolist())):
            grid[tuple(row)] = plan.model.constant(at + 1)
    for choice, cell in cells.items():
        grid[cell] = choice
    return grid
