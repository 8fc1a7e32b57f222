"""Evaluating the changes that a move has proposed, and taking them back.

The energy is the change in cost since the last accepted move, plus the weighted violations. In a
region of a schedule, an estimate of the change beyond the region is added.
"""

from cpoaco.local import layout as L
from cpoaco.local.kernels.graph import NEEDS_SCHEDULE, SETTLED, propagate, undo
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.rescheduling import reschedule
from cpoaco.local.kernels.schedule import derive_starts, refresh
from cpoaco.local.layout import Changes, Control, Graph, Moves, Schedule

# The length of the log, the penalty, the number of broken constraints, and that of the changes.
Savepoint = tuple[int, float, int, int]


@inline
def _follow_schedule(graph: Graph, schedule: Schedule, control: Control, changes: Changes) -> bool:
    outcome, end = NEEDS_SCHEDULE, control.changes
    while outcome == NEEDS_SCHEDULE:
        if control.reschedules:
            reschedule(graph, schedule, control, changes)
        else:
            if control.waits_outdated:
                refresh(graph, schedule, control)
            derive_starts(graph, schedule, control, changes)
        outcome = propagate(graph, changes, end, control.changes)
        control.changes, control.starts_derived, control.starts_undone = end, 1, 0
    return outcome == SETTLED


@routine
def evaluate(graph: Graph, schedule: Schedule, control: Control, changes: Changes) -> bool:
    """Bring the graph up to date with the changes. If it gives up, they have to be taken back."""
    first, control.applied = control.applied, control.changes
    outcome = propagate(graph, changes, first, control.changes)
    if outcome != NEEDS_SCHEDULE and not (outcome == SETTLED and control.starts_undone):
        return outcome == SETTLED
    if changes[first].node != L.LIST or control.changes > first + 1:
        control.waits_outdated = control.waits_changed = 1
    return _follow_schedule(graph, schedule, control, changes)


@inline
def cost_change(graph: Graph, control: Control) -> float:
    return graph.nodes[control.objective].value - control.cost


@inline
def energy(graph: Graph, control: Control) -> float:
    return cost_change(graph, control) + control.delay_cost + control.scale * graph.state[0].penalty


@inline
def savepoint(graph: Graph, control: Control) -> Savepoint:
    """All changes so far have to be evaluated."""
    state = graph.state[0]
    return state.logged, state.penalty, state.broken, control.changes


@routine
def roll_back(graph: Graph, moves: Moves, point: Savepoint) -> None:
    """Restores the graph and the variables. Sequences and lists are restored by their moves."""
    control, (logged, penalty, broken, kept) = moves.control[0], point
    if graph.state[0].logged > logged:
        undo(graph, logged, penalty, broken)
    graph.state[0].penalty, graph.state[0].broken = penalty, broken
    for at in range(control.changes - 1, kept - 1, -1):
        change = moves.changes[at]
        if change.variable >= 0:
            variable = moves.variables[change.variable]
            variable.value, variable.stamp = change.old, 0
    control.changes = control.applied = kept
    control.waits_outdated |= control.waits_changed
    control.starts_undone = control.starts_derived
