"""The variables that `inverse` ties to those of an ordering."""

from collections.abc import Mapping

from cpoaco.local import layout as L
from cpoaco.local.plan.plan import Bijection, Plan
from cpoaco.model.builtins import Sum
from cpoaco.model.globals import AllDifferent, Circuit, Inverse


def define_inverses(plan: Plan) -> None:
    """The other side of `inverse` follows from the side that an ordering sets."""
    inverses = list(plan.of_kind(Inverse))
    for inverse in inverses.copy():
        sides = (inverse.forward, inverse.forward_first), (inverse.backward, inverse.backward_first)
        for (terms, first), (others, others_first) in (sides, sides[::-1]):
            bijection = next((plan.members[t][0] for t in terms if t in plan.members), None)
            if bijection and list(bijection.terms) == list(terms) and inverse in inverses:
                inverses.remove(inverse)
                plan.remove([inverse])
                _define_inverse(plan, bijection, first, dict(enumerate(others, others_first)))


def _define_inverse(
    plan: Plan, bijection: Bijection, first: int, others: Mapping[int, int]
) -> None:
    """`others[value]` is the index of the value's holder, counting from `first`."""
    model = plan.model
    holders = dict(enumerate(bijection.terms, first))
    twin = Bijection(
        bijection.ordering,
        [*others.values()],
        holders,
        min(others),
        None if bijection.nodes_from is None else first,
        not bijection.forward,
    )
    for at, (value, term) in enumerate(others.items()):
        holder = bijection.holders.get(value, model.constant(-L.ENDLESS))
        model.constraints.append(Sum([1], [holder], first - bijection.first, term))
        if not model.fixed(term):
            plan.members[term] = twin, at
    # What holds for the one side, holds for the other.
    plan.remove(
        each
        for each in plan.model.constraints
        if isinstance(each, AllDifferent | Circuit)
        and list(each.scope) == twin.terms
        and (isinstance(each, AllDifferent) or bijection.nodes_from is not None)
    )
