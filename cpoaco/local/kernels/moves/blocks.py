"""A step of tabu search on the blocks of a critical path (the neighbourhood N7 of Zhang et al.).

A block is a run of tasks that wait for each other on one machine. Each move is judged by the
longest path through the tasks that it reorders, which heads and tails give without a new schedule.
"""

from numba import int64

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.lists import shift
from cpoaco.local.kernels.schedule import STEPS_PER_WORK
from cpoaco.local.layout import Control, Graph, Link, Numbers, Schedule

# Judging a block takes the square of this.
_LONGEST_JUMP = 16


@routine
def _measure_tails(schedule: Schedule) -> None:
    tasks, waits, holds, resources = (
        schedule.tasks,
        schedule.waits,
        schedule.holds,
        schedule.resources,
    )
    for resource in resources:
        resource.end, resource.last = 0, L.NONE
    for task in tasks:
        task.rest = 0
    for position in range(len(tasks) - 1, -1, -1):
        task = tasks[tasks[position].order]
        tail = task.rest
        for at in range(task.uses, task.holds_end):
            hold = holds[at]
            resource = resources[hold.resource]
            hold.ready, hold.after = -L.ENDLESS, resource.end
            if resource.last >= 0:
                holds[resource.last].ready = task.kept + hold.length
            resource.last, tail = at, max(tail, hold.length + hold.after)
        for at in range(task.uses, task.holds_end):
            resources[holds[at].resource].end = tail
        for at in range(task.arcs, task.waits_end):
            earlier = tasks[waits[at].task]
            earlier.rest = max(earlier.rest, (waits[at].lag + tail) * (earlier.place < position))


@routine
def _describe(schedule: Schedule, link: Link, number: int, resource: int) -> None:
    """The task's head and tail apart from this resource, and its neighbours on it."""
    tasks, task = schedule.tasks, schedule.tasks[number]
    link.task, link.head, link.rest, link.length = number, task.release, task.rest, 0
    for at in range(task.arcs, task.waits_end):
        wait = schedule.waits[at]
        if tasks[wait.task].place < task.place:
            link.head = max(link.head, tasks[wait.task].kept + wait.lag)
    for at in range(task.uses, task.holds_end):
        hold = schedule.holds[at]
        if hold.resource == resource:
            link.length, link.ready, link.after = hold.length, hold.ready, hold.after
        else:
            link.head = max(link.head, hold.ready)
            link.rest = max(link.rest, hold.length + hold.after)


@inline
def _slot(bans: Numbers, earlier: int, later: int) -> int:
    """Pairs share the slots, so now and then a move is banned without cause."""
    return (earlier * 7919 + later * 104729) & (len(bans) - 1)


@inline
def _judge(schedule: Schedule, step: int, moved: int, to: int) -> tuple[int, bool]:
    """The longest path through the reordered tasks, and whether the move is banned.

    A block is stored from its last task to its first.
    """
    block, bans = schedule.block, schedule.bans
    early, late, own = max(moved, to), min(moved, to), block[moved].task
    ready, longest, banned = block[early].ready, 0, False
    for at in range(early, late - 1, -1):
        link = block[moved if at == to else at - 1 if moved > to else at + 1]
        start = max(ready, link.head)
        ready, longest = start + link.length, max(longest, start + link.rest)
        pair = _slot(bans, link.task, own) if moved > to else _slot(bans, own, link.task)
        banned |= bans[pair] > step
    return max(longest, ready + block[late].after), banned


@inline
def _closes_cycle(schedule: Schedule, moved: int, to: int) -> bool:
    """Whether another path may tie the two tasks, by the test of Balas and Vazacopoulos."""
    one, other = schedule.block[moved], schedule.block[to]
    if moved > to + 1:
        return one.rest - one.length > max(other.rest, other.length + other.after)
    return moved < to - 1 and one.head > schedule.tasks[other.task].kept + other.length


@routine
def step_on_blocks(graph: Graph, schedule: Schedule, control: Control) -> bool:
    """Change the list by the best move that is not banned, or else by any."""
    tasks, block, bans = schedule.tasks, schedule.block, schedule.bans
    _measure_tails(schedule)
    control.steps += 1
    here, size, steps = int64(control.last), 0, 4 * len(tasks)
    ending = tasks[here].kept
    for at in range(tasks[here].uses, tasks[here].holds_end):
        ending = max(ending, tasks[here].kept + schedule.holds[at].length)
    least, ties, best_moved, best_to, past = L.ENDLESS + 1, 0, L.NONE, L.NONE, L.NONE
    while here >= 0:
        resource, last = int64(tasks[here].kept_shared), size
        if not 0 <= resource < len(schedule.resources):
            here = int64(tasks[here].kept_blocker)
            continue
        _describe(schedule, block[size], here, resource)
        while tasks[here].kept_shared == resource:
            here, size = int64(tasks[here].kept_blocker), size + 1
            _describe(schedule, block[size], here, resource)
        first, size = size, size + 1
        for way in range(4):
            # Only a move to or from an end of the block can shorten it.
            is_at_last, goes_to_edge = divmod(way, 2)
            edge, inwards = (last, 1) if is_at_last else (first, -1)
            farthest = min(first - last - is_at_last, _LONGEST_JUMP)
            for jump in range(1 + goes_to_edge, farthest + 1):
                inner = edge + inwards * jump
                moved, to = (inner, edge) if goes_to_edge else (edge, inner)
                if _closes_cycle(schedule, moved, to):
                    continue
                longest, banned = _judge(schedule, control.steps, moved, to)
                steps += 2 * jump + 2
                if banned and control.cost + longest - ending >= control.record:
                    longest = L.ENDLESS
                if longest <= least:
                    least, ties = longest, ties + 1 if longest == least else 1
                    if not draw(control, ties):
                        best_moved, best_to, past = moved, to, resource
    graph.state[0].work += steps // STEPS_PER_WORK
    if past < 0:
        return False
    own, until = block[best_moved].task, control.steps + control.tenure
    until += draw(control, control.tenure)
    for at in range(min(best_moved, best_to), max(best_moved, best_to) + 1):
        if at != best_moved:
            other = block[at].task
            bans[_slot(bans, own, other) if at < best_moved else _slot(bans, other, own)] = until
    shift(schedule, control, int64(own), int64(tasks[block[best_to].task].place), past)
    return True
