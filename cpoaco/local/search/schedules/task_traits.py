"""What the rules for a first list know of each task: its modes, and how urgent it is."""

from collections.abc import Iterator

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local.search.walk import Walk

# Each further mode of a task costs an evaluation of the whole graph, so later ones are not tried.
_MOST_MODES = 32


def try_modes(walk: Walk) -> Iterator[Ints]:
    """Give all tasks their first mode at once, then their second, and so on. Yields the values.

    Tasks that have fewer modes repeat some.
    """
    modes, model = walk.modes, walk.plan.model
    domains = [[0] if term is None else model.values(term)[:_MOST_MODES] for term in modes]
    for mode in range(max(map(len, domains))):
        set_modes(walk, values := np.array([domain[mode % len(domain)] for domain in domains]))
        yield values


def set_modes(walk: Walk, values: Ints) -> None:
    pairs = zip(walk.modes, values.tolist(), strict=True)
    walk.go_to({**walk.current(), **{term: value for term, value in pairs if term is not None}})


def latest_starts(walk: Walk, lengths: Ints) -> Ints:
    """By when each task has to start, if neither it nor those that follow it are to be late.

    One without a due date has to end with the schedule, which counts as long as the present one.
    """
    own = (walk.schedule.tasks["kept_end"].max() - lengths).tolist()
    dues = (task.due for task in walk.plan.tasks.values())
    latest = [own[at] if due is None else min(own[at], due) for at, due in enumerate(dues)]
    for earlier, later in reversed(walk.precedences):
        latest[earlier] = min(latest[earlier], latest[later] - int(lengths[earlier]))
    return np.array(latest)
