"""Times along a route: late arrivals, rules on two stops, and when a vehicle leaves."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

from cpoaco.local.plan.plan import Bijection, Handover, Plan, pairs_of
from cpoaco.local.plan.rows import Row
from cpoaco.local.structures.sequences.handovers import NOTHING
from cpoaco.model.builtins import TRUE, Constraint, Element, Extreme, Linear

Uses = Mapping[int, Sequence[Constraint]]


def within_window(plan: Plan, time: int) -> int:
    """A late arrival is set back to the end of its window, so that only that stop is charged."""
    model = plan.model
    if model.fixed(time) or model.highs[time] >= -NOTHING:
        return time
    plan.times.add(time)
    return plan.define(partial(Extreme, -1, [time, model.constant(model.highs[time])]))


def check_lags(plan: Plan, times: set[int], legs: set[Constraint], uses: Uses) -> list[Linear]:
    """A rule on the times of two stops makes one of them wait only if that closes no circle.

    `time[end] - time[start] <= shift` always does, as the end follows from the start. So may
    `time[pickup] < time[delivery]` where both share a vehicle. Such a rule is only penalised.
    Returns the precedences among them.
    """
    precedences = []
    for rule in dict.fromkeys(rule for time in sorted(times) for rule in uses[time]):
        is_row = isinstance(rule, Linear) and (rule.relation, rule.result) == ("le", TRUE)
        if (
            isinstance(rule, Linear)
            and is_row
            and rule not in legs
            and len(times.intersection(rule.terms)) > 1
        ):
            is_precedence = rule.is_difference and rule.limit <= 0
            if plan.has_ties or not is_precedence:
                plan.penalised_only.add(rule)
            if plan.has_ties and is_precedence:
                precedences.append(rule)
    return precedences


def direct_lags(
    plan: Plan, bijection: Bijection, times: Mapping[int, int], precedences: list[Linear]
) -> dict[int, list[int]]:
    """By a stop's time: the lag of each of its precedences while the later stop comes next, else 0.

    That much waiting closes no circle.
    """
    nodes, lags = {time: node for node, time in times.items()}, defaultdict(list)
    for rule in precedences:
        (_, later), (_, earlier) = sorted(pairs_of(rule))
        successor = bijection.terms[nodes[earlier] - (bijection.nodes_from or 0)]
        if rule.limit and bijection.forward:
            follows = plan.define(partial(Linear, [1], [successor], "eq", nodes[later]), range(2))
            lags[earlier].append(plan.sum_of({follows: -rule.limit}, 0))
    return lags


def delay_departures(
    plan: Plan,
    bijection: Bijection,
    times: Mapping[int, int],
    legs: Mapping[int, tuple[int, Row]],
    uses: Uses,
) -> None:
    """Where the length of a shift counts, a vehicle leaves as late as its route's windows allow.

    `times` are by node. `legs` has, by position, a stop's lookup of the next time and the row that
    bounds that.
    """
    model, first, own = plan.model, bijection.nodes_from, set(times.values())
    assert first is not None
    starts = [
        node - first
        for node, time in times.items()
        if model.fixed(bijection.holders[node])
        and node - first in legs
        and _starts_a_shift(time, own, uses)
    ]
    stops = [times[first + at] for at in legs if at not in starts and first + at in times]
    is_closed = len(times) == len(bijection.terms) and not bijection.ordering.is_open
    if not (starts and bijection.forward and is_closed):
        return
    if any(_may_cost(time, rule) for time in stops for rule in uses[time]):
        return
    ends = [min(-NOTHING, model.highs[times[first + at]]) for at in range(len(times))]
    latest = [
        model.variable() if at in legs else model.constant(end) for at, end in enumerate(ends)
    ]
    for at, (arrival, row) in legs.items():
        after = model.variable()
        model.constraints.append(element := Element(bijection.terms[at], first, latest, after))
        plan.route_lookups[element] = Handover(first + at, -NOTHING, upstream=True)
        leg = {t: -f for t, f in row.factors.items() if t not in (arrival, times[first + at])}
        leave = plan.sum_of(leg | {after: 1}, row.limit)
        model.constraints.append(Extreme(-1, [leave, model.constant(ends[at])], latest[at]))
    for at in starts:
        time = times[first + at]
        model.constraints.append(Extreme(1, [latest[at], model.constant(model.lows[time])], time))


def _starts_a_shift(start: int, times: set[int], uses: Uses) -> bool:
    """Whether something reads the difference between the start and another time."""
    for rule in uses[start]:
        if not isinstance(rule, Linear):
            continue
        is_precedence = rule.relation == "le" and rule.is_difference and rule.limit < 0
        if not is_precedence and sum(f for f, t in pairs_of(rule) if t in times) == 0:
            return True
    return False


def _may_cost(time: int, rule: Constraint) -> bool:
    """Whether the time goes into a further variable, as it does where lateness has a price."""
    return not isinstance(rule, Linear) or (rule.relation == "eq" and time in rule.terms)
