"""Placing one task, or one bundle of tasks, at the earliest time that those before it leave."""

from typing import Any

from numba import int64, uint64

from cpoaco.local import layout as L
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.profiles import take_room, wait_for_room
from cpoaco.local.kernels.skyline import find_lowest, set_levels
from cpoaco.local.layout import (
    Control,
    Nodes,
    Numbers,
    Schedule,
    Task,
)

# Changing a profile takes about as long as so many steps of reading one.
_STEPS_TO_TAKE_ROOM = 14


@inline
def _ready_after(schedule: Schedule, wait: Any) -> int:
    other = schedule.tasks[wait.task]
    return other.start + wait.lag + other.stretch * wait.stretched


@inline
def wait_for_arcs(schedule: Schedule, task: Task, start: int, placed: int) -> tuple[int, int, int]:
    """The start after the tasks that are placed, the one that it waits for, and what they share."""
    blocker, shared = L.NONE, L.NONE
    for at in range(task.arcs, task.waits_end):
        wait = schedule.waits[at]
        ready = _ready_after(schedule, wait)
        if (ready > start) & (schedule.tasks[wait.task].placed == placed):
            start, blocker, shared = ready, int64(wait.task), int64(wait.shared)
    return start, blocker, shared


@inline
def length_of(schedule: Schedule, task: Task, hold: Any) -> int:
    use = schedule.uses[hold.use]
    if use.until >= 0:
        return max(0, schedule.tasks[use.until].start + hold.length - task.start)
    return hold.length + task.stretch * use.stretched


@inline
def after_changeovers(schedule: Schedule, hold: Any, start: int) -> tuple[int, int, int]:
    """The start that the machine allows, the task that it then waits for, and the steps.

    A changeover may be longer than a short task and its own two, so it looks further back.
    """
    use, blocker, steps = schedule.uses[hold.use], L.NONE, 1
    at = int64(schedule.resources[hold.resource].last_hold)
    while at >= 0 and schedule.holds[uint64(at)].end + use.most_setup > start:
        earlier = schedule.holds[uint64(at)]
        ready = earlier.end + schedule.pool[uint64(use.setups + earlier.task)]
        if ready > start:
            start, blocker = ready, int64(earlier.task)
        at, steps = int64(earlier.before), steps + 1
    return start, blocker, steps


@inline
def take_machine(schedule: Schedule, number: int, at: int) -> None:
    """For the task's hold `at`, whose end is set."""
    hold = schedule.holds[at]
    resource = schedule.resources[hold.resource]
    hold.before, resource.last_hold = resource.last_hold, at
    resource.end, resource.last = hold.end, number


@inline
def _wait_for_machine(schedule: Schedule, task: Task, hold: Any) -> int:
    resource = schedule.resources[hold.resource]
    ready, blocker, steps = resource.end, int64(resource.last), 1
    if schedule.uses[hold.use].setups >= 0:
        ready, blocker, steps = after_changeovers(schedule, hold, task.start)
    if ready > task.start:
        task.start, task.blocker = ready, blocker
    return steps


@inline
def _follow_calendar(nodes: Nodes, pool: Numbers, task: Task) -> None:
    """Wait until a start is allowed, and take the stretch that it has then."""
    calendar = pool[task.calendar :]
    mode = min(max(nodes[calendar[0]].value - calendar[1], 0), calendar[2] - 1)
    periods = calendar[calendar[3 + mode] : calendar[4 + mode]]
    low, high = 0, len(periods) // 3 - 1
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if periods[3 * middle] <= task.start else (low, middle - 1)
    task.start, task.stretch = max(task.start, periods[3 * low + 1]), periods[3 * low + 2]


@routine
def _fit(nodes: Nodes, schedule: Schedule, number: int, derivation: int) -> int:
    """Delay a task until its arcs, resources and calendar all allow it. Returns the steps."""
    task, steps = schedule.tasks[number], 0
    start, blocker, shared = wait_for_arcs(schedule, task, task.start, derivation)
    if start > task.start or task.start == task.release:
        task.start, task.blocker, task.shared = start, blocker, shared
    while True:
        if task.calendar >= 0:
            _follow_calendar(nodes, schedule.pool, task)
        start, may_clash = task.start, task.calendar >= 0
        for at in range(task.uses, task.holds_end):
            hold, before = schedule.holds[at], task.start
            resource, length = schedule.resources[hold.resource], length_of(schedule, task, hold)
            if resource.profile < 0:
                steps += _wait_for_machine(schedule, task, hold)
            elif length > 0:
                # A task that is too large by itself breaks a constraint of its own.
                room = max(0, nodes[resource.capacity].value - hold.amount)
                steps += wait_for_room(schedule.levels, resource, task, length, room)
                may_clash |= task.holds_end > task.uses + 1
            if task.start > before:
                task.shared = hold.resource
        if task.box >= 0:
            box = schedule.boxes[task.box]
            steps += find_lowest(nodes, schedule.levels, schedule.resources[box.skyline], box, task)
            may_clash |= task.holds_end > task.uses
        if task.start == start or not may_clash:
            return steps


@routine
def place_task(nodes: Nodes, schedule: Schedule, control: Control, number: int) -> int:
    """Fit it from its present start on, and take its resources. Returns the steps."""
    task, steps = schedule.tasks[number], _fit(nodes, schedule, number, control.derivations)
    task.placed, task.end = control.derivations, task.start
    for at in range(task.uses, task.holds_end):
        hold, resource = schedule.holds[at], schedule.resources[schedule.holds[at].resource]
        task.end = hold.end = task.start + length_of(schedule, task, hold)
        if resource.profile < 0:
            take_machine(schedule, number, at)
        elif hold.end > task.start:
            take_room(schedule.levels, resource, number, task.start, hold.end, hold.amount)
            steps += _STEPS_TO_TAKE_ROOM
    if task.box >= 0:
        box = schedule.boxes[task.box]
        task.end, skyline = task.start + nodes[box.height].value, schedule.resources[box.skyline]
        right = box.left + nodes[box.width].value
        set_levels(schedule.levels, skyline, box.left, right, task.end, number)
        control.load += nodes[box.width].value * nodes[box.height].value + box.waste
        steps += _STEPS_TO_TAKE_ROOM
    return steps


@inline
def _follow_own_bundle(schedule: Schedule, task: Task) -> int:
    """Delay a task as the others of its bundle ask. Returns by how much."""
    start = task.start
    for at in range(task.arcs, task.waits_end):
        wait = schedule.waits[at]
        if wait.kind != L.IF_LISTED_EARLIER and schedule.tasks[wait.task].bundle == task.bundle:
            ready = _ready_after(schedule, wait)
            if ready > task.start:
                task.start, task.blocker, task.shared = ready, L.NONE, L.NONE
    return task.start - start


@routine
def place_bundle(
    nodes: Nodes, schedule: Schedule, control: Control, position: int
) -> tuple[int, int]:
    """Place the bundle whose last task is at this position. Returns the steps, and what it misses.

    Its tasks are delayed in turns until all fit, with no regard to resources that they share with
    each other. If those then delay a task, a maximum lag may be missed.
    """
    tasks, members = schedule.tasks, schedule.block
    bundle = tasks[tasks[position].order].bundle
    count = left = tasks[bundle].members
    while left:
        task = tasks[tasks[position].order]
        if task.bundle == bundle:
            left -= 1
            members[left].task, task.start = tasks[position].order, task.release
        position -= 1
    steps = missed = 0
    # Each lap passes at least one other task. Lags that contradict each other would never settle.
    for _ in range(2 * len(tasks)):
        moved = False
        for member in members[:count]:
            task, start = tasks[member.task], tasks[member.task].start
            _follow_own_bundle(schedule, task)
            steps += 4 + _fit(nodes, schedule, member.task, control.derivations)
            moved |= task.start > start
        for at in range(count - 1, -1, -1):
            moved |= _follow_own_bundle(schedule, tasks[members[at].task]) > 0
        if not moved:
            break
    for member in members[:count]:
        steps += place_task(nodes, schedule, control, member.task)
    for member in members[:count]:
        task = tasks[member.task]
        for at in range(task.arcs, task.waits_end):
            if schedule.waits[at].kind == L.TIED:
                missed += max(0, _ready_after(schedule, schedule.waits[at]) - task.start)
        for at in range(task.uses, task.holds_end):
            hold = schedule.holds[at]
            missed += task.start + length_of(schedule, task, hold) - hold.end
    return steps, missed
