"""Constraints that others imply. They help a solver, but hide structure from the moves."""

from collections.abc import Iterable

from cpoaco.local.plan.plan import Plan, pairs_of
from cpoaco.model.builtins import TRUE, Extreme, Linear
from cpoaco.model.globals import Cumulative, NoOverlap, NoOverlap2d

# Three terms cover `start + length <= makespan`.
_LONGEST_ROW = 3

Pairs = Iterable[tuple[int, int]]


class _Limits:
    """The least known limit of some sums, whichever variables they are written with."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._limits: dict[frozenset[tuple[int, int]], int] = {}

    def learn(self, pairs: Pairs, limit: int) -> None:
        factors, constant = self._plan.affine(pairs, self._plan.functions)
        key = frozenset(factors.items())
        self._limits[key] = min(limit - constant, self._limits.get(key, limit - constant))

    def learn_extreme(self, extreme: Extreme) -> None:
        for term in self._plan.deadline.watching(extreme.terms):
            self.learn([(extreme.sign, term), (-extreme.sign, extreme.result)], 0)

    def imply(self, pairs: Pairs, limit: int) -> bool:
        """Whether the sum is at most the limit, by what it has learnt or by the domains."""
        factors, constant = self._plan.affine(pairs, self._plan.functions)
        ends = self._plan.model.lows, self._plan.model.highs
        most = sum(factor * ends[factor > 0][term] for term, factor in factors.items())
        return min(most, self._limits.get(frozenset(factors.items()), most)) + constant <= limit


def drop_implied_rows(plan: Plan) -> None:
    """`end[t] <= makespan` says nothing where `makespan = max(end)`."""
    extremes = {term: own for term, own in plan.functions.items() if isinstance(own, Extreme)}
    if not extremes:
        return
    rows = [row for row in _short_rows(plan) if not extremes.keys().isdisjoint(row.terms)]
    limits = _Limits(plan)
    for term in {term for row in rows for term in row.terms if term in extremes}:
        limits.learn_extreme(extremes[term])
    plan.remove(row for row in rows if limits.imply(pairs_of(row), row.limit))


def drop_implied_resources(plan: Plan) -> None:
    """Rectangles that lie apart within a width never take more than that width at one height."""
    for boxes in plan.of_kind(NoOverlap2d):
        for along, across in ((boxes.across, boxes.up), (boxes.up, boxes.across)):
            shape = along.starts, along.lengths, across.lengths, along.present
            plan.remove(
                own
                for own in plan.of_kind(Cumulative)
                if (own.starts, own.lengths, own.usage, own.present) == shape
                if _lie_within(plan, across, own.limit)
            )


def _lie_within(plan: Plan, axis: NoOverlap, width: int) -> bool:
    limits, model = _Limits(plan), plan.model
    for row in _short_rows(plan):
        limits.learn(pairs_of(row), row.limit)
    for term in plan.affine([(1, width)], plan.functions)[0]:
        if isinstance(extreme := plan.functions.get(term), Extreme):
            limits.learn_extreme(extreme)
    first = min(model.lows[start] for start in axis.starts)
    sides = zip(axis.starts, axis.lengths, strict=True)
    return all(
        limits.imply([(1, start), (1, length), (-1, width)], first) for start, length in sides
    )


def _short_rows(plan: Plan) -> list[Linear]:
    rows = (row for row in plan.of_kind(Linear) if len(row.terms) <= _LONGEST_ROW)
    return [row for row in rows if row.relation == "le" and row.result == TRUE]
