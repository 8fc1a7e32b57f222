"""What a stop gets from the stop before it: a lookup by its predecessor."""

from cpoaco.local.plan.plan import Bijection, Handover, Plan
from cpoaco.local.plan.rows import clause_of
from cpoaco.model.builtins import Element, Terms

# What a stop hands over if no constraint says. It is below any bound, and far from overflowing.
NOTHING = -(2**45)


def hand_over(
    plan: Plan,
    bijection: Bijection,
    value: int,
    handed: Terms,
    result: int,
    unvisited: int | None = None,
) -> None:
    """The result is the entry of `handed` for whichever variable has the value."""
    element = Element(bijection.holders[value], bijection.first, handed, result)
    plan.model.constraints.append(element)
    if bijection.nodes_from is not None:
        lowest = max(NOTHING, plan.model.lows[result])
        own = value - bijection.nodes_from + bijection.first
        plan.route_lookups[element] = Handover(own, lowest if unvisited is None else unvisited)
    bijection.ordering.downstream = bijection.forward


def hold_down(plan: Plan, term: int, least: int, equal: bool) -> None:
    """The term is at least `least`. If `equal`, it is no more, unless nothing was handed over."""
    model = plan.model
    plan.held_down.add(term)
    model.constraints.append(model.linear([(1, least), (-1, term)], "le", 0))
    if equal:
        same, none = model.boolean(), model.boolean()
        model.constraints.append(model.linear([(1, term), (-1, least)], "le", 0, same))
        model.constraints.append(model.linear([(1, least)], "le", NOTHING // 2, none))
        model.constraints.append(check := clause_of([(same, True), (none, True)]))
        plan.penalised_only.add(check)
