"""When a task may start, and how long it then takes.

`start mod 5 + length <= 5` and `length = table[start]` depend on one start, and on at most a few
small decisions such as its machine. They are evaluated for all of those values at once. The task
then waits for its next allowed start.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from cpoaco.arrays import Ints, Mask
from cpoaco.local import layout as L
from cpoaco.local.plan.plan import Calendar, Plan
from cpoaco.local.structures.tasks.waits import Factors, Times
from cpoaco.model.builtins import (
    FALSE,
    TRUE,
    Arithmetic,
    Clause,
    Element,
    Extreme,
    Function,
    Linear,
    Lookup,
    Member,
    Sum,
)

# A calendar has at most so many modes, and all together at most so many pairs of a mode and a time.
_MOST_MODES = 64
_MOST_CELLS = 40_000_000
_TABULATED = Linear | Sum | Clause | Member | Arithmetic | Extreme | Lookup | Element


def can_tabulate(plan: Plan, times: Times, start: int, terms: Sequence[int], tasks: int) -> bool:
    """Whether the terms depend only on the start and on few modes, in ways that it can evaluate."""
    roots = times.roots.of_all(terms)
    if roots is None or start not in roots:
        return False
    modes = math.prod(_span(plan, term) for term in roots - {start})
    if modes > _MOST_MODES or modes * _span(plan, start) * tasks > _MOST_CELLS:
        return False
    return all(isinstance(own, _TABULATED) for own in _definitions(plan, terms))


def add_calendars(plan: Plan, times: Times, stretches: Mapping[int, Factors]) -> None:
    rules, computed = defaultdict(list), defaultdict(list)
    for constraint in plan.deadline.watching(plan.model.constraints):
        is_bound = (
            isinstance(constraint, Linear)
            and (constraint.relation, constraint.result) == ("le", TRUE)
            and not any(
                term in plan.functions and not isinstance(plan.functions[term], Sum)
                for term in constraint.terms
            )
        )
        if (
            isinstance(constraint, _TABULATED)
            and not is_bound
            and not times.timed.isdisjoint(constraint.scope)
        ):
            rules[times.sole_time(constraint.scope)].append(constraint)
    for term, function in plan.functions.items():
        # MiniZinc turns a limit on one of these into its domain.
        if isinstance(function, Arithmetic | Lookup) and term in times.timed:
            computed[times.sole_time([term])].append(term)
    for start, task in plan.tasks.items():
        stretch = dict(stretches.get(start, ()))
        terms, kept = [start, *stretch], list[Function]()
        for rule in rules[start]:
            if can_tabulate(plan, times, start, [*terms, *rule.scope], len(plan.tasks)):
                terms += rule.scope
                kept.append(rule)
            else:
                plan.decline("calendar", rule, "it has too many times or modes to list them")
        for term in computed[start]:
            if can_tabulate(plan, times, start, [*terms, term], len(plan.tasks)):
                terms.append(term)
        has_holes = start in plan.model.sparse
        if len(terms) > 1 or (
            has_holes and can_tabulate(plan, times, start, terms, len(plan.tasks))
        ):
            modes = sorted((times.roots.of_all(terms) or frozenset()) - {start})
            task.calendar = _calendar(plan, start, modes, terms, kept, stretch)
            plan.penalised_only.update(kept)


def _span(plan: Plan, term: int) -> int:
    return plan.model.highs[term] - plan.model.lows[term] + 1


def _definitions(plan: Plan, terms: Sequence[int]) -> list[Function]:
    """Those that the terms are computed by, each after the ones that it reads."""
    found, pending = dict[int, Function](), [(term, False) for term in terms]
    while pending:
        term, inputs_done = pending.pop()
        if inputs_done:
            found.setdefault(term, plan.functions[term])
        elif term in plan.functions and term not in found:
            pending += [(term, True), *((own, False) for own in plan.functions[term].inputs)]
    return list(found.values())


def _calendar(
    plan: Plan,
    start: int,
    modes: list[int],
    terms: list[int],
    rules: list[Function],
    stretch: Mapping[int, int],
) -> Calendar | None:
    model, axes = plan.model, [*modes, start]
    grids = np.meshgrid(
        *(np.arange(model.lows[t], model.highs[t] + 1) for t in axes), indexing="ij", sparse=True
    )
    point: dict[int, Ints] = dict(zip(axes, grids, strict=True))
    functions = _definitions(plan, terms)
    for term in (t for own in (*functions, *rules) for t in own.scope if model.fixed(t)):
        point[term] = np.array(model.lows[term])
    shape = [_span(plan, term) for term in axes]
    allowed = np.ones(shape, bool)
    for function in functions:
        point[function.result] = _values(function, point)
    for term in (start, *(function.result for function in functions)):
        allowed &= (point[term] >= model.lows[term]) & (point[term] <= model.highs[term])
        if term in model.sparse:
            allowed &= np.isin(point[term], model.sparse[term])
    for rule in rules:
        allowed &= _values(rule, point) == point[rule.result]
    lengths = sum(
        (factor * point[term] for term, factor in stretch.items()), np.zeros(shape, np.int64)
    )
    rows = zip(allowed.reshape(-1, shape[-1]), lengths.reshape(-1, shape[-1]), strict=True)
    periods = [_periods(model.lows[start], *row) for row in rows]
    if not stretch and all((own[:, 1] == -L.ENDLESS).all() for own in periods):
        return None
    return Calendar(_joint_mode(plan, modes), periods)


def _periods(first: int, allowed: Mask, lengths: Ints) -> Ints:
    """A start after the last allowed one stays where it is, and breaks its rule."""
    own = np.arange(len(allowed))
    nexts = np.minimum.accumulate(np.where(allowed, own, len(own))[::-1])[::-1]
    nexts = np.where(nexts == len(own), own, nexts)
    rows = np.column_stack(
        [first + own, np.where(nexts > own, first + nexts, -L.ENDLESS), lengths[nexts].clip(0)]
    )
    return rows[np.append(True, (rows[1:, 1:] != rows[:-1, 1:]).any(axis=1))]


def _joint_mode(plan: Plan, modes: list[int]) -> int:
    if len(modes) < 2:
        return modes[0] if modes else FALSE
    spans = [_span(plan, term) for term in modes]
    strides = [math.prod(spans[at + 1 :]) for at in range(len(modes))]
    lowest = sum(
        stride * plan.model.lows[term] for stride, term in zip(strides, modes, strict=True)
    )
    return plan.define(lambda r: Sum(strides, modes, -lowest, r), range(math.prod(spans)))


def _values(function: Function, point: Mapping[int, Ints]) -> Ints:
    """`function.value` for whole arrays. An index beyond its table breaks its own domain."""
    inputs = [point[term] for term in function.inputs]
    match function:
        case Clause():
            trues = [point[term] != 0 for term in function.positive]
            trues += [point[term] == 0 for term in function.negative]
            return 1 * ((sum(trues, np.array(0)) > 0) != function.negated)
        case Member(values=range() as values):
            return 1 * ((inputs[0] >= values.start) & (inputs[0] < values.stop))
        case Member():
            return 1 * np.isin(inputs[0], function.values)
        case Arithmetic(operation="times"):
            return inputs[0] * inputs[1]
        case Arithmetic(operation="abs"):
            return abs(inputs[0])
        case Arithmetic():
            divisor = np.where(inputs[1] == 0, 1, inputs[1])
            rest = np.fmod(inputs[0], divisor)
            return rest if function.operation == "mod" else (inputs[0] - rest) // divisor
        case Extreme():
            return function.sign * np.max(
                np.multiply(np.broadcast_arrays(*inputs), function.sign), axis=0
            )
        case Lookup():
            return function.table.take(inputs[0] - function.first, mode="clip")
        case Element():
            chosen = [
                inputs[0] == at
                for at in range(function.first, function.first + len(function.terms))
            ]
            return np.select(chosen, inputs[1:])
    return np.asarray(function.value(point))  # type: ignore[arg-type]
