"""Packing a schedule against its end, and then against its start again (Valls et al., 2005).

Each pass moves tasks into the gaps of shared resources, and neither makes a plain project longer.
"""

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.search.schedules.variants import precedences, variant
from cpoaco.local.search.walk import Walk


def justify(walk: Walk) -> None:
    """List the tasks by the latest starts that the present schedule allows."""
    walk.list_tasks(_latest_starts(walk))


def _latest_starts(walk: Walk) -> Ints:
    """The tasks are placed in a mirror, where a start is the negative of the true end."""
    starts, ends = walk.schedule.tasks["kept"], walk.schedule.tasks["kept_end"]
    numbers, lengths = np.lexsort([-walk.schedule.tasks["place"].astype(int), -ends]), ends - starts
    mirrored = np.argsort(numbers)
    earlier, later, lags = precedences(walk.schedule)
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
