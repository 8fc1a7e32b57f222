"""A long permutation whose cost is nearly all `sum(i)(cost[i, x[i]])`, as when people get seats.

Its order means nothing, so moves on sequences hardly ever gain. Moves on single variables go for
the cheap values, and push out the variables that have them.
"""

from collections.abc import Mapping

from cpoaco.local.plan.plan import Assignment, Plan, pairs_of
from cpoaco.model.builtins import TRUE, Function, Linear, Lookup, Terms
from cpoaco.model.globals import Inverse

# On fewer variables, swaps do well enough.
_LEAST_VARIABLES = 50
# This share of the variables need such a cost.
_LEAST_PRICED = 2 / 3
# The other costs may span this share of what those do. At a fifth, moves on sequences did better.
_MOST_OTHER_RANGE = 0.1


def as_assignment(
    plan: Plan, terms: Terms, counts: Mapping[int, tuple[int, int]], results: Mapping[int, Function]
) -> Assignment | None:
    """`counts` has the least and the most occurrences of each value."""
    slots = [term for term in terms if not plan.model.fixed(term)]
    if len(slots) < _LEAST_VARIABLES:
        return None
    members = set(slots)
    # Only a permutation's moves keep its inverse in step.
    if any(not members.isdisjoint(own.scope) for own in plan.of_kind(Inverse)):
        return None
    own_ranges, other_range = dict[int, float](), 0.0
    for term, size in _ranges_of_summands(plan, results).items():
        if (read := _sole_input(plan, term, results)) in members:
            own_ranges[read] = max(size, own_ranges.get(read, 0))
        else:
            other_range += size
    order_matters = other_range > _MOST_OTHER_RANGE * sum(own_ranges.values())
    if order_matters or len(own_ranges) < _LEAST_PRICED * len(slots):
        return None
    values = [value for value, (_, most) in counts.items() for _ in range(min(most, len(slots)))]
    return Assignment(slots, values)


def _sole_input(plan: Plan, term: int, results: Mapping[int, Function]) -> int:
    """The x in `cost[x]`, or in the test `x = v` that a cell of a matrix has become; else TRUE."""
    if not isinstance(function := results.get(term), Lookup | Linear):
        return TRUE
    factors, _ = plan.affine([(1, each) for each in function.inputs], results)
    return next(iter(factors)) if len(factors) == 1 else TRUE


def _ranges_of_summands(plan: Plan, results: Mapping[int, Function]) -> dict[int, float]:
    """By how much each term can change the objective. Sums are written out, however long."""
    model, ranges = plan.model, dict[int, float]()
    weights, pending = {model.objective: 1.0}, [model.objective]
    for term in pending:
        if isinstance(row := results.get(term), Linear) and row.result == TRUE:
            scale = weights[term] / abs(row.factors[row.terms.index(term)])
            inner = {own: scale * abs(f) for f, own in pairs_of(row) if own not in weights}
            weights |= inner
            pending += inner
        else:
            ranges[term] = weights[term] * (model.highs[term] - model.lows[term])
    return ranges
