"""Circuits and subcircuits as sequences."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.plan.plan import Bijection, Ordering, Plan, indicator
from cpoaco.model.builtins import TRUE, Linear, Lookup, Terms
from cpoaco.model.globals import AllDifferent, Circuit


def claim_circuit(plan: Plan, circuit: Circuit) -> bool:
    """A path of fixed arcs is one item, as where the end of a route leads to the next start.

    Of a `subcircuit`, some node has to be visited. The items after a marker are then left out.
    """
    model, first, terms = plan.model, circuit.first, circuit.successors
    fixed = {at: model.lows[term] - first for at, term in enumerate(terms) if model.fixed(term)}
    never = {node for node, to in fixed.items() if node == to and circuit.loops}
    paths = _paths(fixed, len(terms))
    if sorted([*never, *(node for path in paths for node in path)]) != list(range(len(terms))):
        return False

    def is_required(path: list[int]) -> bool:
        return len(path) > 1 or first + path[0] not in model.values(terms[path[0]])

    # The first item never moves, so a depot suits best.
    paths.sort(key=lambda path: (len(path) == 1, circuit.loops and not is_required(path)))
    if circuit.loops and not is_required(paths[0]):
        return False
    backward = [model.variable(range(first, first + len(terms))) for _ in paths]
    heads, tails = ([first + path[end] for path in paths] for end in (0, -1))
    holders = {first + to: model.constant(first + node) for node, to in fixed.items()}
    holders |= dict(zip(heads, backward, strict=True))
    ordering = Ordering(L.SUCCESSORS, heads, tails, [terms[p[-1]] for p in paths], backward)
    ordering.depots = {item for item, path in enumerate(paths) if len(path) > 1}
    if circuit.loops:
        ordering.required = {item for item, path in enumerate(paths) if is_required(path)}
        ordering.marker = len(paths)
        for column, filler in (
            (heads, L.ENDLESS),
            (tails, L.ENDLESS),
            (ordering.forward, L.NONE),
            (backward, L.NONE),
        ):
            column.append(filler)
    _register(plan, ordering, terms, first, holders)
    plan.orderings.append(ordering)
    plan.remove([circuit])
    return True


def _paths(fixed: Mapping[int, int], size: int) -> list[list[int]]:
    """The nodes, joined by the fixed arcs. Those on a fixed cycle are left out."""
    entered = set(fixed.values())
    paths = [[node] for node in range(size) if node not in entered]
    for path in paths:
        while path[-1] in fixed and len(path) <= size:
            path.append(fixed[path[-1]])
    return paths


def claim_routes(plan: Plan, terms: Terms, first: int, depot: int, routes: int) -> None:
    """Each stop names the next, or the depot. Each of so many routes gets an item for its depot."""
    model, terms = plan.model, list(terms)
    for at, term in enumerate(terms):
        if model.fixed(term) and model.lows[term] == depot:
            # A move may put a stop after this one, which then has to count as a violation.
            terms[at] = model.variable(sorted({depot, *range(first, first + len(terms))}))
            model.constraints.append(Linear([1], [terms[at]], "eq", depot))
    fixed = {at: model.lows[term] - first for at, term in enumerate(terms) if model.fixed(term)}
    paths, end = _paths(fixed, len(terms)), first + len(terms)
    heads, tails = ([first + path[side] for path in paths] for side in (0, -1))
    backward, nothing = [model.variable(range(first, end + 1)) for _ in paths], [L.NONE] * routes
    forward = [terms[path[-1]] for path in paths]
    ordering = Ordering(
        L.SUCCESSORS,
        [depot] * routes + heads,
        [end] * routes + tails,
        nothing + forward,
        nothing + backward,
    )
    ordering.depots, ordering.is_open = set(range(routes)), True
    holders = {first + to: model.constant(first + node) for node, to in fixed.items()}
    _register(plan, ordering, terms, first, holders | dict(zip(heads, backward, strict=True)))
    plan.orderings.append(ordering)


def settle_depots(plan: Plan) -> None:
    """A tour without a depot starts at its first item. The marker ends a route as a depot does."""
    for ordering in plan.orderings:
        if ordering.encoding == L.SUCCESSORS:
            ordering.depots = ordering.depots or {0}
            if ordering.marker is not None:
                ordering.required |= ordering.depots
                ordering.depots.add(ordering.marker)


def tabled_arcs(plan: Plan, ordering: Ordering) -> Ints:
    """What the model looks up for an item and its successor, such as a time to travel.

    It stands in for the costs of the arcs where those reach the objective only through a route.
    """
    size, successors = len(ordering.heads), set(ordering.forward)
    heads = np.array([0 if head == L.ENDLESS else head for head in ordering.heads])
    rows, table = defaultdict(list), np.zeros((size, size), np.int64)
    for lookup in plan.functions.values():
        if isinstance(lookup, Lookup):
            factors, shift = plan.affine([(1, lookup.index)], plan.functions)
            # A table may also depend on the vehicle or the hour. Its first entries stand for all.
            lowest = shift + sum(f * plan.model.lows[t] for t, f in factors.items()) - lookup.first
            for term in successors.intersection(factors):
                offset = lowest - factors[term] * plan.model.lows[term]
                rows[term].append((lookup.table, factors[term], offset))
    for item, term in enumerate(ordering.forward[:size]):
        own = [t.take(stride * heads + offset, mode="clip") for t, stride, offset in rows[term]]
        table[item] = np.sum(own, axis=0)
    # What depends on the successor alone, such as its demand, is the same for every order.
    filled = table[[term >= 0 for term in ordering.forward[:size]]]
    return table if (filled != filled[-1:]).any() else np.zeros_like(table)


def claim_tours(plan: Plan, circuits: Sequence[Circuit]) -> None:
    """Subcircuits on the same nodes are taken for vehicles, which share out all but one depot."""
    alike = defaultdict(list)
    for circuit in circuits:
        alike[circuit.first, len(circuit.successors)].append(circuit)
    for (first, size), fleet in alike.items():
        terms = [term for each in fleet for term in each.successors if not plan.model.fixed(term)]
        is_open = len(set(terms)) == len(terms) and plan.claimed.isdisjoint(terms)
        if is_open and not (len(fleet) == 1 and claim_circuit(plan, fleet[0])):
            _claim_fleet(plan, fleet, range(first, first + size))


def _claim_fleet(plan: Plan, fleet: Sequence[Circuit], nodes: range) -> None:
    model = plan.model
    columns = {node: [each.successors[node - nodes[0]] for each in fleet] for node in nodes}
    depots, optional = _shared_node(plan, columns) if len(fleet) > 1 else ([], True)
    stops = [node for node in nodes if node not in depots]
    heads = [*(depots or [L.ENDLESS]) * len(fleet), *[L.ENDLESS] * optional, *stops]
    ordering = Ordering(
        L.TOURS, heads, heads, [], [], len(fleet), marker=len(fleet) if optional else None
    )
    ordering.depots = set(range(len(fleet) + optional))
    for row, circuit in enumerate(fleet):
        holders = {node: model.variable(nodes) for node in nodes}
        own = [
            head if head in nodes and (item == row or item not in ordering.depots) else None
            for item, head in enumerate(heads)
        ]
        ordering.forward += [L.NONE if node is None else columns[node][row] for node in own]
        ordering.backward += [L.NONE if node is None else holders[node] for node in own]
        _register(plan, ordering, circuit.successors, nodes[0], holders)
    plan.orderings.append(ordering)
    plan.remove(fleet)


def _shared_node(plan: Plan, columns: dict[int, list[int]]) -> tuple[list[int], bool]:
    """The node whose visits are constrained least like the rest, and whether those are optional."""
    node_of = {term: node for node, terms in columns.items() for term in terms}
    visits, counts = {}, dict.fromkeys(columns, 0)
    for linear in plan.of_kind(Linear):
        if (test := indicator(linear)) and node_of.get(test[0]) == test[1]:
            visits[linear.result] = test[1]
    optional = False
    for each in plan.model.constraints:
        own = [visits[term] for term in each.scope if term in visits and term != TRUE]
        if len(own) == len(each.scope) - 1 > 1 and len(set(own)) == 1:
            optional |= isinstance(each, Linear) and (each.relation, each.limit) == ("le", 1)
        for node in own:
            counts[node] += 1
    forced = [
        node
        for node, terms in columns.items()
        if all(node not in plan.model.values(term) for term in terms)
    ]
    usual = median(counts.values())
    return forced[:1] or [max(columns, key=lambda node: abs(counts[node] - usual))], optional


def _register(
    plan: Plan, ordering: Ordering, terms: Terms, first: int, holders: dict[int, int]
) -> None:
    bijection = Bijection(ordering, terms, holders, first, first)
    open_terms = {term: at for at, term in enumerate(terms) if not plan.model.fixed(term)}
    plan.members.update({term: (bijection, at) for term, at in open_terms.items()})
    plan.claimed.update(
        open_terms, (term for term in holders.values() if not plan.model.fixed(term))
    )
    plan.remove(each for each in plan.of_kind(AllDifferent) if list(each.terms) == list(terms))
