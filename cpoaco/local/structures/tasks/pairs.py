"""Pairs of tasks that exclude each other, as resources where they form such, and else as arcs.

    machine[a] = machine[b] -> end[a] + setup[a, b] <= start[b] \\/ end[b] + setup[b, a] <= start[a]

for all a and b becomes one resource for each machine, with the setups as changeovers.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from cpoaco.local import layout as L
from cpoaco.local.plan.plan import Arc, Plan, Use
from cpoaco.local.plan.rows import Literal
from cpoaco.local.structures.tasks.lanes import MOST_MACHINES
from cpoaco.local.structures.tasks.waits import Gap, Pair, Wait, gap_term, unless
from cpoaco.model.builtins import FALSE, Extreme, Linear

# Tasks count as sharing machines if this share of their pairs says so. The others are mostly
# of one job, and so in order anyway.
_NEARLY_ALL = 0.8
# Two tasks alone are cheaper as arcs.
LEAST_RIVALS = 3


class _Claim(NamedTuple):
    """A task wants a resource for its gap, on its machine if it has one, unless it is absent."""

    start: int
    gap: Gap
    machine: int
    absent: frozenset[Literal]


# For each claim and each of its rivals, the constant of the gap between them.
Rivals = dict[_Claim, dict[_Claim, int]]


def add_pairs(plan: Plan, pairs: Sequence[Pair]) -> None:
    for there, back in pairs:
        if there.source is not back.source:
            _define_order(plan, there, back)
    # A task on two resources has two claims only if its constants tell them apart.
    for with_changeovers in (True, False):
        pairs = _gather(plan, pairs, with_changeovers)
    for there, back in pairs:
        active = unless(plan, there.unless & back.unless)
        for wait in (there, back):
            gap, stretched = gap_term(plan, wait.gap), bool(wait.gap.stretch)
            arc = Arc(wait.earlier, gap, active, L.IF_LISTED_EARLIER, stretched)
            plan.tasks[wait.later].arcs.append(arc)


def _gather(plan: Plan, pairs: Sequence[Pair], with_changeovers: bool) -> list[Pair]:
    """Make resources of the claims that all exclude each other. Returns the other pairs."""
    owners, rivals, firsts = _owners(plan, pairs), Rivals(), list[_Claim | None]()
    for there, back in plan.deadline.watching(pairs):
        shared = there.unless & back.unless
        one = _claim(plan, there, shared, owners, with_changeovers)
        other = _claim(plan, back, shared, owners, with_changeovers)
        firsts.append(one if other else None)
        if one and other:
            for claim, rival, wait in ((one, other, there), (other, one, back)):
                gaps = rivals.setdefault(claim, {})
                gaps[rival] = max(gaps.get(rival, wait.gap.constant), wait.gap.constant)
    gathered = set()
    for group in _connected(rivals):
        if _is_resource(plan, group, rivals):
            _add_resource(plan, group, rivals)
            gathered.update(group)
    return [pair for pair, claim in zip(pairs, firsts, strict=True) if claim not in gathered]


def _owners(plan: Plan, pairs: Sequence[Pair]) -> dict[int, set[int]]:
    """For each machine and each other condition, the tasks that are in all the pairs with it."""
    owners: dict[int, set[int]] = {}
    for there, back in pairs:
        both = {there.later, back.later}
        for literal in there.unless & back.unless:
            for term in _compared_machines(plan, literal) or [literal[0]]:
                owners[term] = owners.get(term, both) & both
    return owners


def _compared_machines(plan: Plan, literal: Literal) -> Sequence[int]:
    """The two variables, if the literal says that they differ."""
    test = plan.functions.get(literal[0])
    if (
        isinstance(test, Linear)
        and test.relation == ("ne" if literal[1] else "eq")
        and test.compares
    ):
        return test.terms
    return ()


def _claim(
    plan: Plan,
    wait: Wait,
    unless: frozenset[Literal],
    owners: Mapping[int, set[int]],
    with_changeovers: bool,
) -> _Claim | None:
    """That of the task that is waited for. None if a condition belongs to neither task alone."""
    assert wait.earlier is not None
    gap = Gap(wait.gap.factors, 0, wait.gap.stretch) if with_changeovers else wait.gap
    machines, absent = [], []
    for literal in unless:
        compared = _compared_machines(plan, literal)
        if any(len(owners[term]) != 1 for term in compared or [literal[0]]):
            return None
        machines += [term for term in compared if wait.earlier in owners[term]]
        if not compared and wait.earlier in owners[literal[0]]:
            absent.append(literal)
    if len(machines) > 1 or (not machines and any(_compared_machines(plan, e) for e in unless)):
        return None
    return _Claim(wait.earlier, gap, machines[0] if machines else FALSE, frozenset(absent))


def _connected(rivals: Rivals) -> Iterator[list[_Claim]]:
    seen = set[_Claim]()
    for first in rivals:
        if first not in seen:
            seen.add(first)
            for claim in (group := [first]):
                fresh = [rival for rival in rivals[claim] if rival not in seen]
                seen.update(fresh)
                group += fresh
            yield group


def _machine_range(plan: Plan, group: Sequence[_Claim]) -> range:
    low = min(plan.model.lows[claim.machine] for claim in group)
    return range(low, max(plan.model.highs[claim.machine] for claim in group) + 1)


def _is_resource(plan: Plan, group: Sequence[_Claim], rivals: Rivals) -> bool:
    distinct = len({claim.start for claim in group}) == len(group) >= LEAST_RIVALS
    if not distinct or len(_machine_range(plan, group)) > MOST_MACHINES:
        return False
    stated = sum(len(rivals[claim]) for claim in group) // 2
    if group[0].machine == FALSE:
        return 2 * stated == len(group) * (len(group) - 1)
    able = [frozenset(plan.model.values(claim.machine)) for claim in group]
    wanted = sum(not one.isdisjoint(other) for one, other in itertools.combinations(able, 2))
    return stated >= _NEARLY_ALL * wanted


def _add_resource(plan: Plan, group: Sequence[_Claim], rivals: Rivals) -> None:
    machines = _machine_range(plan, group)
    lengths = {claim: min(rivals[claim].values()) for claim in group}
    setups: dict[_Claim, dict[int, int]] = defaultdict(dict)
    for claim in group:
        for rival, gap in rivals[claim].items():
            if gap > lengths[claim]:
                setups[rival][claim.start] = gap - lengths[claim]
    for claim in group:
        use = Use(
            len(plan.resources) - machines[0],
            gap_term(plan, claim.gap._replace(constant=lengths[claim])),
            unless(plan, claim.absent),
            _within_domain(plan, claim.machine),
            setups.get(claim, {}) if setups else None,
            stretched=bool(claim.gap.stretch),
        )
        plan.tasks[claim.start].uses.append(use)
    plan.resources += [None] * len(machines)


def _within_domain(plan: Plan, machine: int) -> int:
    """A machine that is computed may leave its domain, and would then name no resource."""
    model = plan.model
    if model.fixed(machine):
        return machine
    low, high = model.constant(model.lows[machine]), model.constant(model.highs[machine])
    raised = plan.define(lambda r: Extreme(1, [machine, low], r))
    values = range(model.lows[machine], model.highs[machine] + 1)
    return plan.define(lambda r: Extreme(-1, [raised, high], r), values)


def _define_order(plan: Plan, there: Wait, back: Wait) -> None:
    """The Boolean that chose between two waits now tells which of them holds."""
    ((term, true),) = there.unless - back.unless
    holding = back if true else there
    assert holding.earlier is not None
    gap = [(factor, part) for part, factor in (*holding.gap.factors, *holding.gap.stretch)]
    pairs = [(1, holding.earlier), (-1, holding.later), *gap]
    plan.functions[term] = plan.model.linear(pairs, "le", -holding.gap.constant, term)
