"""A first list of tasks on machines, by the dispatching rule that a foreman would use.

Next comes the task that can start soonest, on a machine that is quick for it. Of those that wait
for one machine, the most urgent goes first. On thousands of tasks, that is better than what seconds
of annealing make of a random list.

The rule sees only one machine of each task, and no side rules. The true starts then follow from
the list as always.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.search.schedules.task_traits import latest_starts, set_modes, try_modes
from cpoaco.local.search.walk import Walk

# Each turn looks at no more tasks than this, or the whole would take the square of their number.
_MOST_COMPARED = 500


class _Options(NamedTuple):
    """For each task and each of its modes."""

    values: Ints
    # A task that needs none has a dummy, whose number is after the last.
    machines: Ints
    lengths: Ints
    releases: Ints
    # Where its changeover after each other task lies in the schedule's pool, or NONE.
    setups: Ints


def dispatch(walk: Walk, urgency: float) -> None:
    """A unit of time that a task has to spare counts as `urgency` units of waiting."""
    options = _list_options(walk)
    numbers, modes = np.array(list(_take_turns(walk, options, urgency))).T
    places = np.argsort(numbers)
    set_modes(walk, options.values[numbers, modes][places])
    walk.list_tasks(places)


def _list_options(walk: Walk) -> _Options:
    schedule, tasks, columns = walk.schedule, walk.schedule.tasks, []
    for values in try_modes(walk):
        has_hold = tasks["holds_end"] > tasks["uses"]
        holds = schedule.holds.take(tasks["uses"], mode="clip")
        machines = np.where(has_hold, holds["resource"], len(schedule.resources))
        setups = np.where(has_hold, schedule.uses["setups"][holds["use"]], L.NONE)
        lengths = has_hold * (holds["length"] + tasks["stretch"])
        columns.append([values, machines, lengths, tasks["release"].copy(), setups])
    return _Options(*np.array(columns, np.int64).transpose(1, 2, 0))


def _take_turns(walk: Walk, options: _Options, urgency: float) -> Iterator[tuple[int, int]]:
    """Each task in its turn, with its mode."""
    schedule, shortest = walk.schedule, options.lengths.min(axis=1)
    later, missing = [list[int]() for _ in shortest], [0] * len(shortest)
    for earlier, number in walk.precedences:
        later[earlier].append(number)
        missing[number] += 1
    latest = latest_starts(walk, shortest)
    # The time that a slower machine adds counts like waiting.
    handicaps = options.lengths - shortest[:, None] + urgency * latest[:, None]
    ready = options.releases.copy()
    free_from = np.full(len(schedule.resources) + 1, -L.ENDLESS)
    last_task = np.full(len(free_from), L.NONE)
    eligible = np.flatnonzero(np.equal(missing, 0))
    eligible = eligible[np.lexsort([latest[eligible], ready[eligible].min(axis=1)])]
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
