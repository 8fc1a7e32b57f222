"""Changing the list of tasks. A move changes the positions from `control.a` to `control.d`."""

from numba import int64

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.layout import Control, Schedule, Tasks


@inline
def _goes_along(schedule: Schedule, number: int, stamp: int, backwards: bool) -> bool:
    """Whether the task has to go along with those that are marked."""
    tasks, waits = schedule.tasks, schedule.waits
    holds, resources = schedule.holds, schedule.resources
    task = tasks[number]
    tied = backwards and task.marked == stamp
    if not backwards:
        for at in range(task.arcs, task.waits_end):
            tied |= waits[at].kind == L.ALWAYS and tasks[waits[at].task].marked == stamp
    for at in range(task.uses, task.holds_end):
        tied |= resources[holds[at].resource].marked == stamp
    return tied


@routine
def shift(schedule: Schedule, control: Control, moved: int, to: int, past: int) -> None:
    """List a task at a position. What it has to precede or follow goes along.

    If `past` is a resource, so do the tasks that keep their order with it on the other machines.
    """
    tasks, waits = schedule.tasks, schedule.waits
    holds, resources = schedule.holds, schedule.resources
    first, stamp = int64(tasks[moved].place), 1 + draw(control, 1 << 30)
    step, low, high = 1 if to > first else -1, min(first, to), max(first, to) + 1
    control.a, control.d = min(control.a, low), max(control.d, high)
    for position in range(low, high):
        tasks[position].spare = tasks[position].order
    free = first
    for position in range(first, to + step, step):
        number = tasks[position].spare
        task = tasks[number]
        if number == moved or _goes_along(schedule, number, stamp, step < 0):
            task.marked = stamp
            if step < 0:
                for at in range(task.arcs, task.waits_end):
                    if waits[at].kind == L.ALWAYS:
                        tasks[waits[at].task].marked = stamp
            if past >= 0:
                for at in range(task.uses, task.holds_end):
                    resource = resources[holds[at].resource]
                    if resource.profile < 0 and holds[at].resource != past:
                        resource.marked = stamp
        else:
            tasks[free].order, task.place = number, free
            free += step
    for position in range(first, to + step, step):
        number = tasks[position].spare
        if tasks[number].marked == stamp:
            tasks[free].order, tasks[number].place = number, free
            free += step


@inline
def restore_list(tasks: Tasks, control: Control) -> None:
    for position in range(control.a, control.d):
        tasks[position].order = tasks[position].kept_order
        tasks[tasks[position].order].place = position


@routine
def keep_schedule(tasks: Tasks, control: Control) -> None:
    """After an accepted move."""
    last = 0
    for number in range(len(tasks)):
        task = tasks[number]
        task.kept, task.kept_blocker, task.kept_shared = task.start, task.blocker, task.shared
        last = number if task.end > tasks[last].end else last
    control.last, control.kept_load = last, control.load
    # In a list by starts, a task that changes its machine stays at about its time.
    if control.sorts:
        for position in range(1, len(tasks)):
            number, at = tasks[position].order, position
            while at and tasks[tasks[at - 1].order].start > tasks[number].start:
                tasks[at].order, at = tasks[at - 1].order, at - 1
                tasks[tasks[at + 1].order].place = at + 1
            tasks[at].order, tasks[number].place = number, at
    for task in tasks:
        task.kept_order = task.order
