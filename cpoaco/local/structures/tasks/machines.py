"""Machines that tasks choose among, and that may need a changeover from one task to the next."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cpoaco.local.plan.plan import Plan, Use
from cpoaco.model.builtins import FALSE, Extreme, Point, Terms
from cpoaco.model.globals import NoOverlap

MOST_MACHINES = 200
# Tasks count as sharing machines if this share of their pairs says so. The others are mostly
# of one job, and so in order anyway.
_NEARLY_ALL = 0.8
# Two tasks alone are cheaper as arcs.
_LEAST_RIVALS = 3

# The changeover before a task after each other that has one. Tasks are named by their positions.
Setups = Mapping[int, Mapping[int, int]]


@dataclass(slots=True, eq=False)
class Machines(NoOverlap):
    """Only tasks on the same machine exclude each other. Where there is just one, it is FALSE."""

    machines: Terms
    setups: Setups

    @property
    def scope(self) -> Terms:
        return [*self.starts, *self.lengths, *self.present, *self.machines]

    def holds(self, point: Point) -> bool:
        def is_before(one: int, other: int) -> bool:
            end = point[self.starts[one]] + point[self.lengths[one]]
            return end + self.setups.get(other, {}).get(one, 0) <= point[self.starts[other]]

        return all(
            point[self.machines[a]] != point[self.machines[b]] or is_before(a, b) or is_before(b, a)
            for a, b in itertools.combinations(range(len(self.starts)), 2)
        )


def can_form_machines(plan: Plan, starts: Terms, machines: Terms, pairs: int) -> bool:
    """Whether so many distinct pairs of these tasks are enough to count them as sharing."""
    distinct = len(set(starts)) == len(starts) >= _LEAST_RIVALS
    if not distinct or len(_numbers(plan, machines)) > MOST_MACHINES:
        return False
    if machines[0] == FALSE:
        return 2 * pairs == len(starts) * (len(starts) - 1)
    able = [frozenset(plan.model.values(machine)) for machine in machines]
    wanted = sum(not one.isdisjoint(other) for one, other in itertools.combinations(able, 2))
    return pairs >= _NEARLY_ALL * wanted


def add_machines(plan: Plan, starts: Terms, uses: Sequence[Use], setups: Setups) -> None:
    """Give each task its use. That gets its `resource` and its `setups` here."""
    numbers = _numbers(plan, [use.machine for use in uses])
    for at, (start, use) in enumerate(zip(starts, uses, strict=True)):
        own = {starts[earlier]: time for earlier, time in setups.get(at, {}).items()}
        plan.tasks[start].uses.append(
            use._replace(
                resource=len(plan.resources) - numbers[0],
                machine=_within_domain(plan, use.machine),
                setups=own if setups else None,
            )
        )
    plan.resources += [None] * len(numbers)


def _numbers(plan: Plan, machines: Terms) -> range:
    low = min(plan.model.lows[machine] for machine in machines)
    return range(low, max(plan.model.highs[machine] for machine in machines) + 1)


def _within_domain(plan: Plan, machine: int) -> int:
    """A machine that is computed may leave its domain, and would then name no resource."""
    model = plan.model
    if model.fixed(machine):
        return machine
    low, high = model.constant(model.lows[machine]), model.constant(model.highs[machine])
    raised = plan.define(lambda r: Extreme(1, [machine, low], r))
    values = range(model.lows[machine], model.highs[machine] + 1)
    return plan.define(lambda r: Extreme(-1, [raised, high], r), values)
