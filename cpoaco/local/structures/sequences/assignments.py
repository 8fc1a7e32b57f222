"""A long permutation whose cost is mostly `sum(i)(cost[i, x[i]])`, as when people get seats.

Its order means nothing, so moves on sequences hardly ever gain. Moves on single variables go for
the cheap values, and push out the variables that have them.
"""

from collections.abc import Mapping

from cpoaco.local.plan.plan import Assignment, Plan
from cpoaco.model.builtins import TRUE, Function, Linear, Lookup, Terms

# On fewer variables, swaps do well enough.
_LEAST_VARIABLES = 50
# The share of the variables that have such a cost, and of the objective's terms that are one.
_MOSTLY = 2 / 3


def as_assignment(
    plan: Plan, terms: Terms, counts: Mapping[int, tuple[int, int]], results: Mapping[int, Function]
) -> Assignment | None:
    """`counts` has the least and the most occurrences of each value."""
    slots = [term for term in terms if not plan.model.fixed(term)]
    if len(slots) < _LEAST_VARIABLES:
        return None
    summands = _summands(plan.model.objective, results)
    # A cell of a 0/1 matrix has become the test `x[i] = v` by now.
    costs = (own for term in summands if isinstance(own := results.get(term), Lookup | Linear))
    reads = (plan.affine([(1, term) for term in own.inputs], results)[0] for own in costs)
    members = set(slots)
    priced = [term for own in reads if len(own) == 1 for term in own if term in members]
    if len(set(priced)) < _MOSTLY * len(slots) or len(priced) < _MOSTLY * len(summands):
        return None
    values = [value for value, (_, most) in counts.items() for _ in range(min(most, len(slots)))]
    return Assignment(slots, values)


def _summands(total: int, results: Mapping[int, Function]) -> set[int]:
    """The terms of a sum, with the sums among them written out, however long those are."""
    seen, found, pending = {total}, set[int](), [total]
    for term in pending:
        if isinstance(row := results.get(term), Linear) and row.result == TRUE:
            pending += set(row.terms) - seen
            seen.update(row.terms)
        else:
            found.add(term)
    return found
