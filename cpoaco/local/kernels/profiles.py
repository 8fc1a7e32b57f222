"""The usage of a shared resource over time, as levels. Its cost does not depend on the horizon."""

from numba import int64

from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.layout import Levels, Resource, Task


@inline
def level_at(levels: Levels, resource: Resource, time: int) -> int:
    low, high = int64(resource.profile), resource.end - 1
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if levels[middle].time <= time else (low, middle - 1)
    return low


@routine
def split_level(levels: Levels, resource: Resource, at: int, time: int) -> int:
    """Returns the level that begins at the time, which lies in the level `at`."""
    if levels[at].time == time:
        return at
    for later in range(resource.end, at, -1):
        to, of = levels[later], levels[later - 1]
        to.time, to.usage, to.task = of.time, of.usage, of.task
    levels[at + 1].time = time
    resource.end += 1
    return at + 1


@inline
def wait_for_room(levels: Levels, resource: Resource, task: Task, length: int, room: int) -> int:
    """Delay the task until the usage is at most `room` for its length. Returns the steps."""
    first = level = level_at(levels, resource, task.start)
    # The last level is empty.
    while level < resource.end - 1 and levels[level].time < task.start + length:
        if levels[level].usage > room:
            task.start, task.blocker = levels[level + 1].time, levels[level].task
        level += 1
    return level - first + 2


@inline
def take_room(
    levels: Levels, resource: Resource, number: int, start: int, end: int, amount: int
) -> None:
    level = split_level(levels, resource, level_at(levels, resource, start), start)
    while levels[level].time < end:
        if level + 1 == resource.end or levels[level + 1].time > end:
            split_level(levels, resource, level, end)
        levels[level].usage += amount
        levels[level].task = number
        level += 1
