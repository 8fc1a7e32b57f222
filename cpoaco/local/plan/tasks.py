"""Finding tasks that compete for resources. Their starts then follow from the order of a list."""

from collections import defaultdict
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from cpoaco.local.plan.pairs import add_pairs
from cpoaco.local.plan.plan import Arc, Plan, Task
from cpoaco.local.plan.polarity import HIGHER, Wishes
from cpoaco.local.plan.waits import Wait, find_pairs, find_waits, gap_term, least_gap, unless
from cpoaco.model.builtins import TRUE, Arithmetic, Linear
from cpoaco.model.globals import Cumulative, NoOverlap
from cpoaco.model.typed import UNBOUNDED

# A variable with fewer values is no time.
_LEAST_TIMES = 8


def find_tasks(plan: Plan) -> None:
    model = plan.model
    times = {term for term in plan.free if model.size(term) >= _LEAST_TIMES} - plan.pressed
    if len(times) < 2:
        return
    resources = [c for c in model.constraints if isinstance(c, Cumulative | NoOverlap)]
    origins = _origins(plan, times, [start for each in resources for start in each.starts])
    resources = [
        each for each in resources if all(t in origins or model.fixed(t) for t in each.starts)
    ]
    waits = list(find_waits(plan, times))
    pairs = list(find_pairs(plan, waits))
    starts = {origins[start] for each in resources for start in each.starts if start in origins}
    starts.update(term for pair in pairs for term in (pair[0].later, pair[1].later))
    if len(starts) < 2:
        return
    fixed = defaultdict(list)
    for wait in waits:
        if not wait.escapes and least_gap(plan, wait) >= 0:
            fixed[wait.later].append(wait)
    # What a task waits for is a task too, even without a resource.
    for start in (pending := list(starts)):
        fresh = {wait.earlier for wait in fixed[start] if wait.earlier is not None} - starts
        pending += fresh
        starts |= fresh
    try:
        earlier = {
            t: [w.earlier for w in fixed[t] if w.earlier is not None] for t in sorted(starts)
        }
        order = list(TopologicalSorter(earlier).static_order())
    except CycleError:
        return
    timed = plan.following_from(starts)
    given = [t for each in resources for t in each.scope[len(each.starts) :]]
    given += [
        t
        for pair in pairs
        for wait in pair
        for t, _ in (*wait.gap[0], *pair[0].escapes & pair[1].escapes)
    ]
    if not timed.isdisjoint(given):
        return

    plan.tasks = {start: Task() for start in order}
    for start, task in plan.tasks.items():
        own = [wait for wait in fixed[start] if timed.isdisjoint(dict(wait.gap[0]))]
        task.arcs += [Arc(wait.earlier, gap_term(plan, wait)) for wait in own]
        fixed[start] = own
    for each in resources:
        _add_resource(plan, each, origins)
    paired = {wait.source for pair in pairs for wait in pair}
    _add_conditional_waits(plan, [wait for wait in waits if wait.source not in paired], timed)
    add_pairs(plan, pairs)
    plan.claimed.update(starts)
    plan.free = [term for term in plan.free if term not in starts and term not in plan.functions]
    plan.remove(wait.source for own in fixed.values() for wait in own if wait.later in starts)
    plan.remove([*resources, *paired])


def _add_conditional_waits(plan: Plan, waits: Sequence[Wait], timed: set[int]) -> None:
    """Such as those of optional tasks. A list can still break them, so they stay constraints."""
    for wait in waits:
        among = wait.later in plan.tasks and (wait.earlier is None or wait.earlier in plan.tasks)
        if among and wait.escapes and timed.isdisjoint(dict([*wait.gap[0], *wait.escapes])):
            arc = Arc(wait.earlier, gap_term(plan, wait), unless(plan, wait.escapes), fixed=False)
            plan.tasks[wait.later].arcs.append(arc)
            plan.only_checks.add(wait.source)


def _origins(plan: Plan, times: set[int], starts: Sequence[int]) -> dict[int, int]:
    """The variable behind each start. An optional start equals another one while it is present."""
    model, twins = plan.model, defaultdict(set)
    for each in plan.functions.values() if starts else ():
        equates = isinstance(each, Linear) and each.relation == "eq" and each.compares
        if equates and times.issuperset(each.inputs):
            twins[max(each.inputs)].add(min(each.inputs))
    origins = {}
    for start in starts:
        origin = start
        while origin in model.introduced and len(twins[origin]) == 1:
            (origin,) = twins[origin]
        if origin in times:
            origins[start] = origin
    return origins


def _is_unary(plan: Plan, each: Cumulative) -> bool:
    model = plan.model
    return model.fixed(each.limit) and model.lows[each.limit] == 1 == max(
        model.highs[t] for t in each.usage
    )


def _add_resource(plan: Plan, each: Cumulative | NoOverlap, origins: dict[int, int]) -> None:
    model, shared = plan.model, isinstance(each, Cumulative)
    usage = each.usage if isinstance(each, Cumulative) else [TRUE] * len(each.starts)
    unary = not isinstance(each, Cumulative) or _is_unary(plan, each)
    for start, length, present, amount in zip(
        each.starts, each.lengths, each.present, usage, strict=True
    ):
        if shared and unary and model.lows[length] <= 0:
            amount = _product(plan, amount, length)
        amount = _product(plan, amount, present)
        if model.highs[amount] > 0:
            plan.tasks[origins.get(start) or _pinned_task(plan, start)].uses.append(
                (len(plan.resources), length, amount)
            )
    plan.resources.append(None if unary else each.limit)  # type: ignore[union-attr]
    # No list makes room for a task that is too large by itself.
    for amount, present in zip(usage, each.present, strict=True) if not unary else ():
        own = _product(plan, amount, present)
        if model.highs[own] > model.lows[each.limit]:  # type: ignore[union-attr]
            model.constraints.append(model.linear([(1, own), (-1, each.limit)], "le", 0))  # type: ignore[union-attr]


def _pinned_task(plan: Plan, start: int) -> int:
    """One with a fixed start is listed like any other, and breaks a constraint if it is late."""
    time = plan.model.lows[start]
    own = plan.model.variable(range(time, UNBOUNDED // 4))
    plan.model.constraints.append(Linear([1], [own], "le", time))
    plan.tasks[own] = Task()
    plan.claimed.add(own)
    return own


def _product(plan: Plan, one: int, other: int) -> int:
    if TRUE in (one, other):
        return one + other - TRUE
    most = plan.model.highs[one] * plan.model.highs[other]
    return plan.define(lambda r: Arithmetic("times", one, other, r), range(max(1, most + 1)))


def free_presences(plan: Plan) -> None:
    """What the schedule reads cannot follow from the starts, though its bounds may say so."""
    timed = plan.following_from(plan.tasks) if plan.tasks and plan.bounded else set()
    seen = plan.read_by_schedule() & timed
    for term in (pending := sorted(seen)):
        if term in plan.bounded:
            plan.set_free(term)
        elif term in plan.functions:
            pending += sorted(fresh := timed.intersection(plan.functions[term].inputs) - seen)
            seen |= fresh


def free_late_starts(plan: Plan) -> None:
    """A task that the objective may want later also waits for a free variable."""
    wishes = Wishes(plan) if plan.tasks else None
    for start, task in plan.tasks.items():
        if wishes and wishes.has(start, HIGHER):
            low, high = plan.model.lows[start], plan.model.highs[start]
            plan.free.append(release := plan.model.variable(range(low, high + 1)))
            task.arcs.append(Arc(None, release))
            task.timer = release
