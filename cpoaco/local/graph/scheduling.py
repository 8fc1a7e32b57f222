"""The tasks of a plan as a node, and as the arrays from which their starts are derived."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.graph.forms import NOTHING, Node
from cpoaco.local.graph.lowering import Lowering
from cpoaco.local.graph.packing import Pool
from cpoaco.local.plan.plan import Box, Calendar, Plan, Task, Use
from cpoaco.model.builtins import TRUE

# A variable without bounds is searched this far.
REACH = 2**44
# A power of two, and far more than are banned at a time.
_BAN_SLOTS = 4096


def add_schedule_node(plan: Plan, lowering: Lowering) -> dict[int, tuple[int, int]]:
    """Returns a node and an offset for each term that it reads. Only gaps have offsets."""
    if not plan.tasks:
        return {}
    nodes, exact = lowering.nodes, {TRUE, *filter(None, plan.resources)}
    for task in plan.tasks.values():
        exact.update(task.own_reads, (arc.active for arc in task.arcs))
    gaps = {arc.gap for task in plan.tasks.values() for arc in task.arcs} - exact
    given = {gap: nodes.shifted(lowering.form(gap)) for gap in sorted(gaps)}
    given |= {term: (nodes.number(lowering.form(term)), 0) for term in sorted(exact)}
    reads = sorted({L.LIST, *(number for number, _ in given.values())})
    nodes.add(Node(L.SCHEDULE, 0, 0, NOTHING, reads=reads))
    for term in plan.set_by_schedule():
        lowering.add_input(term, max(plan.model.lows[term], -REACH), L.ENDLESS)
        lowering.keep_in_domain(term, lowering.form(term))
    if any(task.bundle is not None for task in plan.tasks.values()):
        nodes[L.MISSED].high = 0
    return given


def _lists_by_key(keys: Ints, entries: Ints, count: int) -> tuple[Ints, Ints]:
    """Where the entries of each key start, with the end of the last; and the entries so sorted."""
    starts = np.append(0, np.cumsum(np.bincount(keys, minlength=count)))
    return starts, entries[np.argsort(keys, kind="stable")]


def _may_reschedule(plan: Plan) -> bool:
    """Whether a task's start depends only on its arcs, and on its neighbours on each machine."""

    def has_distinct_machines(task: Task) -> bool:
        lows = plan.model.lows
        return len({use.resource + lows[use.machine] for use in task.uses}) == len(task.uses)

    return (
        bool(plan.tasks)
        and set(plan.resources) <= {None}
        and all(task.bundle is None and has_distinct_machines(task) for task in plan.tasks.values())
    )


class _Packer:
    def __init__(
        self,
        plan: Plan,
        given: Mapping[int, tuple[int, int]],
        sources: Mapping[int, int],
        numbers: Ints,
    ) -> None:
        self._plan = plan
        self._index = {start: at for at, start in enumerate(plan.tasks)}
        self._offsets = {term: offset for term, (_, offset) in given.items()}
        self._node = {term: int(numbers[number]) for term, (number, _) in given.items()}
        self._node |= {term: int(numbers[sources[term]]) for term in plan.set_by_schedule()}
        self._pool = Pool()
        self._arcs: list[tuple[int, ...]] = []
        self._uses: list[tuple[int, ...]] = []
        self._boxes: list[tuple[int, ...]] = []

    def pack(self) -> L.Schedule:
        tasks = self._tasks()
        resources, levels = self._resources()
        return L.Schedule(
            tasks,
            np.array(self._arcs, L.ARC),
            np.array(self._uses, L.USE),
            np.zeros(len(self._arcs), L.WAIT),
            np.zeros(len(self._uses), L.HOLD),
            resources,
            np.zeros(levels, L.LEVEL),
            np.array(self._boxes, L.BOX),
            self._pool.packed(),
            np.zeros(2 * len(tasks), L.LINK),
            np.zeros(_BAN_SLOTS, np.int64),
            self._readers(),
            np.zeros(len(tasks) // 64 + 1, np.int64),
            *np.zeros((2, len(tasks)), np.int64),
        )

    def _tasks(self) -> L.Array:
        plan, node, tasks = self._plan, self._node, np.zeros(len(self._index), L.TASK)
        members = Counter(task.bundle for task in plan.tasks.values())
        for record, (start, task) in zip(tasks, plan.tasks.items(), strict=True):
            record["node"], record["earliest"] = node[start], max(plan.model.lows[start], -REACH)
            record["arcs"], record["uses"] = len(self._arcs), len(self._uses)
            for earlier, gap, active, kind, stretched in task.arcs:
                other, offset = self._number(earlier), self._offsets[gap]
                self._arcs.append((other, node[active], node[gap], kind, stretched, offset))
            self._uses += map(self._use, task.uses)
            record["arcs_end"], record["uses_end"] = len(self._arcs), len(self._uses)
            record["bundle"], record["members"] = self._number(task.bundle), members[start]
            record["calendar"] = self._calendar(task.calendar) if task.calendar else L.NONE
            record["box"] = self._box(task.box) if task.box else L.NONE
            record["needs"] = self._needs(task)
        tasks["order"] = tasks["place"] = np.arange(len(tasks))
        tasks["timer"] = tasks["mode"] = L.NONE
        self._add_followers(tasks)
        return tasks

    def _add_followers(self, tasks: L.Array) -> None:
        earlier = np.array([arc[0] for arc in self._arcs], np.int64)
        later = np.repeat(np.arange(len(tasks)), tasks["arcs_end"] - tasks["arcs"])
        starts, followers = _lists_by_key(earlier[earlier >= 0], later[earlier >= 0], len(tasks))
        starts += self._pool.add(followers)
        tasks["followers"], tasks["followers_end"] = starts[:-1], starts[1:]

    def _readers(self) -> Ints:
        if not _may_reschedule(self._plan):
            return np.zeros(0, np.int64)
        pairs = {
            (self._node[term], number)
            for number, task in enumerate(self._plan.tasks.values())
            for term in task.reads
        }
        nodes, readers = np.array([*pairs], np.int64).reshape(-1, 2).T
        starts, readers = _lists_by_key(nodes, readers, nodes.max(initial=0) + 1)
        return np.append(starts + len(starts), readers)

    def _needs(self, task: Task) -> int:
        plan = self._plan
        capacities = {
            plan.resources[use.resource + plan.model.lows[use.machine]] for use in task.uses
        }
        if task.calendar or task.box or task.bundle is not None or capacities - {None}:
            return L.GENERAL_PLACING
        if all(use.setups is None for use in task.uses):
            return L.MACHINES
        return L.ONE_MACHINE_WITH_CHANGEOVERS if len(task.uses) == 1 else L.GENERAL_PLACING

    def _number(self, start: int | None) -> int:
        return L.NONE if start is None else self._index[start]

    def _use(self, use: Use) -> tuple[int, ...]:
        setups, most = L.NONE, 0
        if use.setups is not None:
            row = np.zeros(len(self._index), np.int64)
            row[[self._index[start] for start in use.setups]] = [*use.setups.values()]
            setups, most = self._pool.add(row), row.max()
        nodes = (self._node[term] for term in (use.machine, use.length, use.amount))
        return use.resource, *nodes, setups, self._number(use.until), use.stretched, most

    def _calendar(self, calendar: Calendar) -> int:
        head = [
            self._node[calendar.mode],
            self._plan.model.lows[calendar.mode],
            len(calendar.periods),
        ]
        sizes = [len(head) + len(calendar.periods) + 1, *(own.size for own in calendar.periods)]
        rows = [own.ravel() for own in calendar.periods]
        return self._pool.add(np.concatenate([head, np.cumsum(sizes), *rows]))

    def _box(self, box: Box) -> int:
        left, *sizes = (self._node[t] for t in (box.left, box.width, box.height, box.rightmost))
        leftmost = max(self._plan.model.lows[box.left], -REACH)
        self._boxes.append((left, box.skyline, *sizes, leftmost, leftmost, 0))
        return len(self._boxes) - 1

    def _resources(self) -> tuple[L.Array, int]:
        """Also returns the number of levels. Each task adds at most two to a profile."""
        plan, levels, users = self._plan, 0, Counter[int]()
        resources = np.zeros(len(plan.resources), L.RESOURCE)
        resources["profile"] = L.NONE
        for task in plan.tasks.values():
            for use in task.uses:
                users.update(use.resource + value for value in plan.model.values(use.machine))
            if task.box:
                users[task.box.skyline] += 1
                resources["floor"][task.box.skyline] = -L.ENDLESS
        for number, (record, capacity) in enumerate(zip(resources, plan.resources, strict=True)):
            if capacity is not None:
                record["capacity"], record["profile"] = self._node[capacity], levels
                # Each user may add two levels, and a strip starts as a gap between two walls.
                levels += 2 * users[number] + 3
        return resources, levels


def pack_schedule(
    plan: Plan, given: Mapping[int, tuple[int, int]], sources: Mapping[int, int], numbers: Ints
) -> L.Schedule:
    return _Packer(plan, given, sources, numbers).pack()


def watch_starts(tasks: L.Array, records: L.Array, read: Sequence[bool]) -> None:
    """The graph need not be told of a start that nothing reads, while that is early enough."""
    own = records[tasks["node"]]
    tasks["watched"], tasks["latest"] = read | (own["low"] > tasks["earliest"]), own["high"]
