"""The order in which the nodes are evaluated.

The constraints come before the objective, so that a move which breaks them can be given up early.
What reads several stops of a route comes last too, as it would else be evaluated after each stop,
on values that are not yet final.
"""

from itertools import filterfalse

from cpoaco.local import layout as L
from cpoaco.local.graph.forms import Nodes

# A constraint on more stops than this ties none of them to another.
_MOST_STOPS = 3


def _ancestors(nodes: Nodes, seeds: list[int]) -> set[int]:
    """The nodes themselves, and all that they read."""
    found, arrays, pending = set(seeds), set[int](), seeds.copy()
    while pending:
        node = nodes[pending.pop()]
        for _, source, _ in node.total.parts:
            if source not in found:
                found.add(source)
                pending.append(source)
        if node.kind != L.SUM or node.block:
            others = set(node.reads)
            if node.kind in (L.ROUTE, L.ELEMENT) and id(node.arguments) not in arrays:
                arrays.add(id(node.arguments))
                others.update(node.arguments[::2])
            pending += (fresh := others - found)
            found |= fresh
    return found


def alive(nodes: Nodes, needed: list[int]) -> list[int]:
    """The nodes that the constraints, the routes, the schedule and the needed ones depend on."""
    seeds = [
        number
        for number, node in enumerate(nodes)
        if node.checked or node.kind in (L.ROUTE, L.SCHEDULE)
    ]
    return sorted(_ancestors(nodes, [*needed, *seeds]))


def with_late_nodes_last(nodes: Nodes, kept: list[int]) -> tuple[list[int], int]:
    """The same nodes, each still after its sources, and the position of the first late one."""
    routes = [number for number in kept if nodes[number].kind == L.ROUTE]
    several = set[int]()
    if routes:
        read = stops_read(nodes, kept, {number: number for number in routes})
        several = {number for number, own in read.items() if own is None or len(own) > 1}
    urgent = [
        number
        for number in kept
        if nodes[number].kind in (L.INPUT, L.ROUTE, L.SCHEDULE)
        or (nodes[number].checked and number not in several)
    ]
    early = _ancestors(nodes, urgent)
    return [*filter(early.__contains__, kept), *filterfalse(early.__contains__, kept)], len(early)


def stops_read(
    nodes: Nodes, kept: list[int], stops: dict[int, int]
) -> dict[int, frozenset[int] | None]:
    """From the stops of some nodes, those that each later node reads; None if they are many."""
    read: dict[int, frozenset[int] | None] = {n: frozenset([stop]) for n, stop in stops.items()}
    for number in kept:
        if number in stops:
            continue
        parts = [read[source] for source in nodes[number].sources if source in read]
        known = frozenset[int]().union(*(part for part in parts if part))
        if parts:
            read[number] = None if None in parts or len(known) > _MOST_STOPS else known
    return read
