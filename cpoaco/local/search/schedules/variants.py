"""Other schedules on a walk's graph and resources, which the kernels take like its own."""

import numpy as np

from cpoaco.arrays import Ints, positions_of_runs
from cpoaco.local import layout as L


def arcs_of(schedule: L.Schedule, numbers: Ints) -> tuple[Ints, L.Array]:
    """For each arc of these tasks, the position among them of the task that waits; and the arcs."""
    counts = (schedule.tasks["arcs_end"] - schedule.tasks["arcs"]).astype(np.int64)
    owners = np.repeat(np.arange(len(numbers)), counts[numbers])
    return owners, schedule.arcs[positions_of_runs(counts, numbers)]


def variant(schedule: L.Schedule, numbers: Ints, owners: Ints, arcs: L.Array) -> L.Schedule:
    """A schedule of only these tasks, listed in this order and numbered by it, with other arcs.

    `owners` has the task that waits on each arc. Changeovers and blocking would still name tasks by
    their old numbers, so the variant has none. The lists for rescheduling keep the old numbers too,
    which does no harm, as a schedule with shared resources is always placed whole.
    """
    tasks = schedule.tasks[numbers]
    tasks["order"] = tasks["place"] = np.arange(len(tasks))
    arc_counts = np.bincount(owners, minlength=len(tasks))
    tasks["arcs_end"] = np.cumsum(arc_counts)
    tasks["arcs"] = tasks["arcs_end"] - arc_counts
    use_counts = (schedule.tasks["uses_end"] - schedule.tasks["uses"]).astype(np.int64)
    tasks["uses_end"] = np.cumsum(use_counts[numbers])
    tasks["uses"] = tasks["uses_end"] - use_counts[numbers]
    uses = schedule.uses[positions_of_runs(use_counts, numbers)]
    uses["setups"] = uses["until"] = L.NONE
    tasks["needs"][tasks["needs"] == L.ONE_MACHINE_WITH_CHANGEOVERS] = L.MACHINES
    return schedule._replace(
        tasks=tasks,
        arcs=arcs[np.argsort(owners, kind="stable")],
        uses=uses,
        waits=np.zeros(len(arcs), L.WAIT),
        holds=np.zeros(len(uses), L.HOLD),
    )
