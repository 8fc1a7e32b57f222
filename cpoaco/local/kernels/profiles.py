"""The usage of a shared resource over time, as levels. Its cost does not depend on the horizon."""

from typing import Any

from numba import int64

from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.layout import Array, Schedule


@inline
def _level_at(levels: Array, resource: Any, time: int) -> int:
    low, high = int64(resource.profile), resource.end - 1
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if levels[middle].time <= time else (low, middle - 1)
    return low


@inline
def _split(levels: Array, resource: Any, at: int, time: int) -> int:
    """Returns the level that begins at the time, which lies in the level `at`."""
    if levels[at].time == time:
        return at
    for later in range(resource.end, at, -1):
        to, of = levels[later], levels[later - 1]
        to.time, to.usage, to.task = of.time, of.usage, of.task
    levels[at + 1].time = time
    resource.end += 1
    return at + 1


@routine
def fit_in_profiles(nodes: Array, schedule: Schedule, number: int) -> int:
    """Delay a task until its shared resources have room, and take that. Returns the steps."""
    tasks, _, _, _, holds, resources, levels = schedule[:7]
    task, steps = tasks[number], 0
    at, count = int64(task.uses), int64(task.holds_end) - task.uses
    unsettled = count
    while unsettled:
        hold, unsettled = holds[at], unsettled - 1
        resource, start = resources[hold.resource], task.start
        at = at + 1 if at + 1 < task.holds_end else task.uses
        if resource.profile >= 0 and hold.length > 0:
            # A task that is too large by itself breaks a constraint of its own.
            room = max(0, nodes[resource.capacity].value - hold.amount)
            # The last level is empty.
            for level in range(_level_at(levels, resource, start), resource.end - 1):
                if levels[level].time >= start + hold.length:
                    break
                steps += 1
                if levels[level].usage > room:
                    start, task.blocker = levels[level + 1].time, levels[level].task
        if start > task.start:
            task.start, task.shared, unsettled = start, hold.resource, count - 1
    for at in range(task.uses, task.holds_end):
        hold, resource = holds[at], resources[holds[at].resource]
        if resource.profile >= 0 and hold.length > 0:
            level, end = _level_at(levels, resource, task.start), task.start + hold.length
            level = _split(levels, resource, level, task.start)
            while levels[level].time < end:
                if level + 1 == resource.end or levels[level + 1].time > end:
                    _split(levels, resource, level, end)
                levels[level].usage += hold.amount
                levels[level].task = number
                level += 1
            steps += 16
    return steps
