"""Packing a schedule against its end, and then against its start again (Valls et al., 2005).

Each pass moves tasks into the gaps of shared resources, and neither makes a plain project longer.
"""

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.search.schedules.variants import arcs_of, variant
from cpoaco.local.search.walk import Walk


def justify(walk: Walk) -> None:
    """List the tasks by the latest starts that the present schedule allows."""
    walk.list_tasks(_starts_against_the_end(walk))


def _starts_against_the_end(walk: Walk) -> Ints:
    """The tasks are placed in a mirror, where a start is the negative of the true end."""
    starts, ends = walk.schedule.tasks["kept"], walk.schedule.tasks["kept_end"]
    numbers, lengths = np.lexsort([-walk.schedule.tasks["place"].astype(int), -ends]), ends - starts
    mirrored = np.argsort(numbers)
    earlier, later, lags = _fixed_arcs(walk.schedule)
    arcs = np.zeros(len(lags), L.ARC)
    arcs["task"], arcs["offset"] = mirrored[later], lags + lengths[later] - lengths[earlier]
    arcs["active"], arcs["gap"], arcs["kind"] = L.ONE, L.ZERO, L.ALWAYS
    mirror = variant(walk.schedule, numbers, mirrored[earlier], arcs)
    tasks = mirror.tasks
    tasks["earliest"] = -np.minimum(ends.max(), tasks["latest"] + lengths[numbers])
    # The graph is told nothing of these times.
    tasks["watched"], tasks["latest"], tasks["calendar"] = 0, L.ENDLESS, L.NONE
    walk.load(mirror)
    return -tasks["kept"][mirrored] - lengths


def _fixed_arcs(schedule: L.Schedule) -> tuple[Ints, Ints, Ints]:
    """The earlier task, the later one and the present lag of each arc that every list keeps.

    They are sorted by the later task. The schedule has to be freshly loaded.
    """
    tasks = schedule.tasks
    owners, _ = arcs_of(schedule, np.arange(len(tasks)))
    applies = np.arange(len(owners)) < tasks["waits_end"][owners]
    waits = schedule.waits[kept := applies & (schedule.waits["kind"] == L.ALWAYS)]
    lags = waits["lag"] + waits["stretched"] * tasks["stretch"][waits["task"]]
    return waits["task"].astype(np.int64), owners[kept], lags
