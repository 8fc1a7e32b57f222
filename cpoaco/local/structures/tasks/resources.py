"""`disjunctive` and `cumulative` as resources that the tasks of a list take in turn."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cpoaco.local import layout as L
from cpoaco.local.plan.plan import Plan, Task, Use
from cpoaco.local.structures.tasks.machines import Machines, add_machines
from cpoaco.local.structures.tasks.waits import Gap, Times, gap_term
from cpoaco.model.builtins import FALSE, TRUE, Arithmetic, Element, Linear, Sum
from cpoaco.model.globals import Cumulative, NoOverlap
from cpoaco.model.typed import UNBOUNDED

Resource = Cumulative | NoOverlap


class Stay(NamedTuple):
    """How long a task keeps a resource: for a gap from its own start, or from that of `until`."""

    gap: Gap
    until: int | None = None


def origins_of(plan: Plan, times: set[int], starts: Sequence[int]) -> dict[int, int]:
    """The variable behind each start. An optional start equals another one while it is present."""
    twins: dict[int, set[int]] = {}
    if starts:
        for test in plan.functions.values():
            equates = isinstance(test, Linear) and test.relation == "eq" and test.compares
            if equates and times.issuperset(test.inputs):
                twins.setdefault(max(test.inputs), set()).add(min(test.inputs))
    origins = {}
    for start in starts:
        origin, choice = start, plan.functions.get(start)
        if isinstance(choice, Element) and len(choice.terms) == 2 and FALSE in choice.terms:
            origin = max(choice.terms)
        while origin in plan.model.introduced and len(twins.get(origin, ())) == 1:
            (origin,) = twins[origin]
        if origin in times:
            origins[start] = origin
    return origins


def stay_of(times: Times, start: int | None, length: int) -> Stay:
    factors, constant = times.expand({length: 1})
    ends = [term for term, factor in factors.items() if factor == 1 and term in times.terms]
    if start is not None and factors.get(start) == -1 and len(ends) == 1:
        del factors[start], factors[ends[0]]
        return Stay(times.gap(factors, constant, None), ends[0])
    return Stay(times.gap(factors, constant, start))


def amounts_of(resource: Resource) -> Sequence[int]:
    """All that it reads beside the starts and the lengths."""
    return resource.scope[2 * len(resource.starts) :]


def add_resource(
    plan: Plan, resource: Resource, origins: Mapping[int, int], stays: Sequence[Stay]
) -> None:
    if isinstance(resource, Machines):
        uses = [
            Use(L.NONE, gap_term(plan, gap), TRUE, machine, None, until, bool(gap.stretch))
            for (gap, until), machine in zip(stays, resource.machines, strict=True)
        ]
        add_machines(plan, [origins[start] for start in resource.starts], uses, resource.setups)
        return
    model, number = plan.model, len(plan.resources)
    usage, capacity = [TRUE] * len(resource.starts), None
    if isinstance(resource, Cumulative):
        usage, capacity = list(resource.usage), resource.limit
        if capacity == TRUE and max(model.highs[amount] for amount in usage) == 1:
            capacity = None
    plan.resources.append(capacity)
    tasks = zip(resource.starts, resource.lengths, resource.present, usage, stays, strict=True)
    for start, length, present, amount, stay in tasks:
        amount = _product(plan, amount, present)
        if capacity is not None and model.highs[amount] > model.lows[capacity]:
            # No list makes room for a task that is too large by itself.
            model.constraints.append(model.linear([(1, amount), (-1, capacity)], "le", 0))
        is_simple = stay.until is None and not stay.gap.stretch
        if (
            is_simple
            and capacity is None
            and isinstance(resource, Cumulative)
            and model.lows[length] <= 0
        ):
            # Unlike in `disjunctive_strict`, a task without length may lie within another.
            amount = _product(plan, amount, length)
        if model.highs[amount] > 0:
            use = Use(
                number,
                gap_term(plan, stay.gap),
                amount,
                until=stay.until,
                stretched=bool(stay.gap.stretch),
            )
            time = fixed_time(plan, start, present)
            plan.tasks[origins[start] if time is None else pinned_task(plan, time)].uses.append(use)


def fixed_time(plan: Plan, start: int, present: int) -> int | None:
    """MiniZinc writes `if chosen then 23 else <> endif` as a start of `23 * chosen`."""
    model, function = plan.model, plan.functions.get(start)
    if model.fixed(start):
        return model.lows[start]
    if present != TRUE and isinstance(function, Sum) and not function.constant:
        is_switched = len(function.terms) == 1 and model.is_boolean(function.terms[0])
        return function.factors[0] if is_switched else None
    return None


def pinned_task(plan: Plan, time: int) -> int:
    """One with a fixed start is listed like any other, and breaks a constraint if it is late."""
    own = plan.model.variable(range(time, UNBOUNDED // 4))
    plan.model.constraints.append(Linear([1], [own], "le", time))
    plan.tasks[own] = Task()
    return own


def _product(plan: Plan, one: int, other: int) -> int:
    if TRUE in (one, other):
        return other if one == TRUE else one
    most = plan.model.highs[one] * plan.model.highs[other]
    return plan.define(lambda r: Arithmetic("times", one, other, r), range(max(1, most + 1)))
