"""How often each value may occur in an array, from whichever constraints say so."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cpoaco.local.plan.plan import Plan, indicator, pairs_of
from cpoaco.model.builtins import TRUE, Clause, Constraint, Function, Linear, is_plain_clause
from cpoaco.model.globals import Count


class Limit(NamedTuple):
    """From `least` to `most` of the terms have the value."""

    # None if it says more than that.
    source: Constraint | None
    terms: frozenset[int]
    least: int
    most: int


def find_limits(plan: Plan, results: Mapping[int, Function]) -> dict[int, list[Limit]]:
    """By value. Terms that are fixed, or that cannot have the value, are left out."""
    found = defaultdict(list)
    for value, limit in _limits(plan, results):
        found[value].append(limit)
    return found


def _limits(plan: Plan, results: Mapping[int, Function]) -> Iterator[tuple[int, Limit]]:
    model = plan.model
    for each in plan.deadline.watching(model.constraints):
        if isinstance(each, Count) and model.fixed(each.wanted) and set(each.weights) == {1}:
            value = model.lows[each.wanted]
            able = [term for term in each.terms if value in model.values(term)]
            open_terms = frozenset(term for term in able if not model.fixed(term))
            least, most = (
                end[each.result] - len(able) + len(open_terms) for end in (model.lows, model.highs)
            )
            yield value, Limit(each, open_terms, least, most)
            continue
        if isinstance(each, Linear) and each.result == TRUE and each.relation != "ne":
            if set(each.factors) not in ({1}, {-1}):
                continue
            terms, limit = [term for _, term in pairs_of(each)], each.limit * each.factors[0]
            least = limit if each.relation == "eq" or each.factors[0] < 0 else 0
            most = limit if each.relation == "eq" or each.factors[0] > 0 else len(terms)
        elif isinstance(each, Clause) and is_plain_clause(each) and not each.negative:
            terms, least, most = list(each.positive), 1, len(each.positive)
        else:
            continue
        # One Boolean of another kind, such as an arc from the depot, may fill what the rest leave.
        if not (first := next(filter(None, map(indicator, map(results.get, terms[:2]))), None)):
            continue
        tests = [indicator(results.get(term)) for term in terms]
        alike = frozenset(test[0] for test in tests if test and test[1:] == (first[1], True))
        if len(alike) == len(terms):
            yield first[1], Limit(each, alike, least, most)
        elif len(alike) == len(terms) - 1 > 1 and all(map(model.is_boolean, terms)):
            yield first[1], Limit(None, alike, max(0, least - 1), most)
