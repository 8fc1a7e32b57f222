"""Moves on the list of tasks, and on the variables that belong to one task."""

import math

from numba import int64

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw, draw_step, propose
from cpoaco.local.kernels.evaluation import energy, evaluate, roll_back, savepoint
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.lists import shift, touch
from cpoaco.local.kernels.trails import appeal
from cpoaco.local.kernels.variables import draw_value, set_value
from cpoaco.local.layout import (
    Control,
    Graph,
    Move,
    Moves,
    Schedule,
)

# A critical move shifts a task past at most this many others of its resource.
_LONGEST_JUMP = 6
# Shifting a task takes time for each position that it passes, and so far off it hardly ever fits.
_FARTHEST = 500
# A task that changes its mode stays within this many positions, and an ant's tasks lie so near.
_NEARBY = 24
# Each place that an ant tries costs a whole schedule, so it frees and tries few.
_MOST_FREED, _PLACES_TRIED = 4, 5


@inline
def announce(graph: Graph, moves: Moves) -> None:
    """Tell the graph that the list has changed."""
    propose(moves.control[0], moves.changes, L.LIST, 1 - graph.nodes[L.LIST].value)


@inline
def _position_near(schedule: Schedule, control: Control, number: int, reach: int) -> int:
    to = int64(schedule.tasks[number].place) + draw_step(control, reach)
    return min(max(to, 0), len(schedule.tasks) - 1)


@routine
def relist(schedule: Schedule, control: Control) -> bool:
    """Move any task in the list."""
    number = draw(control, len(schedule.tasks))
    to = _position_near(schedule, control, number, min(len(schedule.tasks), _FARTHEST))
    moved = to != schedule.tasks[number].place
    shift(schedule, control, number, to, L.NONE)
    return moved


@routine
def unblock(schedule: Schedule, control: Control, from_last: bool) -> bool:
    """Reorder two tasks on a critical path. That ends in the last task, or else in any."""
    tasks = schedule.tasks
    here = number = int64(control.last) if from_last else draw(control, len(tasks))
    blocked = 0
    while here >= 0:
        if tasks[here].kept_shared >= 0 and tasks[here].kept_blocker >= 0:
            blocked += 1
            number = number if draw(control, blocked) else here
        here = int64(tasks[here].kept_blocker)
    if not blocked:
        return False
    other, past = int64(tasks[number].kept_blocker), int64(tasks[number].kept_shared)
    for _ in range(draw(control, 2) * draw(control, _LONGEST_JUMP)):
        if tasks[other].kept_shared == past and tasks[other].kept_blocker >= 0:
            other = int64(tasks[other].kept_blocker)
    if draw(control, 2):
        number, other = other, number
    shift(schedule, control, number, int64(tasks[other].place), past)
    return True


@routine
def swap_tasks(schedule: Schedule, moves: Moves) -> bool:
    """Exchange two tasks in the list, and half of the time their modes too."""
    control, tasks = moves.control[0], schedule.tasks
    one = draw(control, len(tasks))
    here = int64(tasks[one].place)
    there = _position_near(schedule, control, one, min(len(tasks), _FARTHEST))
    other = int64(tasks[there].order)
    if tasks[one].mode >= 0 and tasks[other].mode >= 0 and draw(control, 2):
        mode, other_mode = int64(tasks[one].mode), int64(tasks[other].mode)
        value = moves.variables[mode].value
        if not set_value(moves, mode, moves.variables[other_mode].value):
            return False
        if not set_value(moves, other_mode, value):
            return False
    shift(schedule, control, one, there, L.NONE)
    shift(schedule, control, other, here, L.NONE)
    return one != other


@routine
def change_mode(schedule: Schedule, moves: Moves, move: Move) -> bool:
    """Give a task another machine or shape, and another position nearby."""
    control, number = moves.control[0], draw(moves.control[0], len(schedule.tasks))
    mode = int64(schedule.tasks[number].mode)
    if mode < 0 or not set_value(moves, mode, draw_value(moves, mode, move.source)):
        return False
    to = _position_near(schedule, control, number, _NEARBY)
    shift(schedule, control, number, to, L.NONE)
    return True


@routine
def retime(schedule: Schedule, moves: Moves) -> bool:
    """Set the time that a task waits for, and list it beside the task that starts nearest to it."""
    control, tasks = moves.control[0], schedule.tasks
    number = nearest = draw(control, len(tasks))
    if tasks[number].timer < 0:
        return False
    timer = moves.variables[tasks[number].timer]
    time = min(max(tasks[number].kept + draw_step(control, timer.size), timer.low), timer.high)
    for other in range(len(tasks)):
        if abs(tasks[other].kept - time) < abs(tasks[nearest].kept - time):
            nearest = other
    shift(schedule, control, number, int64(tasks[nearest].place), L.NONE)
    return set_value(moves, int64(tasks[number].timer), time)


@routine
def _try_task(
    graph: Graph, moves: Moves, schedule: Schedule, number: int, to: int, mode: int
) -> bool:
    control, variable = moves.control[0], int64(schedule.tasks[number].mode)
    shift(schedule, control, number, to, L.NONE)
    if variable >= 0 and not set_value(moves, variable, mode):
        return False
    announce(graph, moves)
    return evaluate(graph, schedule, control, moves.changes)


@routine
def _decide_task(graph: Graph, moves: Moves, schedule: Schedule, number: int) -> bool:
    control, task = moves.control[0], schedule.tasks[number]
    variable, before = int64(task.mode), savepoint(graph, control)
    task.absent, control.waits_outdated = 0, 1
    to = best_to = int64(task.place)
    mode = best_mode = moves.variables[variable].value if variable >= 0 else 0
    least = math.inf
    for _ in range(_PLACES_TRIED):
        if _try_task(graph, moves, schedule, number, to, mode):
            score = energy(graph, control) - (appeal(moves, variable, mode) if variable >= 0 else 0)
            if score < least:
                best_to, best_mode, least = to, mode, score
        roll_back(graph, moves, before)
        to = _position_near(schedule, control, number, _NEARBY)
        if variable >= 0:
            mode = draw_value(moves, variable, L.TRAILS * control.uses_trails * draw(control, 2))
    return _try_task(graph, moves, schedule, number, best_to, best_mode)


@routine
def task_ant(graph: Graph, moves: Moves, schedule: Schedule) -> bool:
    """Take a few nearby tasks off their resources, and give each its best position and mode."""
    control, tasks, seed = (
        moves.control[0],
        schedule.tasks,
        draw(moves.control[0], len(schedule.tasks)),
    )
    for _ in range(2 + draw(control, _MOST_FREED - 1)):
        number = tasks[_position_near(schedule, control, seed, _NEARBY)].order
        if not tasks[number].absent:
            tasks[number].absent, moves.notes[control.notes].subject = 1, number
            control.notes += 1
            touch(schedule, control, int64(number))
    going, control.waits_changed = True, 1
    for note in moves.notes[: control.notes]:
        going = going and _decide_task(graph, moves, schedule, int64(note.subject))
        tasks[note.subject].absent = 0
    return going
