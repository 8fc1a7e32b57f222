"""Very many clauses "a ends before b starts, or b before a" as the `disjunctive`s that they form.

This finds only plain machines, in the arrays of a large model's families. `pairs.py` looks at each
clause that is left, and also knows changeovers, conditions and big-M rows.
"""

import numpy as np

from cpoaco.arrays import Ints, equal_runs, row_numbers
from cpoaco.local.plan.families import keep_only
from cpoaco.local.plan.plan import Plan, pairs_of
from cpoaco.model.builtins import FALSE, TRUE, Clause, Linear
from cpoaco.model.families import Family
from cpoaco.model.globals import NoOverlap

# Two tasks alone are cheaper as arcs.
_LEAST_TASKS = 3


def gather_disjunctions(plan: Plan) -> None:
    families = [family for family in plan.of_kind(Family) if _are_alternatives(family)]
    if not families:
        return
    later, *ends = _waits_by_boolean(plan)
    one, other = np.concatenate([own.matrix(own.pattern.inputs) for own in families]).T
    clauses = np.flatnonzero((later[one] != FALSE) & (later[other] != FALSE))
    # A task is its start and its end. One side of a clause names the start, and the other the end.
    sides = np.concatenate([one[clauses], other[clauses]])
    tasks = [later[np.roll(sides, len(clauses))], *(column[sides] for column in ends)]
    numbers, examples = row_numbers(tasks)
    first, second = numbers.reshape(2, -1)
    is_left = np.ones(len(one), bool)
    for members, pairs in _cliques(first, second, len(examples)):
        if _add_machine(plan, np.column_stack([column[examples[members]] for column in tasks])):
            is_left[clauses[pairs]] = False
    bounds = np.cumsum([family.size for family in families])
    for family, chosen in zip(families, np.split(is_left, bounds[:-1]), strict=True):
        keep_only(plan, family, chosen)


def _are_alternatives(family: Family) -> bool:
    return isinstance(family.pattern, Clause) and not family.pattern.negative


def _waits_by_boolean(plan: Plan) -> Ints:
    """Four rows: where a Boolean says `x + y + gap <= start`, the start, x, y and the gap.

    The start is FALSE for any other variable, and y is where the sum has only x.
    """
    waits = np.zeros((4, len(plan.model)), np.int64)
    for family in plan.of_kind(Family):
        row = family.pattern
        if not (isinstance(row, Linear) and row.relation == "le" and family.is_reified):
            continue
        if sorted(row.factors) in ([-1, 1], [-1, 1, 1]):
            later = row.terms[row.factors.index(-1)]
            addends = family.matrix([FALSE, *(term for term in row.terms if term != later)][-2:])
            booleans = family.column(row.result)
            waits[0, booleans], waits[3, booleans] = (
                family.column(later),
                -family.column_of_limits(),
            )
            waits[1:3, booleans] = addends.max(axis=1), addends.min(axis=1)
    return waits


def _cliques(first: Ints, second: Ints, count: int) -> list[tuple[Ints, Ints]]:
    """The groups of tasks that have a pair for any two, and none with others; and those pairs."""
    # In such a group, each task has the same least neighbour, if it counts as one of its own.
    leaders = np.arange(count)
    np.minimum.at(leaders, first, second)
    np.minimum.at(leaders, second, first)
    cliques = []
    for pairs in equal_runs([leaders[first]]):
        lesser, greater = np.sort([first[pairs], second[pairs]], axis=0)
        members = np.union1d(lesser, greater)
        distinct = len(np.unique((lesser * count + greater)[lesser < greater]))
        is_whole = 2 * distinct == len(members) * (len(members) - 1) and (lesser < greater).all()
        if is_whole and len(members) >= _LEAST_TASKS:
            cliques.append((members, pairs))
    return cliques


def _add_machine(plan: Plan, tasks: Ints) -> bool:
    """Each row is a start, and the two variables and the gap that its end is the sum of."""
    starts = tasks[:, 0].tolist()
    # The terms of each length, and its constant as the negated limit.
    sums = [
        plan.model.linear([(1, x), (1, y), (-1, s)], "le", -gap) for s, x, y, gap in tasks.tolist()
    ]
    if len(set(starts)) < len(starts) or any(own.limit > 0 and not own.terms for own in sums):
        return False
    lengths = [plan.sum_of({t: f for f, t in pairs_of(own)}, -own.limit) for own in sums]
    plan.model.constraints.append(NoOverlap(starts, lengths, [TRUE] * len(starts)))
    return True
