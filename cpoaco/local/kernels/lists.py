"""Changing the list of tasks. A move changes the places from `first_place` to `end_place`.

One array has both the tasks and the list. `tasks[3].order` is the task at position 3, and `spare`
and `kept_order` go by position too. All else goes by task: `tasks[3].place` is where task 3 is.
"""

from numba import int64

from cpoaco.local import layout as L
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


@inline
def touch(schedule: Schedule, control: Control, number: int) -> None:
    """Have `reschedule` place the task again."""
    if control.reschedules and not schedule.tasks[number].is_touched:
        schedule.tasks[number].is_touched, schedule.touched[control.touched] = 1, number
        control.touched += 1


@inline
def _include_places(control: Control, first: int, end: int) -> None:
    control.first_place = min(control.first_place, first) if control.end_place else first
    control.end_place = max(control.end_place, end)


@routine
def shift(schedule: Schedule, control: Control, moved: int, to: int, past: int) -> None:
    """List a task at a position. What it has to precede or follow goes along.

    If `past` is a resource, so do the tasks that keep their order with it on the other machines.
    """
    tasks, waits = schedule.tasks, schedule.waits
    holds, resources = schedule.holds, schedule.resources
    control.shifts += 1
    first, stamp = int64(tasks[moved].place), control.shifts
    step, low, high = 1 if to > first else -1, min(first, to), max(first, to) + 1
    _include_places(control, low, high)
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
            touch(schedule, control, int64(number))
            free += step


@inline
def restore_list(tasks: Tasks, control: Control) -> None:
    for position in range(control.first_place, control.end_place):
        tasks[position].order = tasks[position].kept_order
        tasks[tasks[position].order].place = position


@inline
def end_move(schedule: Schedule, control: Control) -> None:
    for number in schedule.touched[: control.touched]:
        schedule.tasks[number].is_touched = 0
    for number in schedule.placed_again[: control.placed_again]:
        schedule.tasks[number].is_placed_again = 0
    control.touched = control.placed_again = control.first_place = control.end_place = 0


@inline
def _sort_by_starts(tasks: Tasks, control: Control) -> None:
    """The tasks before and after the changed places are in order among themselves."""
    position = max(1, int64(control.first_place))
    while position < len(tasks) and position <= control.end_place:
        number, at = tasks[position].order, position
        while at and tasks[tasks[at - 1].order].start > tasks[number].start:
            tasks[at].order, at = tasks[at - 1].order, at - 1
            tasks[tasks[at + 1].order].place = at + 1
        tasks[at].order, tasks[number].place = number, at
        if at < position:
            _include_places(control, at, position + 1)
        position += 1


@routine
def keep_schedule(schedule: Schedule, control: Control) -> None:
    """After an accepted move."""
    tasks = schedule.tasks
    for number in schedule.placed_again[: control.placed_again]:
        _include_places(control, int64(tasks[number].place), tasks[number].place + 1)
    if not control.reschedules:
        _include_places(control, 0, len(tasks))
    # In a list by starts, a task that changes its machine stays at about its time.
    if control.sorts:
        _sort_by_starts(tasks, control)
    ending, last = tasks[control.last].kept_end, int64(control.last)
    for position in range(control.first_place, control.end_place):
        number = tasks[position].kept_order = tasks[position].order
        task = tasks[number]
        task.kept, task.kept_end, task.kept_stretch = task.start, task.end, task.stretch
        task.kept_blocker, task.kept_shared = task.blocker, task.shared
        last = int64(number) if task.end > tasks[last].end else last
    if tasks[last].end < ending and control.reschedules:
        for number in range(len(tasks)):
            last = number if tasks[number].end > tasks[last].end else last
    control.last, control.kept_load = last, control.load
    end_move(schedule, control)
