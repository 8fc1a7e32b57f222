"""The tasks of a plan as a node, and as the arrays from which their starts are derived."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.graph.forms import NOTHING, Node
from cpoaco.local.graph.lowering import Lowering
from cpoaco.local.plan.plan import Plan

# A variable without bounds is searched this far.
REACH = 2**30
# A power of two, and far more than are banned at a time.
_BAN_SLOTS = 4096


def add_schedule_node(plan: Plan, lowering: Lowering) -> dict[int, tuple[int, int]]:
    """Returns a node and an offset for each term that it reads. Only gaps have offsets."""
    if not plan.tasks:
        return {}
    nodes, tasks = lowering.nodes, plan.tasks.values()
    given = {arc.gap: nodes.shifted(lowering.form(arc.gap)) for task in tasks for arc in task.arcs}
    exact = {term for task in tasks for use in task.uses for term in use[1:]}
    exact.update(arc.active for task in tasks for arc in task.arcs)
    exact.update(filter(None, plan.resources))
    given |= {term: (nodes.number(lowering.form(term)), 0) for term in exact}
    reads = list({L.LIST, *(number for number, _ in given.values())})
    nodes.add(Node(L.SCHEDULE, 0, 0, NOTHING, reads=reads))
    for start in plan.tasks:
        lowering.add_input(start, max(plan.model.lows[start], -REACH), L.ENDLESS)
        lowering.keep_in_domain(start, lowering.form(start))
    return given


def pack_schedule(
    plan: Plan, given: Mapping[int, tuple[int, int]], sources: Mapping[int, int], numbers: Ints
) -> L.Schedule:
    model, index = plan.model, {start: at for at, start in enumerate(plan.tasks)}
    node = {term: int(numbers[number]) for term, (number, _) in given.items()}
    tasks = np.zeros(len(index), L.TASK)
    arcs, uses = list[tuple[int, ...]](), list[tuple[int, ...]]()
    for record, (start, task) in zip(tasks, plan.tasks.items(), strict=True):
        record["node"], record["earliest"] = numbers[sources[start]], max(model.lows[start], -REACH)
        record["arcs"], record["uses"] = len(arcs), len(uses)
        for earlier, gap, active, fixed in task.arcs:
            other = L.NONE if earlier is None else index[earlier]
            arcs.append((other, node[active], node[gap], fixed, given[gap][1]))
        for resource, length, amount in task.uses:
            uses.append((resource, node[length], node[amount]))
        record["arcs_end"], record["uses_end"] = len(arcs), len(uses)
    tasks["order"] = tasks["place"] = np.arange(len(tasks))
    resources, size = np.zeros(len(plan.resources), L.RESOURCE), 0
    resources["profile"] = L.NONE
    users = Counter(use[0] for use in uses)
    for number, (record, capacity) in enumerate(zip(resources, plan.resources, strict=True)):
        if capacity is not None:
            record["capacity"], record["profile"] = node[capacity], size
            size += 2 * users[number] + 1
    lists = np.array(arcs, L.ARC), np.array(uses, L.USE)
    live = np.zeros(len(arcs), L.WAIT), np.zeros(len(uses), L.HOLD)
    tabu = np.zeros(2 * len(tasks), L.LINK), np.zeros(_BAN_SLOTS, np.int64)
    return L.Schedule(tasks, *lists, *live, resources, np.zeros(size, L.LEVEL), *tabu)


def watch_starts(tasks: L.Array, records: L.Array, read: Sequence[bool]) -> None:
    """The graph need not be told of a start that nothing reads, while that is early enough."""
    own = records[tasks["node"]]
    tasks["watched"], tasks["latest"] = read | (own["low"] > tasks["earliest"]), own["high"]
