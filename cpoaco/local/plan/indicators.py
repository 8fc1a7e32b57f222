"""Very many Booleans `x[i] = v` that are only added up. Their sums become counts and lookups.

    sum(i in ITEM)(size[i] * (bin[i] = 3))    the weight of the variables that have one value
    sum(b in BIN)(price[b] * (bin[7] = b))    an entry of a table

Nothing reads the Booleans then, and so they take no further time. The cells of a 0/1 matrix are
such Booleans too, once its rows are choices.
"""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from cpoaco.arrays import Ints, equal_runs
from cpoaco.local.plan.families import count_mentions
from cpoaco.local.plan.plan import Plan
from cpoaco.model.builtins import FALSE, TRUE, Constraint, Linear, Lookup
from cpoaco.model.families import Family
from cpoaco.model.globals import Count

# A shorter row is a rule on a few decisions, which other steps know best with its Booleans.
SHORTEST_SUM = 20
# This share of a family has to be in no such rule. In a tour by arcs, hardly any is.
_LEAST_SHARE = 0.9
# A table has at most so many entries for each Boolean that it replaces.
_MOST_ENTRIES_EACH = 8


def sum_up_indicators(plan: Plan) -> None:
    model = plan.model
    candidates = [own for own in plan.of_kind(Family) if are_indicators(own) and own.is_large]
    if not candidates:
        return
    sums = [row for row in plan.of_kind(Linear) if len(row.terms) >= SHORTEST_SUM]
    mentions = count_mentions(plan, apart_from=set(sums))
    summed = [
        family
        for family in candidates
        if np.mean(mentions[family.column(family.pattern.result)] == 1) >= _LEAST_SHARE
    ]
    tested, values = tabulate_indicators(plan, summed)
    restated = dict[Constraint, Constraint]()
    for row in sums:
        plan.deadline.check()
        terms = np.array(row.terms)
        if np.count_nonzero(tested[terms]) >= SHORTEST_SUM:
            restated[row] = _restated(plan, row, tested[terms], values[terms])
    model.constraints = [restated.get(own, own) for own in model.constraints]
    model.definers |= {
        term: restated[own] for term, own in model.definers.items() if own in restated
    }


def are_indicators(family: Family) -> bool:
    pattern = family.pattern
    is_test = isinstance(pattern, Linear) and (pattern.factors, pattern.relation) == ([1], "eq")
    return is_test and family.is_reified


def tabulate_indicators(plan: Plan, families: Iterable[Family]) -> tuple[Ints, Ints]:
    """For each Boolean, the variable that it tests or else FALSE, and the value."""
    tested, values = np.full((2, len(plan.model)), FALSE)
    for family in families:
        booleans = family.column(family.pattern.result)
        tested[booleans] = family.column(family.pattern.inputs[0])
        values[booleans] = family.column_of_limits()
    return tested, values


def _restated(plan: Plan, row: Linear, tested: Ints, values: Ints) -> Constraint:
    """`tested` and `values` go by the row's terms."""
    model, is_test = plan.model, tested != FALSE
    others = [(row.factors[at], row.terms[at]) for at in np.flatnonzero(~is_test).tolist()]
    tested, values = tested[is_test], values[is_test]
    weights = np.array(row.factors, np.int64)[is_test]
    # The weights of "at least one" are then 1, as those of any count.
    sign = 1 if weights[0] > 0 else -1
    weights *= sign
    if not np.ptp(values) and (result := _result_for(plan, row, sign, others)) is not None:
        return Count(tested.tolist(), weights.tolist(), model.constant(int(values[0])), result)
    parts = _lookups if _fills_tables(plan, tested) else _counts
    pairs = [(sign, part) for part in parts(plan, tested, values, weights)]
    return model.linear([*pairs, *others], row.relation, row.limit, row.result)


def _result_for(plan: Plan, row: Linear, sign: int, others: list[tuple[int, int]]) -> int | None:
    """A variable such that the row says no more than that its one count equals that.

    For `sum(...) = 1` it is the constant, and for `load = sum(...)` the load. For `sum(...) <= 3`
    it is a new variable with that bound. Other steps know counts in this form.
    """
    if (row.relation, row.result) == ("eq", TRUE) and not others:
        return plan.model.constant(sign * row.limit)
    if (row.relation, row.result) == ("eq", TRUE) and len(others) == 1:
        return others[0][1] if (others[0][0], row.limit) == (-sign, 0) else None
    if (row.relation, row.result) == ("le", TRUE) and not others and set(row.factors) == {sign}:
        least, most = (0, row.limit) if sign > 0 else (-row.limit, len(row.terms))
        return plan.model.variable(range(least, most + 1))
    return None


def _fills_tables(plan: Plan, tested: Ints) -> bool:
    """Whether it tests each variable for a good share of its values."""
    model, variables = plan.model, np.unique(tested).tolist()
    if 2 * len(variables) > len(tested):
        return False
    entries = sum(model.highs[term] - model.lows[term] + 1 for term in variables)
    return entries <= _MOST_ENTRIES_EACH * len(tested)


def _lookups(plan: Plan, tested: Ints, values: Ints, weights: Ints) -> Iterator[int]:
    for chosen in equal_runs([tested]):
        term = int(tested[chosen[0]])
        low, high = plan.model.lows[term], plan.model.highs[term]
        table, own = np.zeros(high - low + 1, np.int64), values[chosen]
        inside = (low <= own) & (own <= high)
        np.add.at(table, own[inside] - low, weights[chosen][inside])
        yield plan.define(partial(Lookup, term, low, table), range(table.min(), table.max() + 1))


def _counts(plan: Plan, tested: Ints, values: Ints, weights: Ints) -> Iterator[int]:
    for chosen in equal_runs([values]):
        wanted, own = plan.model.constant(int(values[chosen[0]])), weights[chosen]
        least, most = sum(own[own < 0].tolist()), sum(own[own > 0].tolist())
        count = partial(Count, tested[chosen].tolist(), own.tolist(), wanted)
        yield plan.define(count, range(least, most + 1))
