"""`not (x = v) \\/ not (y = v)` for each value v says `x != y`.

A model by a 0/1 matrix, such as a colouring, has a whole row of such conflicts for each pair.
"""

from functools import cache

import numpy as np

from cpoaco.arrays import Ints, Mask, equal_runs, row_numbers
from cpoaco.local.plan.families import keep_only
from cpoaco.local.plan.indicators import are_indicators, tabulate_indicators
from cpoaco.local.plan.plan import Plan
from cpoaco.model.builtins import FALSE, TRUE, Clause, Linear
from cpoaco.model.families import Family

# A variable with more values is a time or an amount, and no choice.
_MOST_VALUES = 4096


def join_conflicts(plan: Plan) -> None:
    families = list(plan.of_kind(Family))
    if not (conflicts := [family for family in families if _say_not_both(plan, family)]):
        return
    tested, values = tabulate_indicators(plan, filter(are_indicators, families))
    for family in conflicts:
        one, other = family.matrix(family.pattern.inputs).T
        lesser, greater = np.sort([tested[one], tested[other]], axis=0)
        is_alike = (lesser != FALSE) & (lesser < greater) & (values[one] == values[other])
        if len(members := np.flatnonzero(is_alike)):
            numbers, examples = row_numbers([lesser[members], greater[members]])
            pairs = np.array([lesser, greater])[:, members[examples]]
            is_whole = _cover_shared_values(plan, pairs, numbers, values[one[members]])
            is_alike[members] = is_whole[numbers]
            keep_only(plan, family, ~is_alike)
            _add_differences(plan, *pairs[:, is_whole])


def _say_not_both(plan: Plan, family: Family) -> bool:
    row = family.pattern
    if isinstance(row, Clause):
        return not row.positive and len(row.negative) == 2
    assert isinstance(row, Linear)
    is_packing = (row.factors, row.relation, row.limit, row.result) == ([1, 1], "le", 1, TRUE)
    return is_packing and family.limits is None and all(map(plan.model.is_boolean, row.terms))


def _cover_shared_values(plan: Plan, pairs: Ints, numbers: Ints, values: Ints) -> Mask:
    """For each pair of variables, whether each value of both has a conflict.

    `numbers` and `values` have the pair and the value of each conflict.
    """
    forbidden = [set(values[chosen].tolist()) for chosen in equal_runs([numbers])]
    domain = cache(lambda term: frozenset(plan.model.values(term)))
    sizes = map(plan.model.size, np.unique(pairs).tolist())
    if max(sizes) > _MOST_VALUES:
        return np.zeros(len(forbidden), bool)
    each = plan.deadline.watching(zip(*pairs.tolist(), forbidden, strict=True))
    return np.array([domain(one) & domain(other) <= own for one, other, own in each])


def _add_differences(plan: Plan, ones: Ints, others: Ints) -> None:
    if len(ones):
        one, other = int(ones[0]), int(others[0])
        pattern = Linear([1, -1], [one, other], "ne", 0)
        plan.model.constraints.append(Family(pattern, {one: ones, other: others}))
