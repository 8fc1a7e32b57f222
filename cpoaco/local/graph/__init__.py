"""From a plan to the evaluation graph."""

from dataclasses import dataclass, replace

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.graph.bottleneck import Lids, add_lids
from cpoaco.local.graph.costs import Costs
from cpoaco.local.graph.forms import Form, Nodes, combined
from cpoaco.local.graph.globals import require
from cpoaco.local.graph.lowering import Lowering
from cpoaco.local.graph.ordering import alive
from cpoaco.local.graph.packing import fresh_graph, pack, simplify
from cpoaco.local.graph.rows import require_in_bulk
from cpoaco.local.graph.scheduling import REACH, add_schedule_node, pack_schedule, watch_starts
from cpoaco.local.plan.plan import Ordering, Plan
from cpoaco.model.builtins import Constraint


@dataclass(frozen=True, eq=False)
class Built:
    graph: L.Graph
    memory: L.Memory
    schedule: L.Schedule
    objective: int
    # A point that costs more is no solution, though the graph counts nothing as broken.
    ceiling: int
    # A draft is a `Node` before the graph is packed. This has each draft's number in the graph, and
    # the fields after it name the drafts.
    numbers: Ints
    drafts: Nodes
    costs: Costs
    # The node of each variable whose value the graph has to tell: the inputs, and the routes.
    sources: dict[int, int]
    # For each ordering, the nodes of its `forward` and of its `backward` variables.
    slots: list[tuple[list[int], list[int]]]
    # The constraints that moves can violate, and the variables that can leave their domains.
    penalised: list[Constraint]
    limited: list[int]
    # These have the graph's numbers.
    lids: Lids

    @property
    def has_constraints(self) -> bool:
        return bool(self.graph.nodes["weight"].any())

    @property
    def may_reschedule(self) -> bool:
        return bool(len(self.schedule.readers))

    def for_search(self) -> "Built":
        """A copy that a search may change."""
        return replace(
            self,
            graph=fresh_graph(self.graph),
            memory=self.memory._replace(memos=self.memory.memos.copy()),
            schedule=L.Schedule(*(array.copy() for array in self.schedule)),
        )


def build_graph(plan: Plan) -> Built:
    model, lowering = plan.model, Lowering(plan, nodes := Nodes())
    for term in plan.free:
        low, high = model.lows[term], model.highs[term]
        lowering.add_input(term, max(low, min(high, 0) - REACH), min(high, max(low, 0) + REACH))
    slots = [
        (_add_slots(plan, lowering, each, True), _add_slots(plan, lowering, each, False))
        for each in plan.orderings
    ]
    functions, unread = list(plan.functions.values()), plan.unread_booleans()
    lowering.define(own for own in functions[: plan.before_starts] if own.result not in unread)
    given = add_schedule_node(plan, lowering)
    lowering.define(own for own in functions[plan.before_starts :] if own.result not in unread)
    penalised, in_bulk = [], require_in_bulk(lowering, model.constraints)
    for constraint in plan.deadline.watching(model.constraints):
        if constraint in in_bulk:
            penalised.append(constraint)
            continue
        before = nodes.requirements
        require(lowering, constraint)
        if nodes.requirements > before:
            penalised.append(constraint)
    lowering.close_routes()
    objective = nodes.number(combined([(model.sign, lowering.form(model.objective))]))
    _narrow_domains(plan, nodes, lowering.sources)
    costs, sources = Costs(nodes, objective), lowering.sources
    needed = [*sources.values(), *(number for number, _ in given.values())]
    kept, ceiling = simplify(nodes, needed, objective), _lift_ceiling(nodes, objective)
    if len((lids := add_lids(plan, lowering, objective)).nodes):
        kept = alive(nodes, kept)
        costs.guess_from_loads(lids.nodes.tolist(), [sources[term] for term in plan.free])
    graph, memory, numbers = pack(nodes, kept, objective, plan.deadline)
    schedule = pack_schedule(plan, given, sources, numbers)
    if plan.tasks:
        read = {
            objective,
            *nodes.entries_of_elements(),
            *(n for node in nodes for n in node.sources),
        }
        watch_starts(schedule.tasks, graph.nodes, [sources[start] in read for start in plan.tasks])
    nodes.drop_scaffolding()
    return Built(
        graph,
        memory,
        schedule,
        numbers[objective],
        ceiling,
        numbers,
        nodes,
        costs,
        sources,
        slots,
        penalised,
        lowering.limited,
        lids._replace(nodes=numbers[lids.nodes]),
    )


def _lift_ceiling(nodes: Nodes, objective: int) -> int:
    """The cost already leads below its limit. As a constraint, that would freeze the annealing."""
    node = nodes[objective]
    ceiling, node.high = node.high, L.ENDLESS
    if len(node.total.parts) == 1:
        for factor, number, table in node.total.parts:
            inner = nodes[number]
            if node.kind == L.SUM and (factor, table) == (1, None):
                ceiling, inner.high = min(ceiling, node.total.constant + inner.high), L.ENDLESS
            elif node.kind == L.SUM and (factor, table) == (-1, None):
                ceiling, inner.low = min(ceiling, node.total.constant - inner.low), -L.ENDLESS
    return ceiling


def _narrow_domains(plan: Plan, nodes: Nodes, sources: dict[int, int]) -> None:
    """No move should try a value that breaks a constraint on its variable alone."""
    model, terms = plan.model, {sources[term]: term for term in plan.free if term in sources}
    for node in nodes:
        number = nodes.sole_node(node.total) if node.kind == L.SUM and node.checked else None
        if number is not None and (term := terms.get(number)):
            entries = nodes.entries(node.total, number)
            fitting = np.flatnonzero((entries >= node.low) & (entries <= node.high))
            allowed = np.intersect1d(fitting + nodes[number].least, model.values(term))
            if 0 < len(allowed) < model.size(term):
                model.sparse[term] = allowed.tolist()


def _add_slots(plan: Plan, lowering: Lowering, ordering: Ordering, forward: bool) -> list[int]:
    """A move may give one a value outside its domain, which counts as a violation."""
    model, nodes, numbers = plan.model, lowering.nodes, []
    values = np.array(
        [v for v in (ordering.heads if forward else ordering.tails) if v != L.ENDLESS]
    )
    for at, term in enumerate(
        plan.deadline.watching(ordering.forward if forward else ordering.backward)
    ):
        if term < 0 or not (forward or lowering.uses[term]):
            numbers.append(L.NONE)
            continue
        numbers.append(number := lowering.add_input(term, int(values.min()), int(values.max())))
        if ordering.encoding == L.TOURS:
            nodes[number].value = ordering.heads[at % len(ordering.heads)]
        possible = values
        if ordering.encoding == L.SUCCESSORS and ordering.marker is None:
            possible = np.delete(values, at)
        listed = model.sparse.get(term)
        inside = (
            np.isin(possible, listed)
            if listed
            else (possible >= model.lows[term]) & (possible <= model.highs[term])
        )
        if not inside.all():
            lowering.keep_in_domain(term, Form(0, [(1, number, None)]))
    return numbers
