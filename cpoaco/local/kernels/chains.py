"""A chain through the tasks of each machine, in the order of the list.

Its links are the *holds*: one for each task and each machine that the task now takes.
"""

from typing import Any

from numba import int64

from cpoaco.local import layout as L
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.layout import Schedule, Task


@inline
def _join(schedule: Schedule, resource: Any, earlier: int, later: int) -> None:
    if earlier >= 0:
        schedule.holds[earlier].behind = later
    else:
        resource.first_hold = later
    if later >= 0:
        schedule.holds[later].before = earlier


@inline
def _insert(schedule: Schedule, at: int, earlier: int) -> None:
    resource = schedule.resources[schedule.holds[at].resource]
    later = schedule.holds[earlier].behind if earlier >= 0 else resource.first_hold
    _join(schedule, resource, earlier, at)
    _join(schedule, resource, at, int64(later))


@routine
def chain_all(schedule: Schedule) -> None:
    for resource in schedule.resources:
        resource.first_hold = L.NONE
    for position in range(len(schedule.tasks) - 1, -1, -1):
        task = schedule.tasks[schedule.tasks[position].order]
        task.is_chained = 1
        for at in range(int64(task.uses), task.holds_end):
            _insert(schedule, at, L.NONE)


@routine
def unchain(schedule: Schedule, task: Task) -> None:
    task.is_chained = 0
    for at in range(task.uses, task.holds_end):
        hold = schedule.holds[at]
        _join(schedule, schedule.resources[hold.resource], int64(hold.before), int64(hold.behind))


@inline
def _hold_on(schedule: Schedule, task: Task, resource: int) -> int:
    for at in range(int64(task.uses), task.holds_end):
        if schedule.holds[at].resource == resource and task.is_chained:
            return at
    return L.NONE


@routine
def chain(schedule: Schedule, task: Task) -> int:
    """Put each of its holds behind that of the nearest task before it. Returns the steps."""
    tasks, steps = schedule.tasks, 0
    for at in range(int64(task.uses), task.holds_end):
        position, earlier, resource = int64(task.place), L.NONE, schedule.holds[at].resource
        while position and earlier < 0:
            position -= 1
            earlier = _hold_on(schedule, tasks[tasks[position].order], int64(resource))
        _insert(schedule, at, earlier)
        steps += task.place - position
    task.is_chained = 1
    return steps
