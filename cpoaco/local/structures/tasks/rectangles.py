"""The rectangles of a `diffn` as tasks in a strip: each lies as low as those before it allow.

The axis along the strip is the tasks' time. That suits a packing, and ships at a quay.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cpoaco.local.plan.plan import Box, Plan, pairs_of
from cpoaco.local.plan.polarity import LOWER, Polarities
from cpoaco.local.structures.tasks.resources import pinned_task
from cpoaco.model.builtins import TRUE, Extreme, Linear
from cpoaco.model.globals import NoOverlap, NoOverlap2d


class Strip(NamedTuple):
    source: NoOverlap2d
    across: NoOverlap
    along: NoOverlap


def find_strips(plan: Plan) -> list[Strip]:
    model, strips, free = plan.model, list[Strip](), set(plan.free)
    for boxes in plan.of_kind(NoOverlap2d):
        corners = [t for t in (*boxes.across.starts, *boxes.up.starts) if not model.fixed(t)]
        sizes = [*boxes.across.lengths, *boxes.up.lengths]
        if not free.issuperset(corners) or len(set(corners)) < len(corners):
            plan.decline("rectangles", boxes, "its positions are shared, or follow from others")
        elif not plan.following_from(corners).isdisjoint(sizes):
            plan.decline("rectangles", boxes, "its sizes depend on its positions")
        elif set(boxes.across.present) != {TRUE} or min(model.lows[size] for size in sizes) <= 0:
            plan.decline("rectangles", boxes, "some of its rectangles may be absent or empty")
        else:
            free.difference_update(corners)
            strips.append(Strip(boxes, *_axes(plan, boxes)))
    return strips


def _axes(plan: Plan, boxes: NoOverlap2d) -> Sequence[NoOverlap]:
    """The strip runs along the axis that the objective wants low, or else along the longer one."""
    polarities = Polarities(plan)

    def suitability(axis: NoOverlap) -> tuple[bool, int]:
        wanted = any(polarities.may_help(start, LOWER) for start in axis.starts)
        return wanted, max(map(plan.model.size, axis.starts))

    return sorted((boxes.across, boxes.up), key=suitability)


def add_strip(plan: Plan, strip: Strip, timed: set[int]) -> None:
    """`timed` are the variables that follow from any position."""
    model, skyline = plan.model, len(plan.resources)
    plan.resources.append(TRUE)
    limits = _limits(plan, set(strip.across.starts), timed)
    sides = strip.across.starts, strip.along.starts, strip.across.lengths, strip.along.lengths
    for left, start, width, height in zip(*sides, strict=True):
        bounds = [model.constant(model.highs[left]), *limits[left]]
        rightmost = plan.define(lambda r, bounds=bounds: Extreme(-1, bounds, r))  # type: ignore[misc]
        if model.fixed(left):
            left = model.variable(range(model.lows[left], model.lows[left] + 2))
        start = pinned_task(plan, model.lows[start]) if model.fixed(start) else start
        plan.tasks[start].box = Box(skyline, left, width, height, rightmost)
    plan.remove([strip.source])


def is_plain_packing(plan: Plan) -> bool:
    """Whether all tasks are rectangles that may lie anywhere in one strip, whose height counts."""
    tasks, lows = plan.tasks.items(), plan.model.lows
    if len(plan.resources) != 1 or any(task.arcs or task.calendar for _, task in tasks):
        return False
    corners = {task.box and (lows[start], lows[task.box.left]) for start, task in tasks}
    if None in corners or len(corners) != 1:
        return False
    costs, _ = plan.affine([(1, plan.model.objective)], plan.functions)
    timed = plan.following_from(plan.set_by_schedule()).intersection(costs)
    return all(isinstance(plan.functions.get(term), Extreme) for term in timed)


def _limits(plan: Plan, lefts: set[int], timed: set[int]) -> Mapping[int, list[int]]:
    """From `x + width <= 60`, and from the domain of a variable that is `x + width`."""
    model, limits = plan.model, defaultdict(list)
    rows = [
        (pairs_of(row), row.limit)
        for row in plan.of_kind(Linear)
        if (row.relation, row.result) == ("le", TRUE)
    ]
    rows += [([(1, term)], model.highs[term]) for term in sorted(timed) if term in plan.functions]
    for pairs, limit in rows:
        factors, constant = plan.affine(pairs, plan.functions)
        own = [term for term in factors if term in timed]
        if len(own) == 1 and own[0] in lefts and factors.pop(own[0]) == 1:
            rest = {term: -factor for term, factor in factors.items()}
            limits[own[0]].append(plan.sum_of(rest, limit - constant))
    return limits
