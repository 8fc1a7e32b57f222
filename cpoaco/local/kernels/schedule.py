"""Start times from a list of tasks: each starts as early as those listed before it allow."""

from numba import int64

from cpoaco.local import layout as L
from cpoaco.local.kernels.best_fit import fill_lowest_gap, raise_walls
from cpoaco.local.kernels.drawing import propose
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.placing import (
    after_changeovers,
    place_bundle,
    place_task,
    take_machine,
    wait_for_arcs,
)
from cpoaco.local.layout import Changes, Control, Graph, Nodes, Schedule, Task

# So many tasks, arcs or times take as long as one node of the graph.
STEPS_PER_WORK = 6


@inline
def read_task(nodes: Nodes, schedule: Schedule, number: int) -> float:
    """Read its gaps, lengths and amounts from the graph. Returns what it takes of its resources."""
    task, resources = schedule.tasks[number], schedule.resources
    task.release, task.waits_end, task.holds_end = task.earliest, task.arcs, task.uses
    for at in range(task.arcs, task.arcs_end):
        arc, wait = schedule.arcs[at], schedule.waits[task.waits_end]
        lag = arc.offset + nodes[arc.gap].value
        if not nodes[arc.active].value:
            continue
        if arc.task < 0:
            task.release = max(task.release, lag)
            continue
        wait.task, wait.lag, wait.kind, wait.stretched = arc.task, lag, arc.kind, arc.stretched
        wait.shared = len(resources) if arc.kind == L.IF_LISTED_EARLIER else L.NONE
        task.waits_end += 1
    task.busy = 0
    for at in range(task.uses, task.uses if task.absent else task.uses_end):
        use, hold = schedule.uses[at], schedule.holds[task.holds_end]
        hold.resource, hold.use, hold.task = use.resource + nodes[use.machine].value, at, number
        hold.length, hold.amount = nodes[use.length].value, nodes[use.amount].value
        if hold.amount > 0:
            task.holds_end += 1
            task.busy += hold.length * (hold.amount if resources[hold.resource].profile >= 0 else 1)
    return task.busy


@routine
def refresh(graph: Graph, schedule: Schedule, control: Control) -> None:
    """Read all tasks. A move on the list changes nothing of that."""
    control.busy, control.waits_outdated = 1.0, 0
    for number in range(len(schedule.tasks)):
        control.busy += read_task(graph.nodes, schedule, number)
    steps = len(schedule.tasks) + len(schedule.arcs) + len(schedule.uses)
    graph.state[0].work += steps // STEPS_PER_WORK


@inline
def _clear_resources(schedule: Schedule) -> None:
    for resource in schedule.resources:
        resource.end, resource.last_hold = -L.ENDLESS, L.NONE
        if resource.profile >= 0:
            first, resource.end = schedule.levels[resource.profile], resource.profile + 1
            first.time, first.usage, first.task = -L.ENDLESS, resource.floor, L.NONE


@inline
def _place_on_machines(schedule: Schedule, number: int, derivation: int) -> None:
    """What `place_task` does, for a task that only waits for other tasks and for machines."""
    task, holds, resources = schedule.tasks[number], schedule.holds, schedule.resources
    start, blocker, shared = wait_for_arcs(schedule, task, task.release, derivation)
    for at in range(task.uses, task.holds_end):
        own = holds[at].resource
        if resources[own].end > start:
            start, blocker, shared = resources[own].end, int64(resources[own].last), int64(own)
    task.start, task.end, task.blocker, task.shared = start, start, blocker, shared
    task.placed = derivation
    for at in range(task.uses, task.holds_end):
        resource, task.end = resources[holds[at].resource], start + holds[at].length
        holds[at].end, resource.end, resource.last = task.end, task.end, number


@inline
def _place_with_changeover(schedule: Schedule, number: int, derivation: int) -> None:
    """The same for a task on one machine that has changeovers."""
    task, hold = schedule.tasks[number], schedule.holds[schedule.tasks[number].uses]
    start, blocker, shared = wait_for_arcs(schedule, task, task.release, derivation)
    task.end = start
    if task.holds_end > task.uses:
        ready, earlier, _ = after_changeovers(schedule, hold, start)
        if ready > start:
            start, blocker, shared = ready, earlier, int64(hold.resource)
        task.end = hold.end = start + hold.length
        take_machine(schedule, number, task.uses)
    task.start, task.blocker, task.shared, task.placed = start, blocker, shared, derivation


@inline
def place_single(nodes: Nodes, schedule: Schedule, control: Control, number: int) -> int:
    """Place a task that is in no bundle, in the quickest way that it allows. Returns the steps."""
    task = schedule.tasks[number]
    if task.needs == L.MACHINES:
        _place_on_machines(schedule, number, control.derivations)
        return 0
    if task.needs == L.ONE_MACHINE_WITH_CHANGEOVERS:
        _place_with_changeover(schedule, number, control.derivations)
        return 1
    task.start = task.release
    return place_task(nodes, schedule, control, number)


@inline
def publish_start(
    graph: Graph, control: Control, changes: Changes, task: Task, all_due: bool
) -> None:
    if task.watched or task.start > task.latest or all_due:
        value = graph.nodes[task.node].value
        if value != task.start and (task.watched or max(task.start, value) > task.latest):
            propose(control, changes, task.node, task.start)


@routine
def derive_starts(graph: Graph, schedule: Schedule, control: Control, changes: Changes) -> None:
    """Proposes the starts that the graph has to know of."""
    tasks, steps, missed, broken = schedule.tasks, 0, 0, graph.state[0].broken > 0
    control.derivations += 1
    control.load, control.delay_cost = control.busy, 0.0
    _clear_resources(schedule)
    if control.fills_gaps:
        raise_walls(graph.nodes, schedule)
    for position in range(len(tasks)):
        number = int64(tasks[position].order)
        task = tasks[number]
        steps += 2 + int64(task.waits_end) - task.arcs
        if control.fills_gaps:
            steps += fill_lowest_gap(graph.nodes, schedule, control, position)
        elif task.bundle < 0:
            steps += place_single(graph.nodes, schedule, control, number)
        else:
            first = tasks[task.bundle]
            first.seen = (first.seen + 1) % first.members
            if not first.seen:
                own_steps, own_missed = place_bundle(graph.nodes, schedule, control, position)
                steps, missed = steps + own_steps, missed + own_missed
    for task in tasks:
        publish_start(graph, control, changes, task, broken)
        if task.delay_price:
            control.delay_cost += task.delay_price * (task.end - task.kept_end)
    for box in schedule.boxes:
        if box.left != graph.nodes[box.node].value:
            propose(control, changes, box.node, box.left)
    if missed != graph.nodes[L.MISSED].value:
        propose(control, changes, L.MISSED, missed)
    graph.state[0].work += steps // STEPS_PER_WORK
