"""Inequalities that make one start time wait for another."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from cpoaco.local.plan.plan import Plan
from cpoaco.local.plan.rows import Literal, Row, clause_of, rows_of
from cpoaco.model.builtins import TRUE, Constraint, Sum


class Wait(NamedTuple):
    """`later` starts no sooner than `earlier` plus the gap, unless an escape is true."""

    source: Constraint
    earlier: int | None
    later: int
    gap: tuple[tuple[tuple[int, int], ...], int]
    escapes: frozenset[Literal]


Pair = tuple[Wait, Wait]


def find_waits(plan: Plan, times: set[int]) -> Iterator[Wait]:
    for each in plan.deadline.watching(plan.model.constraints):
        for row in rows_of(plan, each, plan.functions):
            if not row.equal and len(row.factors) <= 8:
                yield from _wait(plan, row, times)


def _wait(plan: Plan, row: Row, times: set[int]) -> Iterator[Wait]:
    factors, constant = plan.affine(((f, t) for t, f in row.factors.items()), plan.functions)
    later = [term for term in factors if term in times and factors[term] < 0]
    # Of a start and its length, both of which may be free, the start has the more values.
    before = [term for term in factors if term in times and factors[term] == 1]
    earlier = max(before, key=plan.model.size, default=None)
    if len(later) == 1 and factors[later[0]] == -1:
        rest = tuple(sorted((t, f) for t, f in factors.items() if t not in (earlier, later[0])))
        escapes = frozenset(_plain(plan, literal) for literal in row.escapes)
        yield Wait(row.source, earlier, later[0], (rest, constant - row.limit), escapes)


def _plain(plan: Plan, literal: Literal) -> Literal:
    """The same literal, without a negation as a variable of its own."""
    definer = plan.functions.get(literal[0])
    if isinstance(definer, Sum) and (list(definer.factors), definer.constant) == ([-1], 1):
        return definer.terms[0], not literal[1]
    return literal


def find_pairs(plan: Plan, waits: Sequence[Wait]) -> Iterator[Pair]:
    """Two waits of which one has to hold: in one clause, or as a free Boolean says."""
    by_ends, free = defaultdict(list), set(plan.free)
    for wait in waits:
        if wait.escapes and wait.earlier is not None:
            by_ends[wait.earlier, wait.later].append(wait)
    for (earlier, later), own in by_ends.items():
        backs = by_ends.get((later, earlier), ()) if earlier < later else ()
        for there, back in itertools.product(own, backs):
            ours, theirs = there.escapes - back.escapes, back.escapes - there.escapes
            if (
                len(ours) == len(theirs) == 1
                and min(least_gap(plan, there), least_gap(plan, back)) >= 0
            ):
                ((term, true),) = ours
                if there.source is back.source or (term in free and theirs == {(term, not true)}):
                    yield there, back


def least_gap(plan: Plan, wait: Wait) -> int:
    ends = plan.model.highs, plan.model.lows
    return wait.gap[1] + sum(factor * ends[factor > 0][term] for term, factor in wait.gap[0])


def gap_term(plan: Plan, wait: Wait) -> int:
    return plan.sum_of(dict(wait.gap[0]), wait.gap[1])


def unless(plan: Plan, escapes: frozenset[Literal]) -> int:
    """A Boolean that is true while no escape is."""
    if not escapes:
        return TRUE
    literals = sorted(escapes)
    return plan.define(lambda r: replace(clause_of(literals, r), negated=True), range(2))
