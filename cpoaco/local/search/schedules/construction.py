"""A first list of tasks. Several rules are tried, and the model's own cost judges them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from cpoaco.arrays import Floats, Ints
from cpoaco.local.search.schedules.dispatching import dispatch
from cpoaco.local.search.schedules.justification import justify
from cpoaco.local.search.schedules.outlook import latest_starts, set_modes, try_modes
from cpoaco.local.search.walk import Walk


def construct(walk: Walk) -> None:
    """Give the walk's point another list, and maybe other modes, unless that makes it worse."""
    if walk.regime.dispatches:
        _attempt(walk, partial(dispatch, walk))
    if walk.regime.justifies:
        _attempt(walk, partial(_take_lightest_modes, walk))
        for keys in _priorities(walk):
            _attempt(walk, partial(walk.list_tasks, keys))


def justify_while_it_gains(walk: Walk) -> Iterator[None]:
    while walk.regime.justifies and _attempt(walk, partial(justify, walk)):
        yield


def _attempt(walk: Walk, change: Callable[[], None]) -> bool:
    """Make the change, and take it back if it loses. Returns whether it has gained."""

    def badness() -> tuple[float, float]:
        return walk.graph.state[0]["penalty"], walk.control["cost"]

    start, before = walk.current(), badness()
    change()
    if badness() > before:
        walk.go_to(start)
    return badness() < before


def _take_lightest_modes(walk: Walk) -> None:
    tasks = walk.schedule.tasks
    values, loads = zip(*((own, tasks["busy"].copy()) for own in try_modes(walk)), strict=True)
    set_modes(walk, np.array(values)[np.argmin(loads, axis=0), np.arange(len(tasks))])


def _priorities(walk: Walk) -> list[Ints | Floats]:
    """Keys to sort the tasks by: the most urgent first, the smallest, and the largest."""
    tasks = walk.schedule.tasks
    lengths = tasks["kept_end"] - tasks["kept"]
    return [latest_starts(walk, lengths), tasks["busy"].copy(), -tasks["busy"]]
