"""The rectangles of a `diffn` as tasks in a strip: each lies as low as those before it allow.

The axis along the strip is the tasks' time. That suits a packing, and ships at a quay.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cpoaco.local.plan.plan import Box, Plan, pairs_of
from cpoaco.local.plan.polarity import LOWER, Polarities
from cpoaco.local.structures.tasks.resources import pinned_task
from cpoaco.model.builtins import TRUE, Extreme, Function, Linear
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


def choose_best_fit(plan: Plan) -> None:
    """Best fit suits rectangles that are alike but for their size, where only the height counts."""
    plan.fills_gaps = _may_lie_anywhere(plan) and _costs_by_height(plan)


def _may_lie_anywhere(plan: Plan) -> bool:
    """Whether all tasks are rectangles in one strip, with no release or early deadline."""
    lows, highs, tasks = plan.model.lows, plan.model.highs, plan.tasks
    boxes = {start: task.box for start, task in tasks.items() if task.box}
    if len(plan.resources) != 1 or len(boxes) < len(tasks):
        return False
    if any(task.arcs or task.calendar for task in tasks.values()):
        return False
    if len({(lows[start], lows[box.left]) for start, box in boxes.items()}) != 1:
        return False
    # Under a common limit on their tops, the last starts differ by no more than the heights.
    last_starts = [highs[start] for start in boxes]
    return max(last_starts) - min(last_starts) <= max(highs[box.height] for box in boxes.values())


def _costs_by_height(plan: Plan) -> bool:
    """Whether positions reach the cost only by maxima in which all tops count alike."""
    timed = plan.following_from(plan.set_by_schedule())

    def affine(*terms: int) -> tuple[frozenset[tuple[int, int]], int]:
        factors, constant = plan.affine([(1, term) for term in terms], plan.functions)
        return frozenset(factors.items()), constant

    tops = dict(affine(start, task.box.height) for start, task in plan.tasks.items() if task.box)

    def is_height(function: Function | None) -> bool:
        if not isinstance(function, Extreme):
            return False
        sums = dict(affine(term) for term in function.terms if term in timed)
        return sums.keys() == tops.keys() and len({sums[own] - tops[own] for own in tops}) == 1

    costs = (term for term, _ in affine(plan.model.objective)[0] if term in timed)
    return all(is_height(plan.functions.get(term)) for term in costs)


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
