"""Choosing the rectangle that best fills the lowest gap of a skyline (Leung et al., 2011).

The list then only says which comes first among those that fit alike. `tasks[k].spare` is entry k
of a scratch list with the rectangles that are left. All tasks have to be rectangles that wait for
nothing, and the skyline has to be the only resource.
"""

from numba import int64

from cpoaco.local import layout as L
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.skyline import set_levels
from cpoaco.local.layout import Control, Levels, Nodes, Resource, Schedule, Tasks

# Filling the whole width of a gap scores 2, and ending level with a side scores 1. A perfect fit
# has the whole width and is level with both sides.
_FULL_WIDTH, _PERFECT = 2, 4
# So many that fit are compared at most, or a move would take the square of their number.
_MOST_COMPARED = 100
# Changing the skyline takes about as long as looking at so many rectangles.
_STEPS_TO_PLACE = 14


@inline
def raise_walls(nodes: Nodes, schedule: Schedule) -> None:
    """Make the empty strip one gap between endless walls, with all rectangles left to place."""
    skyline, wall = schedule.resources[0], -L.ENDLESS
    for box in schedule.boxes:
        wall = max(wall, nodes[box.rightmost].value + nodes[box.width].value)
    levels, left = schedule.levels, schedule.boxes[0].leftmost
    levels[skyline.profile].usage = L.ENDLESS
    set_levels(levels, skyline, left, max(wall, left + 1), schedule.tasks[0].release, L.NONE)
    for task in schedule.tasks:
        task.spare = task.order


@inline
def _lowest(levels: Levels, skyline: Resource) -> int:
    gap = int64(skyline.profile)
    for at in range(gap, skyline.end):
        gap = at if levels[at].usage < levels[gap].usage else gap
    return gap


@inline
def _best_for(nodes: Nodes, schedule: Schedule, first: int, gap: int) -> tuple[int, int]:
    """The position of the best of those from `first` on, or NONE; and how many it has looked at."""
    tasks, levels = schedule.tasks, schedule.levels
    room, bottom = levels[gap + 1].time - levels[gap].time, levels[gap].usage
    left, right = levels[gap - 1].usage - bottom, levels[gap + 1].usage - bottom
    best, best_score, compared, position = L.NONE, -1, 0, first
    while position < len(tasks) and best_score < _PERFECT and compared < _MOST_COMPARED:
        box = schedule.boxes[tasks[tasks[position].spare].box]
        width, height = nodes[box.width].value, nodes[box.height].value
        if width <= room and levels[gap].time <= nodes[box.rightmost].value:
            score = int64(height == max(left, right))
            if width == room:
                score = _FULL_WIDTH + (height == left) + (height == right)
            if score > best_score:
                best, best_score = position, score
            compared += 1
        position += 1
    return best, position - first


@inline
def _take_from_list(tasks: Tasks, first: int, position: int) -> int:
    number = tasks[position].spare
    for at in range(position, first, -1):
        tasks[at].spare = tasks[at - 1].spare
    return int64(number)


@inline
def _place_in_gap(nodes: Nodes, schedule: Schedule, number: int, gap: int) -> None:
    """It lies against the higher side, which leaves a gap that is easier to fill."""
    task, levels = schedule.tasks[number], schedule.levels
    box = schedule.boxes[task.box]
    box.left, width = levels[gap].time, nodes[box.width].value
    if levels[gap + 1].usage > levels[gap - 1].usage:
        box.left = max(box.left, min(levels[gap + 1].time - width, nodes[box.rightmost].value))
    task.start, task.blocker, task.shared = levels[gap].usage, levels[gap].task, box.skyline
    task.end = task.start + nodes[box.height].value
    set_levels(levels, schedule.resources[0], box.left, box.left + width, task.end, number)


@routine
def fill_lowest_gap(nodes: Nodes, schedule: Schedule, control: Control, placed: int) -> int:
    """Place one more rectangle, after so many. Returns the steps."""
    levels, skyline, steps = schedule.levels, schedule.resources[0], _STEPS_TO_PLACE
    while True:
        gap = _lowest(levels, skyline)
        best, compared = _best_for(nodes, schedule, placed, gap)
        steps += compared + skyline.end
        side = min(levels[gap - 1].usage, levels[gap + 1].usage)
        if best >= 0 or side == L.ENDLESS:
            break
        # Nothing fits, so the gap is lost up to its lower side.
        left, right = levels[gap].time, levels[gap + 1].time
        control.load += (right - left) * float(side - levels[gap].usage)
        set_levels(levels, skyline, left, right, side, int64(levels[gap].task))
    # One that is wider than the strip breaks a constraint of its own.
    number = _take_from_list(schedule.tasks, placed, max(best, placed))
    _place_in_gap(nodes, schedule, number, gap)
    box = schedule.boxes[schedule.tasks[number].box]
    control.load += nodes[box.width].value * nodes[box.height].value
    return steps
