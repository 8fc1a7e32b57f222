"""A first list of tasks. Several rules are tried, and the model's own cost judges them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from cpoaco.local.search.schedules.dispatching import dispatch
from cpoaco.local.search.schedules.justification import justify
from cpoaco.local.search.schedules.task_traits import latest_starts, set_modes, try_modes
from cpoaco.local.search.walk import Walk

# Generated shops did best with the first for a makespan, with the second for due dates that are far
# apart, and with the third for due dates and changeovers.
_URGENCIES = 0.01, 0.001, 0.1


def construct(walk: Walk) -> Iterator[None]:
    """Give the walk's point another list, and maybe other modes. Yields after each rule."""
    rules: list[Callable[[Walk], None]] = []
    if walk.regime.dispatches:
        rules = [partial(dispatch, urgency=urgency) for urgency in _URGENCIES]
    elif walk.regime.justifies:
        rules = [_take_lightest_modes, _list_by_urgency, _list_smallest_first, _list_largest_first]
    for rule in rules:
        _attempt(walk, rule)
        yield
    yield from justify_while_it_gains(walk)


def justify_while_it_gains(walk: Walk) -> Iterator[None]:
    while walk.regime.justifies and _attempt(walk, justify):
        yield


def _attempt(walk: Walk, rule: Callable[[Walk], None]) -> bool:
    """Apply the rule, and take that back if it loses. Returns whether it has gained."""

    def badness() -> tuple[float, float]:
        return walk.graph.state[0]["penalty"], walk.control["cost"]

    start, before = walk.current(), badness()
    rule(walk)
    if badness() > before:
        walk.go_to(start)
    return badness() < before


def _take_lightest_modes(walk: Walk) -> None:
    tasks = walk.schedule.tasks
    values, loads = zip(*((own, tasks["busy"].copy()) for own in try_modes(walk)), strict=True)
    set_modes(walk, np.array(values)[np.argmin(loads, axis=0), np.arange(len(tasks))])


def _list_by_urgency(walk: Walk) -> None:
    tasks = walk.schedule.tasks
    walk.list_tasks(latest_starts(walk, tasks["kept_end"] - tasks["kept"]))


def _list_smallest_first(walk: Walk) -> None:
    walk.list_tasks(walk.schedule.tasks["busy"])


def _list_largest_first(walk: Walk) -> None:
    walk.list_tasks(-walk.schedule.tasks["busy"])
