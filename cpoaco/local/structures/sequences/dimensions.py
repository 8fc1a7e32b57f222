"""Loads, times and labels along a route, such as `load[next[i]] = load[i] + demand[i]`.

That line names what it defines by a variable index. With the inverse of `next`, it becomes
`load[j] = (load + demand)[previous[j]]`, which can be computed stop by stop.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cpoaco.local.plan.plan import Bijection, Handover, Plan
from cpoaco.local.plan.rows import Row, clause_of, condition_of, rows_of
from cpoaco.local.structures.sequences.handovers import NOTHING, hand_over, hold_down
from cpoaco.local.structures.sequences.lookups import Indexed, lookups_by_variable
from cpoaco.local.structures.sequences.times import (
    Uses,
    check_lags,
    delay_departures,
    direct_lags,
    within_window,
)
from cpoaco.model.builtins import FALSE, Constraint, Element, Extreme, Function, Linear, Lookup
from cpoaco.model.definitions import is_equation

# Each round makes new lookups, which on some models form a dimension again.
_ROUNDS = 4
# An array is a dimension if this share of the stops looks it up. Fewer lookups are side rules.
_LEAST_SHARE = 0.25


@dataclass
class _Dimension:
    """The lookups in one array by the variables of one bijection, by their positions."""

    bijection: Bijection
    indexed: Indexed
    # The array's variables, by the value that names them.
    entries: dict[int, int]
    lookups: dict[int, Element] = field(default_factory=dict)


def define_along_routes(plan: Plan) -> None:
    done: set[Element] = set()
    for _ in range(_ROUNDS if plan.members else 0):
        if not (dimensions := _find_dimensions(plan, done)):
            break
        for dimension in dimensions:
            _separate_labels(plan, dimension)
        results, uses = plan.results(), _scalar_uses(plan)
        for dimension in dimensions:
            done.update(dimension.lookups.values())
            _define(plan, dimension, results, uses)


def _scalar_uses(plan: Plan) -> dict[int, list[Constraint]]:
    uses = defaultdict(list)
    for constraint in plan.deadline.watching(plan.model.constraints):
        for term in [constraint.result] if isinstance(constraint, Element) else constraint.scope:
            uses[term].append(constraint)
    return uses


def _find_dimensions(plan: Plan, done: set[Element]) -> list[_Dimension]:
    found: dict[object, _Dimension] = {}
    for term, lookups in lookups_by_variable(plan).items():
        for lookup in lookups:
            if (
                term in plan.members
                and lookup.element not in done
                and lookup.element not in plan.route_lookups
            ):
                bijection, at = plan.members[term]
                if (key := (id(bijection), lookup.array)) not in found:
                    found[key] = _Dimension(bijection, lookup, lookup.entries())
                found[key].lookups.setdefault(at, lookup.element)
    return [
        own for own in found.values() if len(own.lookups) > _LEAST_SHARE * len(own.bijection.terms)
    ]


def _separate_labels(plan: Plan, dimension: _Dimension) -> None:
    """`vehicle[pickup] = vehicle[delivery]` makes MiniZinc use one variable for both stops.

    Each stop gets its own again, with a constraint that ties them.
    """
    model, first, (element, stride, shift) = (
        plan.model,
        dimension.bijection.nodes_from,
        dimension.indexed,
    )
    if first is None:
        return
    terms, seen, copies = list(element.terms), set[int](), dict[int, int]()
    for at, lookup in dimension.lookups.items():
        if (label := lookup.result) == dimension.entries.get(first + at) and not model.fixed(label):
            if label in seen:
                copies[at] = model.variable(model.values(label), introduced=False)
                terms[stride * (first + at) + shift] = dimension.entries[first + at] = copies[at]
                model.constraints.append(Linear([1, -1], [label, copies[at]], "ne", 0, FALSE))
            seen.add(label)
    if copies:
        plan.has_ties = True
        plan.remove(dimension.lookups.values())
        for at, old in dimension.lookups.items():
            dimension.lookups[at] = Element(old.index, old.first, terms, copies.get(at, old.result))
            model.constraints.append(dimension.lookups[at])


def _define(plan: Plan, dimension: _Dimension, results: Mapping[int, Function], uses: Uses) -> None:
    """Decide whether the lookups set the entries, push them up, or only read them."""
    model, bijection, lookups = plan.model, dimension.bijection, dimension.lookups
    entries = dimension.entries = {
        v: t for v, t in dimension.entries.items() if v in bijection.holders
    }
    reached = [term for value, term in entries.items() if not model.fixed(bijection.holders[value])]
    if any(term in plan.claimed or term in plan.members for term in reached):
        return
    own = set(entries.values())
    computed = sum(term in results and not _is_read(results[term], lookups) for term in own)
    pushes = {at: _pushes(plan, lookup.result, results, uses) for at, lookup in lookups.items()}
    equated = {at for at, lookup in lookups.items() if _is_equated(plan, lookup, own, uses)}
    if bijection.nodes_from is not None:
        anchors = [v - bijection.nodes_from for v, term in entries.items() if model.fixed(term)]
        # `load[next[depot]] = 0` marks a depot too.
        resets = [at for at, lookup in lookups.items() if model.fixed(lookup.result)]
        _mark_depots(bijection, anchors or resets)
        # In `load[s] = load[previous[s]] + d`, no fixed entry has a lookup. It is read, not set.
        grows = not anchors and any(_grows(lookup.result, uses) for lookup in lookups.values())
        if not (grows or (resets and not anchors)) and equated.isdisjoint(anchors):
            equated = set()
    settable = 2 * computed <= len(own)
    is_pushed = settable and 2 * sum(map(bool, pushes.values())) > len(lookups)
    if settable and 2 * len(equated) > len(lookups):
        # load[next[i]] = load[i] + demand[i]
        _set_entries(plan, dimension, _unvisited_values(plan, dimension, results, uses))
    elif is_pushed and bijection.nodes_from is None:
        # end[job[k]] >= end[job[k - 1]] + length[job[k]]
        _hold_down_results(plan, dimension)
        _set_entries(plan, dimension, {})
    elif is_pushed:
        # time[next[i]] >= time[i] + travel[i, next[i]]
        _push_entries(plan, dimension, {at: rows for at, rows in pushes.items() if rows}, uses)
    elif bijection.nodes_from is not None:
        # load[i] = load[previous[i]] + demand[i]
        _read_entries(plan, dimension, bijection.nodes_from)


def _set_entries(plan: Plan, dimension: _Dimension, unvisited: Mapping[int, int]) -> None:
    """`load[next[i]] = ...`: each entry equals the lookup's result at its predecessor."""
    model, lookups = plan.model, dimension.lookups
    _hand_over_all(
        plan, dimension, {at: own.result for at, own in lookups.items()}, unvisited, True
    )
    for lookup in lookups.values():
        if model.definers.get(lookup.result) is lookup:
            del model.definers[lookup.result]
    plan.remove(lookups.values())


def _hold_down_results(plan: Plan, dimension: _Dimension) -> None:
    """By position, each result is read again by the next, so the results themselves are set."""
    terms = dimension.indexed.element.terms
    lows = np.array([max(NOTHING, plan.model.lows[term]) for term in terms])
    for lookup in dimension.lookups.values():
        least = plan.define(partial(Lookup, lookup.index, lookup.first, lows))
        hold_down(plan, lookup.result, least, equal=False)


def _push_entries(
    plan: Plan, dimension: _Dimension, pushes: Mapping[int, list[Row]], uses: Uses
) -> None:
    """`time[next[i]] >= ...`: each entry is as low as its predecessor's rows and its own allow."""
    arrivals = {at: dimension.lookups[at].result for at in pushes}
    times, rows = set(dimension.entries.values()), [row for own in pushes.values() for row in own]
    sources = {row.source for row in rows}
    lags = direct_lags(
        plan, dimension.bijection, dimension.entries, check_lags(plan, times, sources, uses)
    )
    needs = {at: _need(plan, arrivals[at], own, times, lags) for at, own in pushes.items()}
    _hand_over_all(plan, dimension, needs, {}, False)
    plan.remove(row.source for row in rows if not row.equal)
    plan.penalised_only.update(sources)
    if all(len(own) == 1 and not own[0].equal for own in pushes.values()):
        legs = {at: (arrivals[at], own[0]) for at, own in pushes.items()}
        delay_departures(plan, dimension.bijection, dimension.entries, legs, uses)


def _read_entries(plan: Plan, dimension: _Dimension, first: int) -> None:
    """The lookups stay as they are, and are evaluated in the order of the route."""
    bijection, (_, stride, shift) = dimension.bijection, dimension.indexed
    bijection.ordering.downstream = not bijection.forward
    for at, lookup in dimension.lookups.items():
        own = lookup.first + stride * (first + at) + shift
        plan.route_lookups[lookup] = Handover(own, max(NOTHING, plan.model.lows[lookup.result]))


def _hand_over_all(
    plan: Plan,
    dimension: _Dimension,
    given: Mapping[int, int],
    unvisited: Mapping[int, int],
    equal: bool,
) -> None:
    model, bijection = plan.model, dimension.bijection
    handed = [given.get(at, model.constant(NOTHING)) for at in range(len(bijection.terms) + 1)]
    givers = [at for at, term in enumerate(bijection.terms) if not model.fixed(term)]
    complete = equal and all(at in given for at in givers) and not bijection.ordering.is_open
    for value, entry in dimension.entries.items():
        model.definers.pop(entry, None)
        if model.fixed(bijection.holders[value]):
            continue
        result = entry if complete else model.variable()
        hand_over(plan, bijection, value, handed, result, unvisited.get(value))
        if not complete:
            hold_down(plan, entry, result, equal)


def _unvisited_values(
    plan: Plan, dimension: _Dimension, results: Mapping[int, Function], uses: Uses
) -> dict[int, int]:
    """By node, from rules such as `next[i] = i -> vehicle[i] = 0`."""
    bijection, found = dimension.bijection, {}
    if bijection.nodes_from is not None and bijection.ordering.marker is not None:
        for node, successor in enumerate(bijection.terms, bijection.nodes_from):
            entry = dimension.entries.get(node, FALSE)
            for row in _pushes(plan, entry, results, uses):
                if len(row.factors) == 1 and condition_of(row, results) == (successor, node):
                    found[node] = row.limit * row.factors[entry]
    return found


def _is_read(function: Function, lookups: Mapping[int, Element]) -> bool:
    """Whether it is one of the lookups, or an equation that the compiler chose to solve."""
    return is_equation(function) or (isinstance(function, Element) and function in lookups.values())


def _is_equated(plan: Plan, lookup: Element, entries: set[int], uses: Uses) -> bool:
    """Whether something besides the lookup gives its result a value."""
    term = lookup.result
    if plan.model.fixed(term) or term in entries or term in plan.members:
        return True
    return any(
        (is_equation(use) and not _defines_another(plan, use, term))
        or (isinstance(use, Function) and use.result == term)
        for use in uses[term]
        if use is not lookup
    )


def _grows(term: int, uses: Uses) -> bool:
    """Whether an equation makes it the sum of others, as an arrival is a departure and a leg."""
    sums = (
        use.solved_for(term)
        for use in uses[term]
        if isinstance(use, Linear) and is_equation(use) and len(use.terms) > 2
    )
    return any(min(own.factors) > 0 for own in sums)


def _defines_another(plan: Plan, equation: Constraint, term: int) -> bool:
    model = plan.model
    defined = (t for t in equation.scope if t != term and model.definers.get(t) is equation)
    return not model.introduced.isdisjoint(defined)


def _pushes(plan: Plan, term: int, results: Mapping[int, Function], uses: Uses) -> list[Row]:
    """The rows that bound the term from below."""
    if plan.model.fixed(term):
        return []
    tests = [use.result for use in uses[term] if isinstance(use, Function)]
    near = [*uses[term], *(use for t in tests if not plan.model.fixed(t) for use in uses[t])]
    rows = (row for constraint in dict.fromkeys(near) for row in rows_of(plan, constraint, results))
    return [
        row
        for row in rows
        if row.factors.get(term) == -1 or (row.equal and row.factors.get(term) == 1)
    ]


def _need(
    plan: Plan, term: int, rows: Sequence[Row], times: set[int], lags: Mapping[int, list[int]]
) -> int:
    """The least value that the rows allow the term."""
    model = plan.model
    bounds = []
    for row in rows:
        sign = -row.factors[term]
        factors = {other: sign * factor for other, factor in row.factors.items() if other != term}
        constant = -sign * row.limit
        for time in [other for other in factors if other in times and factors[other] == 1][:1]:
            del factors[time]
            if time in lags:
                leg = plan.define(
                    partial(Extreme, 1, [plan.sum_of(factors, constant), *lags[time]])
                )
                factors, constant = {leg: 1}, 0
            factors[within_window(plan, time)] = 1
        bounds.append(plan.sum_of(factors, constant))
        if row.unless:
            escaped = plan.define(partial(clause_of, list(row.unless)), range(2))
            bounds[-1] = plan.define(
                partial(Element, escaped, 0, [bounds[-1], model.constant(NOTHING)])
            )
    return bounds[0] if len(bounds) == 1 else plan.define(partial(Extreme, 1, bounds))


def _mark_depots(bijection: Bijection, anchors: Sequence[int]) -> None:
    ordering = bijection.ordering
    if not ordering.depots and bijection.nodes_from is not None:
        nodes = {bijection.nodes_from + at for at in anchors}
        ordering.depots = {item for item, head in enumerate(ordering.heads) if head in nodes}
