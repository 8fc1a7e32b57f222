"""Pairs of tasks that exclude each other, as resources where they form such, and else as arcs.

    machine[a] = machine[b] -> end[a] + setup[a, b] <= start[b] \\/ end[b] + setup[b, a] <= start[a]

for all a and b becomes one resource for each machine, with the setups as changeovers.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from cpoaco.local import layout as L
from cpoaco.local.plan.plan import Arc, Plan, Use
from cpoaco.local.plan.rows import Literal
from cpoaco.local.structures.tasks.machines import add_machines, can_form_machines
from cpoaco.local.structures.tasks.waits import Gap, Pair, Wait, gap_term, unless
from cpoaco.model.builtins import FALSE, Linear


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
        starts, machines = [claim.start for claim in group], [claim.machine for claim in group]
        pair_count = sum(len(rivals[claim]) for claim in group) // 2
        if can_form_machines(plan, starts, machines, pair_count):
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


def _add_resource(plan: Plan, group: Sequence[_Claim], rivals: Rivals) -> None:
    """The least gap after a task belongs to its length, and the rest is a changeover."""
    positions = {claim: at for at, claim in enumerate(group)}
    uses, setups = [], defaultdict[int, dict[int, int]](dict)
    for claim in group:
        least = min(rivals[claim].values())
        for rival, gap in rivals[claim].items():
            if gap > least:
                setups[positions[rival]][positions[claim]] = gap - least
        length = gap_term(plan, claim.gap._replace(constant=least))
        present, stretched = unless(plan, claim.absent), bool(claim.gap.stretch)
        uses.append(Use(L.NONE, length, present, claim.machine, stretched=stretched))
    add_machines(plan, [claim.start for claim in group], uses, setups)


def _define_order(plan: Plan, there: Wait, back: Wait) -> None:
    """The Boolean that chose between two waits now tells which of them holds."""
    ((term, true),) = there.unless - back.unless
    holding = back if true else there
    assert holding.earlier is not None
    gap = [(factor, part) for part, factor in (*holding.gap.factors, *holding.gap.stretch)]
    pairs = [(1, holding.earlier), (-1, holding.later), *gap]
    plan.functions[term] = plan.model.linear(pairs, "le", -holding.gap.constant, term)
