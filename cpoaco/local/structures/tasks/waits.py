"""Inequalities that make one start time wait for another, such as `s[a] + d[a] <= s[b]`."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from cpoaco.local.plan.plan import Plan
from cpoaco.local.plan.roots import Roots
from cpoaco.local.plan.rows import Literal, Row, clause_of, rows_of
from cpoaco.model.builtins import TRUE, Constraint, Function, Sum

# Pairs of a term and its factor.
Factors = tuple[tuple[int, int], ...]
# A longer row is a total of many things, and no lag between two starts.
_LONGEST_ROW = 8


class Gap(NamedTuple):
    """A time that follows from other decisions. Its `stretch` depends on the task's own start."""

    factors: Factors
    constant: int
    stretch: Factors = ()


class Wait(NamedTuple):
    """`later` starts no sooner than `earlier` plus the gap, unless an escape is true."""

    source: Constraint
    earlier: int | None
    later: int
    gap: Gap
    unless: frozenset[Literal]


Pair = tuple[Wait, Wait]


class Times:
    """The variables that may be starts, and how other variables depend on them."""

    def __init__(self, plan: Plan, terms: set[int]) -> None:
        self._plan = plan
        self.terms = terms
        self.timed = plan.following_from(terms)
        self.roots = Roots(plan)
        self._definers: Mapping[int, Function] = plan.functions
        self._expansions: dict[int, tuple[dict[int, int], int]] = {}

    def expand(self, factors: Mapping[int, int]) -> tuple[dict[int, int], int]:
        """A weighted sum, with the short sums among its terms taken apart."""
        if self.terms.issuperset(factors) and self._definers.keys().isdisjoint(factors):
            return dict(factors), 0
        expanded, constant = dict[int, int](), 0
        for term, factor in factors.items():
            if term not in self._expansions:
                self._expansions[term] = self._plan.affine([(1, term)], self._definers)
            parts, offset = self._expansions[term]
            constant += factor * offset
            for part, weight in parts.items():
                expanded[part] = expanded.get(part, 0) + factor * weight
        return {term: factor for term, factor in expanded.items() if factor}, constant

    def sole_time(self, terms: Iterable[int]) -> int | None:
        """The one time that the terms depend on, if that is so."""
        times = self.terms.intersection(self.roots.of_all(terms) or ())
        return times.pop() if len(times) == 1 else None

    def gap(self, factors: Mapping[int, int], constant: int, start: int | None) -> Gap:
        """What depends on the start and on no other time is the stretch."""
        if not factors:
            return Gap((), constant)
        stretch = {
            term: factor
            for term, factor in factors.items()
            if term in self.timed and start is not None and self.sole_time([term]) == start
        }
        rest = sorted(pair for pair in factors.items() if pair[0] not in stretch)
        return Gap(tuple(rest), constant, tuple(sorted(stretch.items())))


def find_waits(plan: Plan, times: Times) -> Iterator[Wait]:
    for constraint in plan.deadline.watching(plan.model.constraints):
        if not times.timed.isdisjoint(constraint.scope):
            for row in rows_of(plan, constraint, plan.functions):
                if not row.equal and len(row.factors) <= _LONGEST_ROW:
                    yield from _wait(plan, row, times)


def _wait(plan: Plan, row: Row, times: Times) -> Iterator[Wait]:
    factors, constant = times.expand(row.factors)
    later = [term for term in factors if term in times.terms and factors[term] < 0]
    if len(later) != 1 or factors.pop(later[0]) != -1:
        return
    # Of a start and its length, both of which may be free, the start has the more values.
    before = [term for term in factors if term in times.terms and factors[term] == 1]
    earlier = max(before, key=plan.model.size, default=None)
    if earlier is not None:
        del factors[earlier]
    elif ends := [term for term in factors if term in times.timed]:
        # An end that is looked up by its start, as where work pauses for the night.
        earlier = times.sole_time(ends)
        if earlier is not None:
            factors[earlier] = factors.get(earlier, 0) - 1
    if earlier != later[0]:
        unless = frozenset(_plain(plan, literal) for literal in row.unless)
        gap = times.gap(factors, constant - row.limit, earlier)
        yield Wait(row.source, earlier, later[0], gap, unless)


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
        if wait.unless and wait.earlier is not None and least_gap(plan, wait.gap) >= 0:
            by_ends[wait.earlier, wait.later].append(wait)
    for (earlier, later), own in by_ends.items():
        backs = by_ends.get((later, earlier), ()) if earlier < later else ()
        for there, back in itertools.product(own, backs):
            ours, theirs = there.unless - back.unless, back.unless - there.unless
            if len(ours) == len(theirs) == 1:
                ((term, true),) = ours
                if there.source is back.source or (term in free and theirs == {(term, not true)}):
                    yield there, back


def least_gap(plan: Plan, gap: Gap) -> int:
    """A stretch is taken to be a length, and so not negative."""
    ends = plan.model.highs, plan.model.lows
    return gap.constant + sum(factor * ends[factor > 0][term] for term, factor in gap.factors)


def gap_term(plan: Plan, gap: Gap) -> int:
    return plan.sum_of(dict(gap.factors), gap.constant)


def unless(plan: Plan, unless: frozenset[Literal]) -> int:
    """A Boolean that is true while no escape is."""
    if not unless:
        return TRUE
    literals = sorted(unless)
    return plan.define(lambda r: replace(clause_of(literals, r), negated=True), range(2))
