"""Tasks that a maximum lag, a no-wait rule or blocking ties together, so that none is simply first.

`s[b] = s[a] + d` makes b wait for a, and a wait for b. The waits then go in a circle, and the
tasks on it form a bundle, which the schedule places as one.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from cpoaco.local import layout as L
from cpoaco.local.plan.plan import Arc, Plan, Task, pairs_of
from cpoaco.local.structures.tasks.waits import Times, Wait, gap_term, least_gap
from cpoaco.model.builtins import Constraint, Sum

# The gap of an arc that only orders the list.
_NO_LAG = -(2**50)


def untie_starts(plan: Plan, times: set[int], starts: set[int], lengths: set[int]) -> set[int]:
    """Free the starts that an equation defines from another time. Returns them.

    Only a sum counts that is the start of a resource's task, or is in one array with that time.
    """
    arrays = {t: at for at, array in enumerate(plan.arrays) for t in array.ravel().tolist()}
    freed: set[int] = set()
    for term, function in list(plan.functions.items()):
        if not isinstance(function, Sum) or len(function.terms) > 2 or term in lengths:
            continue
        others = [t for f, t in pairs_of(function) if abs(f) == 1 and (t in times or t in freed)]
        other = max(
            others, key=lambda own: (own not in lengths, plan.model.size(own)), default=None
        )
        if other is None or not (term in starts or arrays.get(term, -1) == arrays.get(other)):
            continue
        del plan.functions[term]
        plan.free.append(term)
        freed.add(term)
        equation = plan.model.linear([*pairs_of(function), (-1, term)], "eq", -function.constant)
        stays = [t for f, t in pairs_of(function) if abs(f) == 1 and t in lengths and t in times]
        if stays:
            # A length that lasts until the next start follows from the two starts.
            plan.functions[stays[0]] = equation.solved_for(stays[0])
            plan.free.remove(stays[0])
            times.remove(stays[0])
        else:
            for sign in (1, -1):
                pairs = [(sign * factor, part) for factor, part in pairs_of(equation)]
                plan.model.constraints.append(plan.model.linear(pairs, "le", sign * equation.limit))
    return freed


def lags_in_domains(plan: Plan, times: Times) -> list[Constraint]:
    """The domain of a variable that is the difference of two times, as inequalities on those."""
    model, rows = plan.model, list[Constraint]()
    for term, function in plan.functions.items():
        if isinstance(function, Sum) and term in times.timed and len(function.terms) <= 3:
            factors, constant = times.expand({term: 1})
            own = sorted(factor for part, factor in factors.items() if part in times.terms)
            for sign, end in (
                ((1, model.highs[term]), (-1, model.lows[term])) if own == [-1, 1] else ()
            ):
                row = model.linear(
                    [(sign * f, t) for t, f in factors.items()], "le", sign * (end - constant)
                )
                most = sum(f * (model.highs if f > 0 else model.lows)[t] for f, t in pairs_of(row))
                if most > row.limit:
                    rows.append(row)
    return rows


def list_tasks(
    plan: Plan, starts: set[int], waits: Sequence[Wait], blocked: Mapping[int, int]
) -> None:
    """Make the tasks, each after those that it has to follow, with an arc for each wait.

    A task that is `blocked` keeps a resource until another starts.
    """
    links = [(wait.earlier, wait.later) for wait in waits if wait.earlier is not None]
    bundles = _bundles(
        sorted(starts), [*links, *blocked.items(), *((b, a) for a, b in blocked.items())]
    )
    kinds = [_kind(plan, wait, bundles) for wait in waits]
    try:
        earlier = _predecessors(starts, waits, kinds, bundles)
        order = list(TopologicalSorter(earlier).static_order())
    except CycleError:
        # Lengths that may be 0 can go in a circle without a contradiction.
        kinds = [L.TIED if _is_inside(wait, bundles) else L.ALWAYS for wait in waits]
        earlier = _predecessors(starts, waits, kinds, bundles)
        order = list(TopologicalSorter(earlier).static_order())
    plan.tasks = {start: Task(bundle=bundles.get(start)) for start in order}
    for wait, kind in zip(waits, kinds, strict=True):
        gap, stretched = gap_term(plan, wait.gap), bool(wait.gap.stretch)
        plan.tasks[wait.later].arcs.append(Arc(wait.earlier, gap, kind=kind, stretched=stretched))
    for start, task in plan.tasks.items():
        for other in sorted(earlier[start].difference(arc.task for arc in task.arcs)):
            task.arcs.append(Arc(other, plan.model.constant(_NO_LAG)))


def _bundles(starts: list[int], links: list[tuple[int, int]]) -> dict[int, int]:
    """For each task on a circle of links, the first task of its bundle."""
    try:
        sorter = TopologicalSorter[int]()
        for earlier, later in links:
            sorter.add(later, earlier)
        sorter.prepare()
    except CycleError:
        # Most models have no circle, and are spared the time of this import.
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        ends = np.searchsorted(starts, links).T
        graph = coo_array((np.ones(len(links)), tuple(ends)), shape=(len(starts), len(starts)))
        labels = connected_components(graph, connection="strong")[1]
        _, firsts, sizes = np.unique(labels, return_index=True, return_counts=True)
        pairs = zip(starts, labels, strict=True)
        return {start: starts[firsts[label]] for start, label in pairs if sizes[label] > 1}
    return {}


def _is_inside(wait: Wait, bundles: Mapping[int, int]) -> bool:
    return wait.earlier is not None and bundles.get(wait.earlier, -1) == bundles.get(wait.later)


def _kind(plan: Plan, wait: Wait, bundles: Mapping[int, int]) -> int:
    return L.TIED if _is_inside(wait, bundles) and least_gap(plan, wait.gap) <= 0 else L.ALWAYS


def _predecessors(
    starts: set[int], waits: Sequence[Wait], kinds: Sequence[int], bundles: Mapping[int, int]
) -> dict[int, set[int]]:
    """A bundle is placed with its last task, so what waits for one of them is listed after all."""
    earlier: dict[int, set[int]] = {start: set() for start in sorted(starts)}
    ordering = [w for w, kind in zip(waits, kinds, strict=True) if kind == L.ALWAYS]
    followed = {wait.earlier for wait in ordering if _is_inside(wait, bundles)}
    lasts = defaultdict(list)
    for start, bundle in bundles.items():
        if start not in followed:
            lasts[bundle].append(start)
    for wait in ordering:
        if wait.earlier is not None:
            earlier[wait.later].add(wait.earlier)
            if wait.earlier in bundles and not _is_inside(wait, bundles):
                earlier[wait.later].update(lasts[bundles[wait.earlier]])
    return earlier
