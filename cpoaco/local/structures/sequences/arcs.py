"""Loads and times that are stated arc by arc.

`next[i] = j -> time[j] >= time[i] + d[i, j]` for each pair becomes one lookup for each j.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from cpoaco.local.plan.plan import Bijection, Plan
from cpoaco.local.plan.rows import Row, condition_of, rows_of
from cpoaco.local.structures.sequences.handovers import NOTHING, hand_over, hold_down
from cpoaco.model.builtins import FALSE, Lookup

# A stop needs rows for this share of the arcs into it. Fewer are side rules.
_LEAST_SHARE = 0.25


def gather_arcs(plan: Plan) -> None:
    if not plan.members:
        return
    results, bijections, gone = plan.results(), {}, []
    # By the bijection, the stop and its variable: the row for each predecessor.
    arrivals: dict[tuple[int, int, int], dict[int, Row]] = defaultdict(dict)
    for constraint in plan.deadline.watching(plan.model.constraints):
        for row in rows_of(plan, constraint, results):
            condition = condition_of(row, results)
            if condition and condition[0] in plan.members and len(row.factors) <= 2:
                bijection, at = plan.members[condition[0]]
                bijections[id(bijection)] = bijection
                for term, factor in row.factors.items():
                    is_pushed = factor == -1 or (factor == 1 and row.equal)
                    if is_pushed and term not in results and term not in plan.claimed:
                        arrivals[id(bijection), condition[1], term][at] = row
    for (key, stop, term), rows in arrivals.items():
        if _is_regular(plan, bijections[key], stop, term, rows):
            equal = all(row.equal for row in rows.values())
            hold_down(plan, term, _arrival(plan, bijections[key], stop, term, rows), equal)
            gone += [row.source for row in rows.values() if row.equal == equal]
    plan.remove(gone)


def _is_regular(
    plan: Plan, bijection: Bijection, stop: int, term: int, rows: Mapping[int, Row]
) -> bool:
    """Whether most predecessors have a row, and each adds a constant to at most one variable."""
    if plan.model.fixed(bijection.holders.get(stop, FALSE)):
        return False
    return len(rows) >= max(2, _LEAST_SHARE * len(bijection.terms)) and all(
        factor == -row.factors[term]
        for row in rows.values()
        for other, factor in row.factors.items()
        if other != term
    )


def _arrival(
    plan: Plan, bijection: Bijection, stop: int, term: int, rows: Mapping[int, Row]
) -> int:
    model = plan.model
    earlier = [FALSE] * (len(bijection.terms) + 1)
    gaps = np.full(len(earlier), NOTHING)
    for at, row in rows.items():
        earlier[at] = next((other for other in row.factors if other != term), FALSE)
        gaps[at] = row.factors[term] * row.limit
    base, gap = model.variable(), model.variable()
    hand_over(plan, bijection, stop, earlier, base, unvisited=0)
    model.constraints.append(Lookup(bijection.holders[stop], bijection.first, gaps, gap))
    return plan.sum_of({base: 1, gap: 1}, 0)
