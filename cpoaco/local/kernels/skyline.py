"""Placing a rectangle as low as it can lie on those that were placed before.

Their upper edges are a skyline: levels across the strip, each with its height. What lies below an
overhang is lost.
"""

from cpoaco.local import layout as L
from cpoaco.local.kernels.jit import routine
from cpoaco.local.kernels.profiles import level_at, split_level
from cpoaco.local.layout import Box, Levels, Nodes, Resource, Task


@routine
def find_lowest(nodes: Nodes, levels: Levels, skyline: Resource, box: Box, task: Task) -> int:
    """Raise the task's start to the lowest place, and set its left edge. Returns the steps."""
    width, rightmost = nodes[box.width].value, nodes[box.rightmost].value
    first, lowest, steps = level_at(levels, skyline, box.leftmost), L.ENDLESS, 0
    for candidate in range(first, skyline.end):
        left = max(levels[candidate].time, box.leftmost)
        if left > rightmost and candidate > first:
            break
        level, bottom, filled, support = candidate, task.start, 0, L.NONE
        while level < skyline.end and levels[level].time < left + width and bottom <= lowest:
            if levels[level].usage > bottom:
                bottom, support = levels[level].usage, levels[level].task
            right = left + width
            if level + 1 < skyline.end:
                right = min(right, levels[level + 1].time)
            filled += (right - max(left, levels[level].time)) * max(levels[level].usage, task.start)
            level += 1
        steps += level - candidate + 1
        waste = bottom * width - filled
        if bottom < lowest or (bottom == lowest and waste < box.waste):
            lowest, box.waste, box.left = bottom, waste, left
            task.blocker = support
    if lowest > task.start:
        task.start, task.shared = lowest, box.skyline
    return steps


@routine
def set_levels(
    levels: Levels, skyline: Resource, left: int, right: int, top: int, number: int
) -> None:
    """From `left` to `right`, the skyline is now the top of the task with that number."""
    if right == left:
        return
    first = split_level(levels, skyline, level_at(levels, skyline, left), left)
    end = split_level(levels, skyline, level_at(levels, skyline, right), right)
    levels[first].usage, levels[first].task = top, number
    # Levels of one height become one.
    kept = first + 1 if first == skyline.profile or levels[first - 1].usage != top else first
    end += levels[end].usage == top
    for at in range(end, skyline.end):
        to, of = levels[kept], levels[at]
        to.time, to.usage, to.task = of.time, of.usage, of.task
        kept += 1
    skyline.end = kept
