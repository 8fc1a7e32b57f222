"""Very many clauses "a ends before b starts, or b before a" as the `disjunctive`s that they form.

In `s + 5 <= t \\/ t + d <= s`, the first side has the end of one task and the start of another, and
the second side has the reverse. So the tasks are "from s to s + 5" and "from t to t + d".

This finds only plain machines, in the arrays of a large model's families. `pairs.py` looks at each
clause that is left, and also knows changeovers, conditions and big-M rows.
"""

from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Ints, equal_runs, row_numbers
from cpoaco.local.plan.families import keep_only
from cpoaco.local.plan.plan import Affine, Plan
from cpoaco.local.structures.tasks.pairs import LEAST_RIVALS
from cpoaco.local.structures.tasks.waits import Gap, least_gap
from cpoaco.model.builtins import FALSE, TRUE, Clause, Linear
from cpoaco.model.families import Family
from cpoaco.model.globals import NoOverlap

# That is enough for `end = start + length`.
_LONGEST_EQUATION = 3


class _Sides(NamedTuple):
    """By variable. The Boolean says `x + y + gap <= later`; any other has FALSE as `later`."""

    later: Ints
    x: Ints
    # It is FALSE, and so 0, where the sum has only one variable.
    y: Ints
    gap: Ints


def gather_disjunctions(plan: Plan) -> None:
    families = [family for family in plan.of_kind(Family) if _are_alternatives(family)]
    if not families:
        return
    sides = _find_sides(plan)
    one, other = np.concatenate([own.matrix(own.pattern.inputs) for own in families]).T
    clauses = np.flatnonzero((sides.later[one] != FALSE) & (sides.later[other] != FALSE))
    # The first task of each clause, and then the second of each.
    with_end = np.concatenate([one[clauses], other[clauses]])
    with_start = np.concatenate([other[clauses], one[clauses]])
    tasks = [sides.later[with_start], sides.x[with_end], sides.y[with_end], sides.gap[with_end]]
    numbers, examples = row_numbers(tasks)
    first, second = numbers.reshape(2, -1)
    is_left, equations = np.ones(len(one), bool), _equations_by_pairs(plan)
    for members, pairs in _cliques(first, second, len(examples)):
        rows = np.column_stack([column[examples[members]] for column in tasks])
        if _add_machine(plan, rows, equations):
            is_left[clauses[pairs]] = False
    bounds = np.cumsum([family.size for family in families])
    for family, chosen in zip(families, np.split(is_left, bounds[:-1]), strict=True):
        keep_only(plan, family, chosen)


def _are_alternatives(family: Family) -> bool:
    return isinstance(family.pattern, Clause) and not family.pattern.negative


def _find_sides(plan: Plan) -> _Sides:
    sides = _Sides(*np.full((4, len(plan.model)), FALSE))
    for family in plan.of_kind(Family):
        row = family.pattern
        if not (isinstance(row, Linear) and row.relation == "le" and family.is_reified):
            continue
        if sorted(row.factors) in ([-1, 1], [-1, 1, 1]):
            later, booleans = row.terms[row.factors.index(-1)], family.column(row.result)
            addends = family.matrix([FALSE, *(term for term in row.terms if term != later)][-2:])
            sides.x[booleans], sides.y[booleans] = addends.max(axis=1), addends.min(axis=1)
            sides.later[booleans] = family.column(later)
            sides.gap[booleans] = -family.column_of_limits()
    return sides


def _cliques(first: Ints, second: Ints, count: int) -> Iterator[tuple[Ints, Ints]]:
    """Groups of tasks that have a pair for any two, with those pairs.

    It may miss a group whose tasks also have pairs with others.
    """
    # In a group on its own, each task has the same least neighbour, if it counts itself as one.
    leaders = np.arange(count)
    np.minimum.at(leaders, first, second)
    np.minimum.at(leaders, second, first)
    for pairs in equal_runs([leaders[first]]):
        lesser, greater = np.sort([first[pairs], second[pairs]], axis=0)
        members, distinct = np.union1d(lesser, greater), len(np.unique(lesser * count + greater))
        is_whole = 2 * distinct == len(members) * (len(members) - 1) and (lesser < greater).all()
        if is_whole and len(members) >= LEAST_RIVALS:
            yield members, pairs


def _equations_by_pairs(plan: Plan) -> dict[tuple[int, ...], Linear]:
    short = (row for row in plan.equations() if len(row.terms) <= _LONGEST_EQUATION)
    return {pair: row for row in short for pair in permutations(row.terms, 2)}


def _add_machine(plan: Plan, tasks: Ints, equations: Mapping[tuple[int, ...], Linear]) -> bool:
    """Each row is a start, and the x, y and gap of its end. False if they make no machine."""
    starts, lengths = tasks[:, 0].tolist(), list[Affine]()
    for start, x, y, gap in tasks.tolist():
        # An end that has a variable of its own mostly follows from the start by an equation.
        is_own_end = start not in (x, y) and (x, start) in equations
        definers = {x: equations[x, start]} if is_own_end else {}
        factors, constant = plan.affine([(1, x), (1, y), (-1, start)], definers)
        lengths.append((factors, constant + gap))
    leasts = (least_gap(plan, Gap(tuple(own.items()), constant)) for own, constant in lengths)
    if len(set(starts)) < len(starts) or any(gap < 0 for gap in leasts):
        return False
    terms = [plan.sum_of(*length) for length in lengths]
    plan.model.constraints.append(NoOverlap(starts, terms, [TRUE] * len(starts)))
    return True
