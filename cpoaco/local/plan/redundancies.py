"""Rows that a definition already implies. They would hide which way a variable should go."""

from functools import cache

from cpoaco.local.plan.plan import Plan, pairs_of
from cpoaco.model.builtins import TRUE, Extreme, Linear

# That is enough for `start + length <= makespan`.
_LONGEST_ROW = 3


def drop_implied_rows(plan: Plan) -> None:
    """`end[t] <= makespan` says nothing where `makespan = max(end)`."""
    extremes = {term: own for term, own in plan.functions.items() if isinstance(own, Extreme)}

    @cache
    def excesses(term: int) -> dict[frozenset[tuple[int, int]], int]:
        """For the factors of each `x - max(...)`, a constant with which that is at most 0."""
        sign, found = extremes[term].sign, {}
        for each in extremes[term].terms:
            factors, constant = plan.affine([(sign, each), (-sign, term)], plan.functions)
            found[frozenset(factors.items())] = constant
        return found

    def is_implied(row: Linear) -> bool:
        is_short = row.relation == "le" and row.result == TRUE and len(row.terms) <= _LONGEST_ROW
        for term in extremes.keys() & row.terms if is_short else ():
            factors, constant = plan.affine(pairs_of(row), plan.functions)
            known = excesses(term).get(frozenset(factors.items()))
            if known is not None and constant - row.limit <= known:
                return True
        return False

    if extremes:
        plan.remove(row for row in plan.of_kind(Linear) if is_implied(row))
