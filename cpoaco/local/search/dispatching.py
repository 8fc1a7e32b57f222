"""A first list of tasks on machines, by the dispatching rule that a foreman would use.

Next comes the task that can start soonest, on a machine that is quick for it. Of those that wait
for one machine, the one with the most work after it goes first. On thousands of tasks, that is
better than what seconds of annealing make of a random list.

The rule sees only one machine of each task, and no side rules. The true starts then follow from
the list as always.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.search.walk import Inputs, Walk

# Each further mode of a task costs an evaluation of the whole graph.
_MOST_MODES = 32
# Each turn looks at no more tasks than this, or the whole would take the square of their number.
_MOST_COMPARED = 500
# A unit of the work after a task counts as this much less waiting. So it mostly just breaks ties.
_URGENCY = 0.01


class _Options(NamedTuple):
    """For each task and each of its modes. Tasks that have fewer modes repeat some."""

    values: Ints
    # A task that needs none has a dummy, whose number is after the last.
    machines: Ints
    lengths: Ints
    releases: Ints
    # Where its changeover after each other task lies in the schedule's pool, or NONE.
    setups: Ints


def dispatch(walk: Walk) -> None:
    """Give the walk's point other modes and another list, unless that makes it worse."""

    def badness() -> tuple[float, float]:
        return walk.graph.state[0]["penalty"], walk.control["cost"]

    start, before = walk.current(), badness()
    walk.go_to(_dispatched(walk, start))
    if badness() > before:
        walk.go_to(start)


def _dispatched(walk: Walk, start: Inputs) -> Inputs:
    inputs, tasks = dict(start), list(walk.plan.tasks.values())
    modes = {at: term for at, term in enumerate(walk.modes) if term is not None}
    options = _list_options(walk, inputs, modes)
    numbers = {term: at for at, term in enumerate(walk.plan.tasks)}
    earlier = [{numbers[other] for other in task.follows} for task in tasks]
    for place, (number, mode) in enumerate(_take_turns(walk.schedule, options, earlier)):
        inputs[tasks[number].rank] = place
        if number in modes:
            inputs[modes[number]] = int(options.values[number, mode])
    return inputs


def _list_options(walk: Walk, inputs: Inputs, modes: dict[int, int]) -> _Options:
    """All tasks get their first mode at once, then their second, and so on."""
    schedule, tasks = walk.schedule, walk.schedule.tasks
    domains = {at: walk.plan.model.values(term)[:_MOST_MODES] for at, term in modes.items()}
    columns = []
    for mode in range(max(map(len, domains.values()), default=1)):
        values = np.zeros(len(tasks), np.int64)
        values[[*domains]] = [domain[mode % len(domain)] for domain in domains.values()]
        walk.go_to({**inputs, **{term: int(values[at]) for at, term in modes.items()}})
        has_hold = tasks["holds_end"] > tasks["uses"]
        holds = schedule.holds.take(tasks["uses"], mode="clip")
        machines = np.where(has_hold, holds["resource"], len(schedule.resources))
        setups = np.where(has_hold, schedule.uses["setups"][holds["use"]], L.NONE)
        lengths = has_hold * (holds["length"] + tasks["stretch"])
        columns.append([values, machines, lengths, tasks["release"].copy(), setups])
    return _Options(*np.array(columns, np.int64).transpose(1, 2, 0))


def _take_turns(
    schedule: L.Schedule, options: _Options, earlier: list[set[int]]
) -> Iterator[tuple[int, int]]:
    """Each task in its turn, with its mode. Their numbers have to be in topological order."""
    count, shortest = len(earlier), options.lengths.min(axis=1)
    later, work_after = [list[int]() for _ in earlier], shortest.copy()
    for number in reversed(range(count)):
        for other in earlier[number]:
            later[other].append(number)
            work_after[other] = max(work_after[other], shortest[other] + work_after[number])
    # The time that a slower machine adds counts like waiting.
    handicaps = options.lengths - shortest[:, None] - _URGENCY * work_after[:, None]
    ready, missing = options.releases.copy(), [len(own) for own in earlier]
    free_from = np.full(len(schedule.resources) + 1, -L.ENDLESS)
    last_task = np.full(len(free_from), L.NONE)
    eligible = np.flatnonzero(np.equal(missing, 0))
    eligible = eligible[np.argsort(ready[eligible].min(axis=1), kind="stable")]
    while len(compared := eligible[:_MOST_COMPARED]):
        machines, setups = options.machines[compared], options.setups[compared]
        has_setup = (setups != L.NONE) & (last_task[machines] != L.NONE)
        changeovers = has_setup * schedule.pool[has_setup * (setups + last_task[machines])]
        starts = np.maximum(ready[compared], free_from[machines] + changeovers)
        at, mode = np.unravel_index((starts + handicaps[compared]).argmin(), starts.shape)
        number, machine = int(eligible[at]), machines[at, mode]
        yield number, int(mode)
        end = starts[at, mode] + options.lengths[number, mode]
        if machine < len(schedule.resources):
            free_from[machine], last_task[machine] = end, number
        freed = []
        for other in later[number]:
            ready[other] = np.maximum(ready[other], end)
            missing[other] -= 1
            if not missing[other]:
                freed.append(other)
        eligible = np.append(np.array(freed, np.int64), np.delete(eligible, at))
