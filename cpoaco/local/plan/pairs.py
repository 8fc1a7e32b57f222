"""Pairs of tasks that exclude each other, as resources where they form such, and else as arcs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

from cpoaco.local.plan.lanes import MOST_MACHINES
from cpoaco.local.plan.plan import Arc, Plan
from cpoaco.local.plan.rows import Literal
from cpoaco.local.plan.waits import Pair, Wait, gap_term, unless
from cpoaco.model.builtins import TRUE, Linear

# Tasks count as sharing machines if this share of their pairs says so. The others are mostly
# of one job, and so in order anyway.
_NEARLY_ALL = 0.8


def add_pairs(plan: Plan, pairs: Sequence[Pair]) -> None:
    """Pairs that always exclude each other, by their own lengths, are gathered into resources."""
    for there, back in pairs:
        if there.source is not back.source:
            _define_order(plan, there, back)
    pairs = _gather_by_machine(plan, pairs)
    rivals: dict[tuple[int, object], set[tuple[int, object]]] = defaultdict(set)
    for there, back in pairs:
        if not there.escapes & back.escapes:
            rivals[back.later, there.gap].add((there.later, back.gap))
            rivals[there.later, back.gap].add((back.later, there.gap))
    gathered = set()
    for task, others in rivals.items():
        clique = {task, *others}
        whole = task not in gathered and len({start for start, _ in clique}) == len(clique) > 2
        if whole and all(rivals[each] == clique - {each} for each in clique):
            gathered |= clique
            for start, gap in clique:
                length = plan.sum_of(dict(gap[0]), gap[1])  # type: ignore[index]
                plan.tasks[start].uses.append((len(plan.resources), length, TRUE))
            plan.resources.append(None)
    for there, back in pairs:
        active = unless(plan, there.escapes & back.escapes)
        if active == TRUE and (back.later, there.gap) in gathered:
            continue
        for wait in (there, back):
            arc = Arc(wait.earlier, gap_term(plan, wait), active, fixed=False)
            plan.tasks[wait.later].arcs.append(arc)


def _gather_by_machine(plan: Plan, pairs: Sequence[Pair]) -> list[Pair]:
    """Tasks that exclude each other where their machines are equal get a resource for each machine.

    Returns the other pairs.
    """
    machines: dict[int, set[int]] = {}
    gaps, rivals, rest = defaultdict(set), defaultdict(set), []
    for there, back in pairs:
        if not (compared := _equated(plan, there.escapes & back.escapes)):
            rest.append((there, back))
        for own, other in [(there, back), (back, there)] if compared else ():
            machines[own.later] = machines.get(own.later, compared) & compared
            gaps[own.later].add(other.gap)
            rivals[own.later].add(other.later)
    if any(len(machines[start]) != 1 or len(gaps[start]) != 1 for start in machines):
        return list(pairs)
    users = _possible_users(plan, machines, rivals)
    wanted = sum(len(own) * (len(own) - 1) for own in users.values())
    stated = sum(len(rivals[start].intersection(own)) for own in users.values() for start in own)
    if stated < _NEARLY_ALL * wanted:
        return list(pairs)
    for (_, value), starts in users.items():
        for start in starts:
            (machine,), ((factors, constant),) = machines[start], gaps[start]
            chosen = plan.define(partial(Linear, [1], [machine], "eq", value), range(2))
            length = plan.sum_of(dict(factors), constant)
            plan.tasks[start].uses.append((len(plan.resources), length, chosen))
        plan.resources.append(None)
    return rest


def _possible_users(
    plan: Plan, machines: Mapping[int, set[int]], rivals: Mapping[int, set[int]]
) -> dict[tuple[int, int], list[int]]:
    """By group and machine. Tasks that compete, directly or through others, are one group."""
    seen, users = set[int](), defaultdict(list)
    for first in machines:
        for start in (pending := [first]):
            if start not in seen:
                seen.add(start)
                pending += rivals[start] - seen
                for value in plan.model.values(*machines[start]):
                    users[first, value].append(start)
    return users


def _equated(plan: Plan, escapes: frozenset[Literal]) -> set[int]:
    """The two variables, if the only escape is that they differ."""
    if len(escapes) == 1:
        ((term, true),) = escapes
        test = plan.functions.get(term)
        if isinstance(test, Linear) and test.compares:
            few = max(map(plan.model.size, test.terms)) <= MOST_MACHINES
            return set(test.terms) if few and test.relation == ("ne" if true else "eq") else set()
    return set()


def _define_order(plan: Plan, there: Wait, back: Wait) -> None:
    """The Boolean that chose between two waits now tells which of them holds."""
    ((term, true),) = there.escapes - back.escapes
    holding = back if true else there
    assert holding.earlier is not None
    pairs = [(1, holding.earlier), (-1, holding.later), *((f, t) for t, f in holding.gap[0])]
    plan.functions[term] = plan.model.linear(pairs, "le", -holding.gap[1], term)
