"""Start times from a list of tasks: each starts as early as those listed before it allow."""

from typing import Any

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw, draw_small, propose
from cpoaco.local.kernels.graph import violation
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.layout import Array, Schedule

# A critical move shifts a task past at most this many others of its resource.
_LONGEST_JUMP = 6


@routine
def derive_starts(nodes: Array, schedule: Schedule, control: Any, changes: Array) -> int:
    """Proposes the starts that differ, and returns its work."""
    tasks, arcs, uses, resources, profiles = schedule
    work = len(tasks)
    for resource in resources:
        if resource.profile >= 0:
            for time in range(resource.profile, resource.profile + resource.end):
                profiles[time, 0] = 0
        resource.end, resource.last = 0 if resource.profile >= 0 else -L.ENDLESS, L.NONE
    for position in range(len(tasks)):
        number = tasks[position].order
        task = tasks[number]
        start, blocker, shared = task.earliest, L.NONE, L.NONE
        for at in range(task.arcs, task.arcs_end):
            arc = arcs[at]
            if arc.fixed or (nodes[arc.active].value and tasks[arc.task].place < position):
                ready = arc.offset + nodes[arc.gap].value
                ready += tasks[arc.task].start if arc.task >= 0 else 0
                if ready > start:
                    start, blocker = ready, arc.task
                    shared = L.NONE if arc.fixed else len(resources)
        work += (task.arcs_end - task.arcs) // 4
        at, unsettled = task.uses, task.uses_end - task.uses
        while unsettled:
            use, unsettled = uses[at], unsettled - 1
            resource, amount = resources[use.resource], nodes[use.amount].value
            at = at + 1 if at + 1 < task.uses_end else task.uses
            before = start
            if amount > 0 and resource.profile < 0 and resource.end > start:
                start, blocker = resource.end, resource.last
            elif amount > 0 and resource.profile >= 0:
                room, length = nodes[resource.capacity].value - amount, nodes[use.length].value
                time = min(start + length, resource.end) - 1
                while time >= start:
                    work += 1
                    if profiles[resource.profile + time, 0] > room:
                        start, blocker = time + 1, profiles[resource.profile + time, 1]
                        time = min(start + length, resource.end)
                    time -= 1
            if start > before:
                shared, unsettled = use.resource, task.uses_end - task.uses - 1
        task.start, task.end, task.blocker, task.shared = start, start, blocker, shared
        for at in range(task.uses, task.uses_end):
            resource, amount = resources[uses[at].resource], nodes[uses[at].amount].value
            end = start + nodes[uses[at].length].value
            if amount > 0 and resource.profile < 0:
                task.end = resource.end = end
                resource.last = number
            elif amount > 0:
                task.end, end = end, min(end, resource.horizon)
                resource.end = max(resource.end, end)
                for time in range(resource.profile + start, resource.profile + end):
                    profiles[time, 0] += amount
                    profiles[time, 1] = number
        node = nodes[task.node]
        told = task.watched or violation(node, start) or violation(node, node.value)
        if told and node.value != start:
            propose(control, changes, task.node, start)
    return work // 2


@inline
def _is_tied(nodes: Array, schedule: Schedule, number: int, stamp: int, backwards: bool) -> bool:
    """Whether the task has to go along with those that are marked."""
    tasks, arcs, uses, resources, _ = schedule
    task = tasks[number]
    tied = backwards and task.marked == stamp
    for at in range(task.arcs, task.arcs if backwards else task.arcs_end):
        tied |= arcs[at].fixed and arcs[at].task >= 0 and tasks[arcs[at].task].marked == stamp
    for at in range(task.uses, task.uses_end):
        tied |= resources[uses[at].resource].marked == stamp and nodes[uses[at].amount].value > 0
    return tied


@routine
def _shift(nodes: Array, schedule: Schedule, control: Any, moved: int, to: int, past: int) -> None:
    """List a task at a position. What it has to precede or follow goes along, but on `past`."""
    tasks, arcs, uses, resources, _ = schedule
    first, stamp = tasks[moved].place, 1 + draw(control, 1 << 30)
    step = 1 if to > first else -1
    control.a, control.d = min(first, to), max(first, to) + 1
    for position in range(control.a, control.d):
        tasks[position].spare = tasks[position].order
    free = first
    for position in range(first, to + step, step):
        number = tasks[position].spare
        task = tasks[number]
        if number == moved or _is_tied(nodes, schedule, number, stamp, step < 0):
            task.marked = stamp
            for at in range(task.arcs, task.arcs_end if step < 0 else task.arcs):
                if arcs[at].fixed and arcs[at].task >= 0:
                    tasks[arcs[at].task].marked = stamp
            for at in range(task.uses, task.uses_end if past >= 0 else task.uses):
                resource = resources[uses[at].resource]
                if resource.profile < 0 and uses[at].resource != past:
                    resource.marked = stamp if nodes[uses[at].amount].value else resource.marked
        else:
            tasks[free].order, task.place = number, free
            free += step
    for position in range(first, to + step, step):
        number = tasks[position].spare
        if tasks[number].marked == stamp:
            tasks[free].order, tasks[number].place = number, free
            free += step


@routine
def relist(nodes: Array, schedule: Schedule, control: Any, kind: int, last: int) -> bool:
    """Change the list. A critical path ends in the task `last`, or now and then in any."""
    tasks = schedule.tasks
    number, past = draw(control, len(tasks)), L.NONE
    if kind == L.RELIST:
        distance = draw_small(control, len(tasks)) * (2 * draw(control, 2) - 1)
        to = min(max(tasks[number].place + distance, 0), len(tasks) - 1)
    else:
        here, blocked = last if last >= 0 else number, 0
        while here >= 0:
            if tasks[here].kept_shared >= 0:
                blocked += 1
                number = number if draw(control, blocked) else here
            here = tasks[here].kept_blocker
        if not blocked:
            return False
        other, past = tasks[number].kept_blocker, tasks[number].kept_shared
        for _ in range(draw(control, 2) * draw(control, _LONGEST_JUMP)):
            other = tasks[other].kept_blocker if tasks[other].kept_shared == past else other
        if draw(control, 2):
            number, other = other, number
        to = tasks[other].place
    if to == tasks[number].place:
        return False
    _shift(nodes, schedule, control, number, to, past)
    return True


@inline
def restore_list(tasks: Array, control: Any) -> None:
    for position in range(control.a, control.d):
        tasks[position].order = tasks[position].spare
        tasks[tasks[position].spare].place = position


@routine
def keep_starts(tasks: Array) -> int:
    """After an accepted move. Returns the task that ends last."""
    last = 0
    for number in range(len(tasks)):
        task = tasks[number]
        task.kept, task.kept_blocker, task.kept_shared = task.start, task.blocker, task.shared
        last = number if task.end > tasks[last].end else last
    return last
