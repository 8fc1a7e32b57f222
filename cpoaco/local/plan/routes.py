"""Definitions along a route, such as `load[next[i]] = load[i] + demand[i]`.

These name what they define by a variable index. Through the inverse of `next`, each entry becomes a
lookup of what its predecessor hands on.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cpoaco.local.plan.lookups import lookups_by_variable
from cpoaco.local.plan.plan import Bijection, Plan
from cpoaco.local.plan.rows import Row, clause_of, condition_of, rows_of
from cpoaco.model.builtins import FALSE, Constraint, Element, Function, Linear, Lookup
from cpoaco.model.definitions import is_equation

# What nobody hands on. It is below any bound, and far from overflowing.
_NOTHING = -(2**45)
# Each round makes new lookups, which on some models form a family again.
_ROUNDS = 4


@dataclass
class _Family:
    """Lookups in one array by the variables of one bijection."""

    bijection: Bijection
    entries: dict[int, int]
    lookups: dict[int, Element] = field(default_factory=dict)


def define_along_routes(plan: Plan) -> None:
    if not plan.members:
        return
    done: set[Element] = set()
    for _ in range(_ROUNDS):
        if not (families := _families(plan, done)):
            break
        results, uses = plan.results(), _scalar_uses(plan)
        for family in families:
            done.update(family.lookups.values())
            _define(plan, family, results, uses)
    _gather_arcs(plan)


def _scalar_uses(plan: Plan) -> dict[int, list[Constraint]]:
    uses = defaultdict(list)
    for each in plan.deadline.watching(plan.model.constraints):
        for term in [each.result] if isinstance(each, Element) else each.scope:
            uses[term].append(each)
    return uses


def _families(plan: Plan, done: set[Element]) -> list[_Family]:
    found: dict[object, _Family] = {}
    for term, lookups in lookups_by_variable(plan).items():
        for each in lookups if term in plan.members else ():
            if each.element not in done and each.element not in plan.routed:
                bijection, at = plan.members[term]
                if (key := (id(bijection), each.array)) not in found:
                    found[key] = _Family(bijection, each.entries())
                found[key].lookups.setdefault(at, each.element)
    return [
        family for family in found.values() if 4 * len(family.lookups) > len(family.bijection.terms)
    ]


def _define(
    plan: Plan,
    family: _Family,
    results: Mapping[int, Function],
    uses: Mapping[int, Sequence[Constraint]],
) -> None:
    model, bijection, lookups = plan.model, family.bijection, family.lookups
    entries = {value: term for value, term in family.entries.items() if value in bijection.holders}
    reached = [term for value, term in entries.items() if not model.fixed(bijection.holders[value])]
    if any(term in plan.claimed or term in plan.members for term in reached):
        return
    own = set(entries.values())
    computed = sum(term in results and not _is_read(results[term], lookups) for term in own)
    pushes = {at: _pushes(plan, each.result, results, uses) for at, each in lookups.items()}
    equated = {at for at, each in lookups.items() if _is_equated(plan, each, own, uses)}
    if bijection.nodes_from is not None:
        anchors = [v - bijection.nodes_from for v, term in entries.items() if model.fixed(term)]
        _mark_depots(bijection, anchors)
        # Where no anchor hands anything on, each stop reads from the one that it names.
        grows = not anchors and any(_grows(plan, each.result, uses) for each in lookups.values())
        equated = equated if grows or not equated.isdisjoint(anchors) else set()
    settable = 2 * computed <= len(own)
    pushed = settable and 2 * sum(map(bool, pushes.values())) > len(lookups)
    equal = settable and 2 * len(equated) > len(lookups)
    if pushed and not equal and bijection.nodes_from is None:
        # By position, each result is read again by the next, so the results themselves are set.
        lows = np.array([max(_NOTHING, model.lows[t]) for t in next(iter(lookups.values())).terms])
        for each in lookups.values():
            least = plan.define(partial(Lookup, each.index, each.first, lows))
            _bound(plan, each.result, least, equal=False)
        equal = True
    if equal:
        _hand_on(plan, family, entries, {at: each.result for at, each in lookups.items()}, True)
        plan.remove(lookups.values())
    elif pushed:
        needs = {at: _need(plan, lookups[at].result, rows) for at, rows in pushes.items() if rows}
        _hand_on(plan, family, entries, needs, False)
        plan.remove(row.source for rows in pushes.values() for row in rows if not row.equal)
        plan.only_checks.update(row.source for rows in pushes.values() for row in rows)
    elif bijection.nodes_from is not None:
        bijection.ordering.downstream = not bijection.forward
        plan.routed.update(lookups.values())


def _is_read(function: Function, lookups: Mapping[int, Element]) -> bool:
    """Whether it is a lookup of the family, or an equation that the compiler chose to solve."""
    return is_equation(function) or (isinstance(function, Element) and function in lookups.values())


def _is_equated(
    plan: Plan, lookup: Element, entries: set[int], uses: Mapping[int, Sequence[Constraint]]
) -> bool:
    """Whether something besides the lookup gives its result a value."""
    term = lookup.result
    if plan.model.fixed(term) or term in entries or term in plan.members:
        return True
    return any(
        (is_equation(each) and not _defines_another(plan, each, term))
        or (isinstance(each, Function) and each.result == term)
        for each in uses[term]
        if each is not lookup
    )


def _grows(plan: Plan, term: int, uses: Mapping[int, Sequence[Constraint]]) -> bool:
    """Whether an equation makes it the sum of others, as an arrival is a departure and a leg."""
    sums = (
        each.solved_for(term)
        for each in uses[term]
        if isinstance(each, Linear) and is_equation(each) and len(each.terms) > 2
    )
    return any(min(each.factors) > 0 for each in sums)


def _defines_another(plan: Plan, equation: Constraint, term: int) -> bool:
    model = plan.model
    defined = (t for t in equation.scope if t != term and model.definers.get(t) is equation)
    return not model.introduced.isdisjoint(defined)


def _pushes(
    plan: Plan, term: int, results: Mapping[int, Function], uses: Mapping[int, Sequence[Constraint]]
) -> list[Row]:
    """The rows that bound the term from below."""
    if plan.model.fixed(term):
        return []
    tests = [each.result for each in uses[term] if isinstance(each, Function)]
    near = [
        *uses[term],
        *(each for test in tests if not plan.model.fixed(test) for each in uses[test]),
    ]
    rows = (row for each in dict.fromkeys(near) for row in rows_of(plan, each, results))
    return [
        row
        for row in rows
        if row.factors.get(term) == -1 or (row.equal and row.factors.get(term) == 1)
    ]


def _need(plan: Plan, term: int, rows: Sequence[Row]) -> int:
    """A variable that has the rows' lower bounds in place of the term."""
    model = plan.model
    need = model.variable(range(_NOTHING, -_NOTHING))
    plan.pressed.add(need)
    for row in rows:
        sign = -row.factors[term]
        pairs = [(sign * factor, need if t == term else t) for t, factor in row.factors.items()]
        holds = model.boolean() if row.escapes else model.constant(1)
        model.constraints.append(model.linear(pairs, "le", sign * row.limit, holds))
        if row.escapes:
            model.constraints.append(clause_of([*row.escapes, (holds, True)]))
    return need


def _hand_on(
    plan: Plan, family: _Family, entries: Mapping[int, int], given: Mapping[int, int], equal: bool
) -> None:
    """Each entry equals, or is at least, what the holder of its index gives."""
    model, bijection = plan.model, family.bijection
    nothing = model.constant(_NOTHING)
    handed = [given.get(at, nothing) for at in range(len(bijection.terms) + 1)]
    givers = [at for at, term in enumerate(bijection.terms) if not model.fixed(term)]
    complete = equal and all(at in given for at in givers) and not bijection.ordering.is_open
    for value, entry in entries.items():
        holder = bijection.holders[value]
        if model.fixed(holder):
            continue
        result = entry if complete else model.variable()
        model.constraints.append(element := Element(holder, bijection.first, handed, result))
        if bijection.nodes_from is not None:
            plan.routed.add(element)
        if not complete:
            _bound(plan, entry, result, equal)
    for lookup in family.lookups.values() if equal else ():
        if model.definers.get(lookup.result) is lookup:
            del model.definers[lookup.result]
    for entry in entries.values():
        model.definers.pop(entry, None)
    bijection.ordering.downstream = bijection.forward


def _bound(plan: Plan, term: int, least: int, equal: bool) -> None:
    """The term is at least `least`. If `equal`, it is no more, unless nothing was handed on."""
    model = plan.model
    plan.pressed.add(term)
    model.constraints.append(model.linear([(1, least), (-1, term)], "le", 0))
    if equal:
        same, none = model.boolean(), model.boolean()
        model.constraints.append(model.linear([(1, term), (-1, least)], "le", 0, same))
        model.constraints.append(model.linear([(1, least)], "le", _NOTHING // 2, none))
        model.constraints.append(check := clause_of([(same, True), (none, True)]))
        plan.only_checks.add(check)


def _mark_depots(bijection: Bijection, anchors: Sequence[int]) -> None:
    ordering = bijection.ordering
    if not ordering.depots and bijection.nodes_from is not None:
        nodes = {bijection.nodes_from + at for at in anchors}
        ordering.depots = {item for item, head in enumerate(ordering.heads) if head in nodes}


def _gather_arcs(plan: Plan) -> None:
    """`next[i] = j -> time[j] >= time[i] + d[i, j]` for each pair becomes a lookup for each j."""
    model, results = plan.model, plan.results()
    arrivals: dict[tuple[int, int], dict[int, Row]] = defaultdict(dict)
    bijections = {}
    for each in plan.deadline.watching(model.constraints):
        for row in rows_of(plan, each, results):
            condition = condition_of(row, results)
            if condition and condition[0] in plan.members and len(row.factors) <= 2:
                bijection, at = plan.members[condition[0]]
                for term, factor in row.factors.items():
                    pushed = factor == -1 or (factor == 1 and row.equal)
                    if pushed and term not in results and term not in plan.claimed:
                        holder = bijection.holders.get(condition[1], FALSE)
                        arrivals[holder, term][at], bijections[holder] = row, bijection
    gone = []
    for (holder, term), rows in arrivals.items():
        bijection = bijections[holder]
        others = [[f for t, f in row.factors.items() if t != term] for row in rows.values()]
        signs = [-row.factors[term] for row in rows.values()]
        regular = all(own in ([], [sign]) for own, sign in zip(others, signs, strict=True))
        if len(rows) < max(2, len(bijection.terms) / 4) or not regular or model.fixed(holder):
            continue
        earlier = [model.constant(0)] * (len(bijection.terms) + 1)
        gaps = np.full(len(earlier), _NOTHING)
        for at, row in rows.items():
            earlier[at] = next((t for t in row.factors if t != term), earlier[at])
            gaps[at] = row.factors[term] * row.limit
        base, gap = model.variable(), model.variable()
        model.constraints.append(element := Element(holder, bijection.first, earlier, base))
        model.constraints.append(Lookup(holder, bijection.first, gaps, gap))
        _bound(plan, term, plan.sum_of({base: 1, gap: 1}, 0), all(r.equal for r in rows.values()))
        if bijection.nodes_from is not None:
            plan.routed.add(element)
            bijection.ordering.downstream = bijection.forward
        equal = all(row.equal for row in rows.values())
        gone += [row.source for row in rows.values() if row.equal == equal]
    plan.remove(gone)
