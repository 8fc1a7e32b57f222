"""Nodes as the kernels' arrays."""

from collections import Counter
from collections.abc import Iterable, Sequence
from operator import attrgetter

import numpy as np

from cpoaco.arrays import Ints, Mask
from cpoaco.clock import Deadline
from cpoaco.local import layout as L
from cpoaco.local.graph.cascade import fuse_cascade
from cpoaco.local.graph.forms import Form, Node, Nodes
from cpoaco.local.graph.links import (
    Ends,
    Links,
    by_source,
    by_target,
    connect,
    start_totals,
    usual_steps,
)
from cpoaco.local.graph.ordering import alive, with_late_nodes_last

# The log holds this many entries for each node. A move that needs more is going in circles.
_LOG_ENTRIES = 6
# An ant evaluates the same nodes again after each of its decisions.
_LOG_ROOM_FOR_ANTS = 30_000


class Pool:
    """Many arrays in one. An array that is added twice is stored once."""

    def __init__(self) -> None:
        self._pieces: list[Sequence[int] | Ints] = [[0]]
        self._size = 1
        self._places: dict[int, int] = {}

    def add(self, numbers: Sequence[int] | Ints) -> int:
        if id(numbers) not in self._places:
            self._places[id(numbers)] = self._size
            self._pieces.append(numbers)
            self._size += len(numbers)
        return self._places[id(numbers)]

    def packed(self) -> Ints:
        return np.concatenate([np.asarray(piece, np.int64).ravel() for piece in self._pieces])


def simplify(nodes: Nodes, needed: Iterable[int], objective: int) -> list[int]:
    """Fuses nodes, and returns those that are still needed."""
    needed = [L.ZERO, L.ONE, L.LIST, L.MISSED, objective, *needed]
    kept = alive(nodes, needed)
    if not any(nodes[number].kind in (L.MAXIMUM, L.MINIMUM) for number in kept):
        return kept
    _fuse(nodes, kept)
    kept = alive(nodes, needed)
    return alive(nodes, needed) if fuse_cascade(nodes, kept, objective) else kept


def pack(
    nodes: Nodes, kept: list[int], objective: int, deadline: Deadline
) -> tuple[L.Graph, L.Memory, Ints]:
    """Also returns each node's new number; NONE for one that is not kept."""
    kept, late = with_late_nodes_last(nodes, kept)
    own = [nodes[old] for old in kept]
    widths = np.array([len(node.block.constants) if node.block else 1 for node in own])
    numbers, count = np.full(len(nodes), L.NONE), int(widths.sum())
    numbers[kept] = np.cumsum(widths) - widths

    def column(name: str) -> Ints:
        return np.repeat(np.array(list(map(attrgetter(name), own)), np.int64), widths)

    records = np.zeros(count, L.NODE)
    for name in ("kind", "arity", "low", "high", "value"):
        records[name] = column(name)
    records["reader"] = L.NONE
    ends = Ends(column("least"), column("most"))
    deadline.check()
    constants, edges, effects = connect(nodes, kept, numbers, ends)
    deadline.check()
    start_totals(records, constants, edges, effects, ends)
    # A violation counts in steps of what usually changes it.
    is_checked = (records["low"] > -L.ENDLESS) | (records["high"] < L.ENDLESS)
    steps = usual_steps(is_checked & (records["kind"] == L.SUM), edges, effects)
    records["weight"] = is_checked / steps.clip(1)
    places, pool = _store_arguments(own, numbers)
    records["arguments"] = np.repeat(places, widths)
    links, slots = by_source(records, edges, effects, ends)
    is_route, entries = records["kind"] == L.ROUTE, numbers[[*nodes.entries_of_elements()]]
    records["queue"][is_route] = np.where(column("upstream"), L.UPSTREAM, L.DOWNSTREAM)[is_route]
    records["queue"][_are_rows(records, (edges, effects), entries[entries != L.NONE])] = L.ROWS
    deadline.check()

    waiting = np.flatnonzero(records["kind"] > L.ROUTE)
    routes = np.flatnonzero(is_route)
    records["queued"][records["kind"] > L.INPUT] = 1
    dirty = _bits(waiting, count)
    stack = np.zeros(2 << len(routes).bit_length(), np.int64)
    stack[: len(routes)] = routes
    # Each search gets a log of its own from `fresh_graph`.
    log = np.zeros(0, L.ENTRY)
    state = np.zeros(1, L.STATE)
    state["queued"], state["stacked"], state["logged"] = len(waiting), len(routes), count
    state["late"], state["cutoff"] = widths[:late].sum(), np.inf
    excess = np.maximum(records["low"] - records["value"], records["value"] - records["high"])
    state["broken"] = np.count_nonzero(excess > 0)
    summary = _bits(np.flatnonzero(dirty), len(dirty))
    graph = L.Graph(records, links, slots, pool, dirty, summary, stack, log, state)
    return graph, by_target(count, edges, effects, numbers[objective]), numbers


def _are_rows(records: L.Array, links: Iterable[Links], entries: Ints) -> Mask:
    """The sums and tests that read only inputs, and that no node reads or looks up."""
    are_rows = np.isin(records["kind"], (L.SUM, L.INSIDE))
    are_rows[entries] = False
    for own in links:
        are_rows[own.sources] = False
        are_rows[own.targets[(records["kind"] != L.INPUT)[own.sources]]] = False
    return are_rows


def fresh_graph(packed: L.Graph) -> L.Graph:
    """One for a search to change. It shares the edges and the slots, which stay as they are."""
    count = len(packed.nodes)
    log = np.zeros((_LOG_ENTRIES + 1) * count + _LOG_ROOM_FOR_ANTS, L.ENTRY)
    log["node"][:count] = np.arange(count)
    changing = "nodes", "pool", "dirty", "summary", "stack", "state"
    graph = packed._replace(log=log, **{name: getattr(packed, name).copy() for name in changing})
    graph.state["log_limit"] = len(log) - count - 2
    return graph


def _fuse(nodes: Nodes, kept: list[int]) -> None:
    """An extreme that only one sum reads becomes one node with it."""
    readers = Counter(source for number in kept for source in nodes[number].sources)
    for node in (nodes[number] for number in kept if nodes[number].kind == L.SUM):
        if len(node.total.parts) <= 4:
            for part in node.total.parts:
                inner = nodes[part[1]]
                alone = readers[part[1]] == 1 and not inner.checked
                if (
                    alone
                    and inner.kind in (L.MAXIMUM, L.MINIMUM)
                    and (part[0], part[2]) == (1, None)
                ):
                    rest = [other for other in node.total.parts if other is not part]
                    node.total = Form(
                        node.total.constant + inner.total.constant, rest + inner.total.parts
                    )
                    node.kind, node.arguments = inner.kind, inner.arguments
                    node.arity, node.reads = inner.arity, inner.reads
                    break


def _store_arguments(own: list[Node], numbers: Ints) -> tuple[list[int], Ints]:
    """Where the arguments of each lie in the pool, and the pool."""
    pool, places, renamed = Pool(), [], dict[int, Ints]()
    for node in own:
        if node.kind == L.SUM:
            places.append(0)
            continue
        given = node.arguments
        paired = node.kind in (L.ROUTE, L.ELEMENT, L.MAXIMUM, L.MINIMUM)
        if (paired or node.reads) and node.kind != L.SCHEDULE and not node.block:
            if id(given) not in renamed:
                renamed[id(given)] = copy = np.array(given, np.int64)
                names = slice(None, None, 2) if paired else slice(len(node.reads))
                copy[names] = numbers[copy[names]]
            given = renamed[id(given)]
        if node.kind in (L.ROUTE, L.ELEMENT):
            given = [pool.add(given), L.NONE, L.NONE, L.NONE, node.own, node.unvisited, node.floor]
        places.append(pool.add(given) if len(given) else 0)
    return places, pool.packed()


def _bits(places: Ints, count: int) -> Ints:
    flags = np.zeros((count // 64 + 1) * 64, bool)
    flags[places] = True
    return np.packbits(flags, bitorder="little").view(np.int64).copy()
