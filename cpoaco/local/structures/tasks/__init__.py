"""Tasks that compete for resources. Their starts follow from the order of a list.

The list keeps the resources, the precedences, the maximum lags and the calendars. A constraint
that it cannot keep is declined and counts as a violation, and the tasks remain.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from cpoaco.local import layout as L
from cpoaco.local.plan.plan import Arc, Plan, Unsearchable
from cpoaco.local.plan.rows import Literal
from cpoaco.local.structures.tasks.bundles import lags_in_domains, list_tasks, untie_starts
from cpoaco.local.structures.tasks.calendars import add_calendars, can_tabulate
from cpoaco.local.structures.tasks.machines import Machines
from cpoaco.local.structures.tasks.pairs import add_pairs
from cpoaco.local.structures.tasks.rectangles import Strip, add_strip, find_strips
from cpoaco.local.structures.tasks.resources import (
    Resource,
    Stay,
    add_resource,
    amounts_of,
    fixed_time,
    origins_of,
    stay_of,
)
from cpoaco.local.structures.tasks.waits import (
    Factors,
    Gap,
    Pair,
    Times,
    Wait,
    find_pairs,
    find_waits,
    gap_term,
    unless,
)
from cpoaco.model.builtins import TRUE

# A variable with fewer values is no time, unless a resource has it as a start.
_LEAST_TIMES = 8


def find_tasks(plan: Plan) -> None:
    _claim_tasks(plan)
    if any(plan.of_kind(Machines)):
        # Only a list can keep these. A plainer reading has their clauses as they were written.
        raise Unsearchable("the starts on its machines are not free")


def _claim_tasks(plan: Plan) -> None:
    resources = [own for own in plan.model.constraints if isinstance(own, Resource)]
    strips = find_strips(plan)
    lefts = {term for strip in strips for term in strip.across.starts}
    stated = {start for own in (*resources, *(s.along for s in strips)) for start in own.starts}
    terms = {t for t in plan.free if plan.model.size(t) >= _LEAST_TIMES or t in stated}
    # The variable that stands for a 0/1 row is in no inequality, so nothing can wait for it.
    terms -= plan.held_down | lefts | plan.choices.keys()
    if not terms:
        return
    # Should it find no tasks, the starts that it has freed get their definitions back.
    before = replace(plan, functions=plan.functions.copy(), free=plan.free.copy())
    constraints = plan.model.constraints.copy()
    terms |= untie_starts(plan, terms, stated, {t for own in resources for t in own.lengths})
    if not _Tasks(plan, Times(plan, terms), resources, strips).claim():
        plan.functions, plan.free, plan.model.constraints = (
            before.functions,
            before.free,
            constraints,
        )


class _Tasks:
    def __init__(
        self, plan: Plan, times: Times, resources: list[Resource], strips: list[Strip]
    ) -> None:
        self._plan = plan
        self._times = times
        self._strips = strips
        self._origins = origins_of(plan, times.terms, [t for own in resources for t in own.starts])
        self._stays = {own: self._stays_on(own) for own in resources if self._has_free_starts(own)}
        plan.model.constraints += lags_in_domains(plan, times)
        self._waits = list(find_waits(plan, times))
        self._pairs = list(find_pairs(plan, self._waits))
        self._starts = self._find_starts()
        lefts = [
            left for strip in strips for left in strip.across.starts if not plan.model.fixed(left)
        ]
        self._timed = plan.following_from([*self._starts, *lefts])
        # A task can have one stretch: that which its resources and arcs name first.
        self._stretches: dict[int, Factors] = {}

    def claim(self) -> bool:
        plan, starts = self._plan, self._starts
        if len(starts) < 2:
            return False
        resources = [resource for resource in self._stays if self._takes_resource(resource)]
        pairs = [pair for pair in self._pairs if self._takes_pair(pair)]
        if not (resources or pairs or self._strips):
            return False
        paired = {wait.source for pair in pairs for wait in pair}
        waits = [wait for wait in self._waits if wait.later in starts and wait.source not in paired]
        waits = [wait for wait in waits if self._is_known(wait, wait.unless)]
        fixed = [wait for wait in waits if not wait.unless]
        list_tasks(plan, starts, fixed, self._blocked(resources))
        for resource in resources:
            add_resource(plan, resource, self._origins, self._stays[resource])
        for strip in self._strips:
            add_strip(plan, strip, self._timed)
        self._add_conditional_waits([wait for wait in waits if wait.unless])
        add_pairs(plan, pairs)
        plan.remove([*resources, *paired, *(wait.source for wait in fixed)])
        add_calendars(plan, self._times, self._stretches)
        self._let_bundles_fill_gaps()
        for task in plan.tasks.values():
            task.rank = plan.model.variable(range(len(plan.tasks)))
        plan.claimed.update(plan.set_by_schedule())
        plan.free = [t for t in plan.free if t not in plan.claimed and t not in plan.functions]
        return True

    def _has_free_starts(self, resource: Resource) -> bool:
        free = all(
            start in self._origins or fixed_time(self._plan, start, present) is not None
            for start, present in zip(resource.starts, resource.present, strict=True)
        )
        if not free:
            self._plan.decline("tasks", resource, "its starts follow from other decisions")
        return free

    def _stays_on(self, resource: Resource) -> list[Stay]:
        pairs = zip(resource.starts, resource.lengths, strict=True)
        return [stay_of(self._times, self._origins.get(start), length) for start, length in pairs]

    def _find_starts(self) -> set[int]:
        starts = {self._origins[t] for own in self._stays for t in own.starts if t in self._origins}
        starts.update(stay.until for own in self._stays.values() for stay in own if stay.until)
        starts.update(wait.later for pair in self._pairs for wait in pair)
        starts.update(
            t for strip in self._strips for t in strip.along.starts if t in self._times.terms
        )
        # What a task waits for is a task too, even without a resource.
        earlier: dict[int, set[int]] = {}
        for wait in self._waits:
            if not wait.unless and wait.earlier is not None:
                earlier.setdefault(wait.later, set()).add(wait.earlier)
        for start in (pending := list(starts)):
            fresh = earlier.get(start, set()) - starts
            pending += fresh
            starts |= fresh
        return starts

    def _is_gap_known(self, start: int | None, gap: Gap) -> bool:
        """Whether the schedule can tell the gap at the time that it places the task."""
        if gap.factors and any(term in self._timed for term, _ in gap.factors):
            return False
        if start is None or not gap.stretch:
            return True
        terms = [term for term, _ in gap.stretch]
        if start not in self._stretches and can_tabulate(
            self._plan, self._times, start, terms, len(self._starts)
        ):
            self._stretches[start] = gap.stretch
        return self._stretches.get(start) == gap.stretch

    def _is_known(self, wait: Wait, unless: Iterable[Literal]) -> bool:
        is_task = wait.earlier is None or wait.earlier in self._starts
        is_timed = any(term in self._timed for term, _ in unless)
        return is_task and not is_timed and self._is_gap_known(wait.earlier, wait.gap)

    def _takes_resource(self, resource: Resource) -> bool:
        stays = zip(resource.starts, self._stays[resource], strict=True)
        if not self._timed.isdisjoint(amounts_of(resource)):
            self._plan.decline("tasks", resource, "what its tasks use depends on their starts")
        elif not all(self._is_gap_known(self._origins.get(t), stay.gap) for t, stay in stays):
            self._plan.decline("tasks", resource, "its lengths depend on several starts")
        else:
            return True
        return False

    def _takes_pair(self, pair: Pair) -> bool:
        shared = pair[0].unless & pair[1].unless
        known = self._is_known(pair[0], shared) and self._is_known(pair[1], shared)
        if not known:
            self._plan.decline("tasks", pair[0].source, "its gaps or conditions depend on starts")
        return known

    def _blocked(self, resources: Sequence[Resource]) -> dict[int, int]:
        return {
            self._origins[start]: stay.until
            for resource in resources
            for start, stay in zip(resource.starts, self._stays[resource], strict=True)
            if stay.until is not None
        }

    def _add_conditional_waits(self, waits: Sequence[Wait]) -> None:
        """Such as those of optional tasks. A list can break them, so they stay constraints."""
        plan = self._plan
        for wait in waits:
            gap, active = gap_term(plan, wait.gap), unless(plan, wait.unless)
            arc = Arc(wait.earlier, gap, active, L.IF_LISTED_EARLIER, bool(wait.gap.stretch))
            plan.tasks[wait.later].arcs.append(arc)
            plan.penalised_only.add(wait.source)

    def _let_bundles_fill_gaps(self) -> None:
        """Bundles leave long gaps on a machine. With a profile, a later bundle can use them."""
        plan, tasks = self._plan, self._plan.tasks.values()
        bundled = sum(task.bundle is not None for task in tasks)
        has_setups = any(use.setups is not None for task in tasks for use in task.uses)
        if 2 * bundled > len(tasks) and not has_setups:
            plan.resources = [TRUE if capacity is None else capacity for capacity in plan.resources]
