"""Very many clauses "a ends before b starts, or b before a" as the machines that they form.

    machine[a] = machine[b] -> s + 5 <= t \\/ t + d + 2 <= s

One side has the end of one task and the start of another, and the other side has the reverse. So
the tasks are "from s" and "from t, for d", and the numbers are the gaps between them.

This works on the arrays of a large model's families. `pairs.py` looks at each clause that is left,
and also knows optional tasks, big-M rows and tasks on several resources.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Ints, equal_runs, row_numbers
from cpoaco.local.plan.families import keep_only
from cpoaco.local.plan.plan import Plan
from cpoaco.local.structures.tasks.machines import Machines, Setups, can_form_machines
from cpoaco.local.structures.tasks.waits import Factors, Gap, gap_term, least_gap
from cpoaco.model.builtins import FALSE, TRUE, Clause, Linear
from cpoaco.model.families import Family, family_of

# Three terms cover `end = start + length` and `start + length <= later`.
_LONGEST_ROW = 3
# What a Boolean tests: nothing of these, `x + y + gap <= later`, `x != y` or `x = y`.
_OTHER, _BEFORE, _UNEQUAL, _EQUAL = range(4)


class _Tests(NamedTuple):
    """What each Boolean tests. Each array has an entry for each variable of the model."""

    kind: Ints
    later: Ints
    x: Ints
    # It is FALSE, and so 0, where the sum has only one variable.
    y: Ints
    gap: Ints


class _Task(NamedTuple):
    start: int
    # Without its constant, which is part of each gap.
    length: Factors


class _Pairs(NamedTuple):
    """Each array has a column for each pair, and a row for each of the pair's two tasks."""

    tasks: Ints
    # From the task's end to the other's start.
    gaps: Ints
    # The two that have to be equal, in any order; FALSE where there is no such condition.
    machines: Ints


def gather_disjunctions(plan: Plan) -> None:
    families = [family for family in plan.of_kind(Family) if _may_be_pairs(family)]
    if not families:
        return
    tests = _find_tests(plan)
    for family in families:
        clauses, sides, conditions = _classify_literals(family, tests)
        tasks, numbers, gaps = _find_tasks(plan, tests, sides)
        pairs = _Pairs(numbers, gaps, np.array([tests.x[conditions], tests.y[conditions]]))
        is_left = np.ones(family.size, bool)
        for chosen in _connected(pairs.tasks, len(tasks)):
            if _add_machines(plan, tasks, _Pairs(*(own[:, chosen] for own in pairs))):
                is_left[clauses[chosen]] = False
        keep_only(plan, family, is_left)


def _may_be_pairs(family: Family) -> bool:
    return isinstance(family.pattern, Clause) and len(family.pattern.positive) >= 2


def _find_tests(plan: Plan) -> _Tests:
    tests = _Tests(*np.zeros((5, len(plan.model)), np.int64))
    for family in _families_of_tests(plan):
        row, booleans = family.pattern, family.column(family.pattern.result)
        assert isinstance(row, Linear)
        if row.relation == "le" and sorted(row.factors) in ([-1, 1], [-1, 1, 1]):
            later = row.terms[row.factors.index(-1)]
            addends = family.matrix([FALSE, *(term for term in row.terms if term != later)][-2:])
            tests.kind[booleans], tests.later[booleans] = _BEFORE, family.column(later)
            tests.x[booleans], tests.y[booleans] = addends.max(axis=1), addends.min(axis=1)
            tests.gap[booleans] = -family.column_of_limits()
        elif row.compares and family.limits is None:
            tests.kind[booleans] = _EQUAL if row.relation == "eq" else _UNEQUAL
            tests.x[booleans], tests.y[booleans] = family.matrix(row.terms).T
    return tests


def _families_of_tests(plan: Plan) -> Iterator[Family]:
    """Also those too few to be a family, such as the tests that happen to have a gap of 0."""
    yield from (family for family in plan.of_kind(Family) if family.is_reified)
    alike = defaultdict[object, list[Linear]](list)
    for row in plan.of_kind(Linear):
        if len(row.terms) <= _LONGEST_ROW and not plan.model.fixed(row.result):
            alike[row.relation, *row.factors, row.compares].append(row)
    yield from map(family_of, alike.values())


def _classify_literals(family: Family, tests: _Tests) -> tuple[Ints, Ints, Ints]:
    """The clauses that are pairs, their two sides in two rows, and their conditions or FALSE."""
    clause = family.pattern
    assert isinstance(clause, Clause)
    booleans = family.matrix(clause.inputs)
    kinds, is_positive = tests.kind[booleans], np.arange(booleans.shape[1]) < len(clause.positive)
    is_side = (kinds == _BEFORE) & is_positive
    is_condition = kinds == np.where(is_positive, _UNEQUAL, _EQUAL)
    chosen = np.flatnonzero((is_side.sum(axis=1) == 2) & (is_side | is_condition).all(axis=1))
    booleans, is_side = booleans[chosen], is_side[chosen]
    # A clause of a family has at most three literals, and so at most one condition.
    conditions = np.where(is_side, FALSE, booleans).max(axis=1)
    return chosen, booleans[is_side].reshape(-1, 2).T, conditions


def _find_tasks(plan: Plan, tests: _Tests, sides: Ints) -> tuple[list[_Task], Ints, Ints]:
    """The tasks; and for each side, the number of the task that ends there, and the gap after it.

    MiniZinc may write the same end as `end` in one clause, and as `start + length` in another.
    """
    short = (row for row in plan.equations() if len(row.terms) <= _LONGEST_ROW)
    equations = {pair: row for row in short for pair in permutations(row.terms, 2)}
    parts = [own.ravel() for own in (tests.later[sides[::-1]], tests.x[sides], tests.y[sides])]
    spellings, examples = row_numbers(parts)
    tasks, found = dict[_Task, int](), []
    for start, x, y in np.column_stack(parts)[examples].tolist():
        is_own_end = start not in (x, y) and (x, start) in equations
        definers = {x: equations[x, start]} if is_own_end else {}
        factors, constant = plan.affine([(1, x), (1, y), (-1, start)], definers)
        task = _Task(start, tuple(sorted(factors.items())))
        found.append((tasks.setdefault(task, len(tasks)), constant))
    numbers, constants = np.array(found, np.int64).reshape(-1, 2).T[:, spellings.reshape(2, -1)]
    return [*tasks], numbers, constants + tests.gap[sides]


def _connected(pairs: Ints, count: int) -> Iterator[Ints]:
    """The pairs of each group of tasks that pairs connect."""
    leaders = np.arange(count)
    while (leaders[pairs[0]] != leaders[pairs[1]]).any():
        np.minimum.at(leaders, leaders[pairs].ravel(), leaders[pairs[::-1]].ravel())
        leaders = leaders[leaders]
    return equal_runs([leaders[pairs[0]]])


def _add_machines(plan: Plan, tasks: Sequence[_Task], pairs: _Pairs) -> bool:
    """State the pairs as one `Machines` constraint, if they amount to one. Returns whether."""
    members, numbers = np.unique(pairs.tasks, return_inverse=True)
    pairs, count = pairs._replace(tasks=numbers.reshape(2, -1)), len(members)
    starts, machines = [tasks[at].start for at in members], _machine_of_each(pairs, count)
    lesser, greater = np.sort(pairs.tasks, axis=0)
    are_distinct = np.all(lesser < greater) and np.diff(np.sort(lesser * count + greater)).all()
    agree = np.array_equal(np.sort(machines[pairs.tasks], axis=0), np.sort(pairs.machines, axis=0))
    if not (are_distinct and agree):
        return False
    if not can_form_machines(plan, starts, machines.tolist(), len(lesser)):
        return False
    # The least gap after a task belongs to its length, and the rest is a changeover.
    least = np.full(count, pairs.gaps.max())
    np.minimum.at(least, pairs.tasks.ravel(), pairs.gaps.ravel())
    lengths = [Gap(tasks[at].length, gap) for at, gap in zip(members, least.tolist(), strict=True)]
    if any(least_gap(plan, length) < 0 for length in lengths):
        return False
    terms, present = [gap_term(plan, length) for length in lengths], [TRUE] * count
    setups = _setups(pairs, least)
    plan.model.constraints.append(Machines(starts, terms, present, machines.tolist(), setups))
    return True


def _machine_of_each(pairs: _Pairs, count: int) -> Ints:
    """Of the two machines in any one pair of a task, that which is in all its pairs."""
    candidates = np.zeros((2, count), np.int64)
    for own in pairs.tasks:
        candidates[:, own] = pairs.machines
    named = candidates[0][pairs.tasks]
    is_missing = (named != pairs.machines[0]) & (named != pairs.machines[1])
    is_other = np.bincount(pairs.tasks[is_missing], minlength=count) > 0
    return np.where(is_other, candidates[1], candidates[0])


def _setups(pairs: _Pairs, least: Ints) -> Setups:
    extras = pairs.gaps - least[pairs.tasks]
    earlier, later, times = (own[extras > 0] for own in (pairs.tasks, pairs.tasks[::-1], extras))
    return {
        int(later[run[0]]): dict(zip(earlier[run].tolist(), times[run].tolist(), strict=True))
        for run in equal_runs([later])
    }
