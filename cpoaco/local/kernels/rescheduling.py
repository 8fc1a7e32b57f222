"""Placing only the tasks that a move reaches, where each resource takes one task at a time.

A task is *touched* if the move has listed it elsewhere, or has changed its machine, lengths or
gaps. It is placed again, and so is each task that may wait for one whose start has changed. Those
that are *due* take their turns in the order of the list. The starts are as `derive_starts` would
give them.
"""

from numba import int64
from numba.cpython.unsafe.numbers import trailing_zeros

from cpoaco.local import layout as L
from cpoaco.local.kernels.chains import chain, chain_all, unchain
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.lists import touch
from cpoaco.local.kernels.placing import length_of
from cpoaco.local.kernels.schedule import (
    STEPS_PER_WORK,
    place_single,
    publish_start,
    read_task,
    refresh,
)
from cpoaco.local.layout import Changes, Control, Graph, Schedule, Task

# Placing a task in this way takes so many steps, with making it due and taking it back.
_STEPS_TO_PLACE = 8
# That is three times as long as in a whole derivation. In a tight shop, where a move reaches more
# than this share of the tasks, the whole one is quicker.
_MOST_REACH = 0.25
# The reach is the mean of about so many moves. It fades with each slice, so that it is tried again.
_REACH_MOVES, _REACH_FADING = 200, 0.99


@inline
def _go_back_to_kept(schedule: Schedule, task: Task) -> None:
    task.start, task.end, task.stretch = task.kept, task.kept_end, task.kept_stretch
    task.blocker, task.shared = task.kept_blocker, task.kept_shared
    for at in range(task.uses, task.holds_end):
        hold = schedule.holds[at]
        hold.end = task.start + length_of(schedule, task, hold)


@routine
def choose_rescheduling(graph: Graph, schedule: Schedule, control: Control) -> None:
    """For the next slice of moves. A step of tabu search goes through all tasks anyway."""
    control.reach *= _REACH_FADING
    pays = control.reach < _MOST_REACH and not control.tenure
    control.reschedules = control.may_reschedule and pays
    if control.reschedules:
        refresh(graph, schedule, control)
        chain_all(schedule)
        for task in schedule.tasks:
            _go_back_to_kept(schedule, task)


@inline
def _make_due(schedule: Schedule, task: Task) -> None:
    schedule.due[task.place >> 6] |= 1 << (int64(task.place) & 63)


@inline
def _wake_followers(
    schedule: Schedule, control: Control, task: Task, first_place: int, gained: int
) -> None:
    """Those from this place on that have an arc from the task, and the next on each machine.

    `gained` is how much earlier than before it may now end.
    """
    tasks, holds = schedule.tasks, schedule.holds
    for at in range(task.followers, task.followers_end):
        if tasks[schedule.pool[at]].place >= first_place:
            _make_due(schedule, tasks[schedule.pool[at]])
    for at in range(task.uses, task.holds_end):
        behind, horizon = int64(holds[at].behind), holds[at].end + gained + control.longest_setup
        while behind >= 0:
            follower = tasks[holds[behind].task]
            _make_due(schedule, follower)
            # A changeover may last past short tasks. A touched one's start is not yet known.
            if not control.longest_setup or (follower.start > horizon and not follower.is_touched):
                break
            behind = int64(holds[behind].behind)


@inline
def _place_again(graph: Graph, schedule: Schedule, control: Control, number: int) -> None:
    """It is shown its arcs and machines as they would be at its turn in a whole derivation."""
    tasks, holds, task = schedule.tasks, schedule.holds, schedule.tasks[number]
    for at in range(task.arcs, task.waits_end):
        other = tasks[schedule.waits[at].task]
        # A task counts as placed while it has the number of the present derivation.
        other.placed = control.derivations if other.place < task.place else 0
    for at in range(task.uses, task.holds_end):
        resource, before = schedule.resources[holds[at].resource], holds[at].before
        resource.last_hold, resource.end = before, -L.ENDLESS
        if before >= 0:
            resource.end, resource.last = holds[before].end, holds[before].task
    start, stretch = task.start, task.stretch
    place_single(graph.nodes, schedule, control, number)
    if not task.is_placed_again:
        task.is_placed_again, schedule.placed_again[control.placed_again] = 1, number
        control.placed_again += 1
    if task.start != start or task.is_touched:
        gained = max(0, start - task.start) + max(0, stretch - task.stretch)
        _wake_followers(schedule, control, task, task.place + 1, gained)


@routine
def _chain_touched_again(graph: Graph, schedule: Schedule, control: Control) -> int:
    """Read them from the graph, and chain them by their places. Returns the steps."""
    steps = 0
    for number in schedule.touched[: control.touched]:
        unchain(schedule, schedule.tasks[number])
    for number in schedule.touched[: control.touched]:
        control.busy -= schedule.tasks[number].busy
        control.busy += read_task(graph.nodes, schedule, number)
        steps += _STEPS_TO_PLACE + chain(schedule, schedule.tasks[number])
    return steps


@inline
def _touch_readers(graph: Graph, schedule: Schedule, control: Control) -> None:
    """The tasks that read a node which the move has changed."""
    readers = schedule.readers
    for entry in graph.log[: graph.state[0].logged]:
        if entry.node < readers[0] - 1 and entry.value != graph.nodes[entry.node].value:
            for at in range(readers[entry.node], readers[entry.node + 1]):
                touch(schedule, control, readers[at])


@routine
def reschedule(graph: Graph, schedule: Schedule, control: Control, changes: Changes) -> None:
    """Proposes the starts that the graph has to know of."""
    tasks, due = schedule.tasks, schedule.due
    _touch_readers(graph, schedule, control)
    for number in schedule.touched[: control.touched]:
        _make_due(schedule, tasks[number])
        _wake_followers(schedule, control, tasks[number], 0, 0)
    steps = _chain_touched_again(graph, schedule, control)
    control.load = control.busy
    for word in range(len(due)):
        while due[word]:
            position = (word << 6) + trailing_zeros(due[word])
            due[word] &= due[word] - 1
            _place_again(graph, schedule, control, int64(tasks[position].order))
            steps += _STEPS_TO_PLACE
    for number in schedule.placed_again[: control.placed_again]:
        publish_start(graph, control, changes, tasks[number], True)
    control.reach += (control.placed_again / len(tasks) - control.reach) / _REACH_MOVES
    graph.state[0].work += steps // STEPS_PER_WORK


@routine
def undo_rescheduling(graph: Graph, schedule: Schedule, control: Control) -> None:
    """After the graph and the list have been restored."""
    graph.state[0].work += _chain_touched_again(graph, schedule, control) // STEPS_PER_WORK
    control.waits_outdated = 0
    for number in schedule.touched[: control.touched]:
        if not schedule.tasks[number].is_placed_again:
            _go_back_to_kept(schedule, schedule.tasks[number])
    for number in schedule.placed_again[: control.placed_again]:
        _go_back_to_kept(schedule, schedule.tasks[number])
