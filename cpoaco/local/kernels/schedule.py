"""Start times from a list of tasks: each starts as early as those listed before it allow."""

from typing import Any

from numba import int64

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw, draw_small, propose
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.profiles import fit_in_profiles
from cpoaco.local.kernels.values import set_value
from cpoaco.local.layout import Array, Graph, Moves, Schedule

# A critical move shifts a task past at most this many others of its resource.
_LONGEST_JUMP = 6
# So many tasks, arcs or times take as long as one node of the graph.
STEPS_PER_WORK = 6


@routine
def refresh(graph: Graph, schedule: Schedule, control: Any) -> None:
    """Read the gaps, lengths and amounts from the graph. A move on the list changes none."""
    (tasks, arcs, uses, waits, holds, resources), nodes = schedule[:6], graph.nodes
    control.load = 1.0
    for task in tasks:
        task.release, task.waits_end, task.holds_end = task.earliest, task.arcs, task.uses
        for at in range(task.arcs, task.arcs_end):
            arc, wait = arcs[at], waits[task.waits_end]
            lag = arc.offset + nodes[arc.gap].value
            if not (arc.fixed or nodes[arc.active].value):
                continue
            if arc.task < 0:
                task.release = max(task.release, lag)
            else:
                wait.task, wait.lag, wait.shared = (
                    arc.task,
                    lag,
                    L.NONE if arc.fixed else len(resources),
                )
                task.waits_end += 1
        for at in range(task.uses, task.uses_end):
            use, hold = uses[at], holds[task.holds_end]
            hold.resource, hold.amount = use.resource, nodes[use.amount].value
            hold.length = nodes[use.length].value
            task.holds_end += hold.amount > 0
            control.load += hold.length * (
                hold.amount if resources[use.resource].profile >= 0 else hold.amount > 0
            )
    graph.state[0].work += (len(tasks) + len(arcs) + len(uses)) // STEPS_PER_WORK


@routine
def derive_starts(graph: Graph, schedule: Schedule, control: Any, changes: Array) -> None:
    """Proposes the starts that the graph has to know of."""
    tasks, _, _, waits, holds, resources, levels = schedule[:7]
    steps, broken = 0, graph.state[0].broken
    for resource in resources:
        resource.end = resource.profile + 1 if resource.profile >= 0 else -L.ENDLESS
        if resource.profile >= 0:
            first = levels[resource.profile]
            first.time, first.usage, first.task = -L.ENDLESS, 0, L.NONE
    for position in range(len(tasks)):
        number = tasks[position].order
        task = tasks[number]
        start, blocker, shared = task.release, L.NONE, L.NONE
        for at in range(task.arcs, task.waits_end):
            wait = waits[at]
            ready = tasks[wait.task].start + wait.lag
            if (ready > start) & (tasks[wait.task].place < position):
                start, blocker, shared = ready, int64(wait.task), wait.shared
        for at in range(task.uses, task.holds_end):
            own = holds[at].resource
            ready, last = resources[own].end, resources[own].last
            if (ready > start) & (resources[own].profile < 0):
                start, blocker, shared = ready, last, int64(own)
        task.start, task.blocker, task.shared = start, blocker, shared
        steps += 2 + int64(task.waits_end) - task.arcs
        if len(levels):
            steps += fit_in_profiles(graph.nodes, schedule, int64(number))
        task.end = start = task.start
        for at in range(task.uses, task.holds_end):
            resource, task.end = resources[holds[at].resource], start + holds[at].length
            if resource.profile < 0:
                resource.end, resource.last = task.end, number
        if task.watched or start > task.latest or broken:
            value = graph.nodes[task.node].value
            if value != start and (task.watched or max(start, value) > task.latest):
                propose(control, changes, task.node, start)
    graph.state[0].work += steps // STEPS_PER_WORK


@inline
def _is_tied(schedule: Schedule, number: int, stamp: int, backwards: bool) -> bool:
    """Whether the task has to go along with those that are marked."""
    tasks, _, _, waits, holds, resources = schedule[:6]
    task = tasks[number]
    tied = backwards and task.marked == stamp
    for at in range(task.arcs, task.arcs if backwards else task.waits_end):
        tied |= waits[at].shared < 0 and tasks[waits[at].task].marked == stamp
    for at in range(task.uses, task.holds_end):
        tied |= resources[holds[at].resource].marked == stamp
    return tied


@routine
def shift(schedule: Schedule, control: Any, moved: int, to: int, past: int) -> None:
    """List a task at a position. What it has to precede or follow goes along, but on `past`."""
    tasks, _, _, waits, holds, resources = schedule[:6]
    first, stamp = int64(tasks[moved].place), 1 + draw(control, 1 << 30)
    step = 1 if to > first else -1
    control.a, control.d = min(first, to), max(first, to) + 1
    for position in range(control.a, control.d):
        tasks[position].spare = tasks[position].order
    free = first
    for position in range(first, to + step, step):
        number = tasks[position].spare
        task = tasks[number]
        if number == moved or _is_tied(schedule, number, stamp, step < 0):
            task.marked = stamp
            for at in range(task.arcs, task.waits_end if step < 0 else task.arcs):
                if waits[at].shared < 0:
                    tasks[waits[at].task].marked = stamp
            for at in range(task.uses, task.holds_end if past >= 0 else task.uses):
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


@routine
def relist(schedule: Schedule, control: Any, kind: int, last: int) -> bool:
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
        to = int64(tasks[other].place)
    if to == tasks[number].place:
        return False
    shift(schedule, control, number, to, past)
    return True


@routine
def retime(schedule: Schedule, moves: Moves) -> bool:
    control, tasks = moves.control[0], schedule.tasks
    number = nearest = draw(control, len(tasks))
    control.a = control.d = 0
    if tasks[number].timer < 0:
        return False
    timer = moves.variables[tasks[number].timer]
    step = draw_small(control, timer.size) * (2 * draw(control, 2) - 1)
    time = min(max(tasks[number].kept + step, timer.low), timer.high)
    for other in range(len(tasks)):
        nearer = abs(tasks[other].kept - time) < abs(tasks[nearest].kept - time)
        nearest = other if nearer else nearest
    if nearest != number:
        shift(schedule, control, number, int64(tasks[nearest].place), L.NONE)
    return set_value(moves, tasks[number].timer, time)


@inline
def restore_list(tasks: Array, control: Any) -> None:
    for position in range(control.a, control.d):
        tasks[position].order = tasks[position].spare
        tasks[tasks[position].spare].place = position


@routine
def keep_starts(tasks: Array, control: Any) -> None:
    """After an accepted move."""
    last = 0
    for number in range(len(tasks)):
        task = tasks[number]
        task.kept, task.kept_blocker, task.kept_shared = task.start, task.blocker, task.shared
        last = number if task.end > tasks[last].end else last
    control.last, control.kept_load = last, control.load
