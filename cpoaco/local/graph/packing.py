"""Nodes as the kernels' arrays."""

from collections import Counter
from collections.abc import Iterable, Sequence
from operator import attrgetter

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.local import layout as L
from cpoaco.local.graph.cascade import fuse_cascade
from cpoaco.local.graph.forms import Form, Node, Nodes, Table
from cpoaco.local.graph.ordering import alive, with_late_nodes_last

# The log holds this many entries for each node. A move that needs more is going in circles.
_LOG_ENTRIES = 6
# An ant evaluates the same nodes again after each of its decisions.
_LOG_ROOM_FOR_ANTS = 30_000
_NO_EFFECTS = np.zeros((4, 0), np.int64)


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
    numbers = np.full(len(nodes), L.NONE)
    numbers[kept] = np.arange(len(kept))
    own = [nodes[old] for old in kept]
    records = np.zeros(len(own), L.NODE)
    for name in ("kind", "arity", "low", "high", "value", "upstream"):
        records[name] = list(map(attrgetter(name), own))
    records["reader"] = L.NONE
    edges, effects = _connect(nodes, own, numbers, records, deadline)
    pool = _store_arguments(own, numbers, records)
    links, slots = _link(own, records, edges, effects)

    waiting = np.flatnonzero(records["kind"] > L.ROUTE)
    routes = np.flatnonzero(records["kind"] == L.ROUTE)
    records["queued"][records["kind"] > L.INPUT] = 1
    dirty = _bits(waiting, len(own))
    stack = np.zeros(2 << len(routes).bit_length(), np.int64)
    stack[: len(routes)] = routes
    log = np.zeros((_LOG_ENTRIES + 1) * len(own) + _LOG_ROOM_FOR_ANTS, L.ENTRY)
    log["node"][: len(own)] = np.arange(len(own))
    state = np.zeros(1, L.STATE)
    state["queued"], state["stacked"], state["logged"] = len(waiting), len(routes), len(own)
    state["late"], state["cutoff"] = late, np.inf
    state["log_limit"] = len(log) - len(own) - 2
    excess = np.maximum(records["low"] - records["value"], records["value"] - records["high"])
    state["broken"] = np.count_nonzero(excess > 0)
    summary = _bits(np.flatnonzero(dirty), len(dirty))
    graph = L.Graph(records, links, slots, pool, dirty, summary, stack, log, state)
    return graph, _memory(len(own), edges, effects, numbers[objective]), numbers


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


def _connect(
    nodes: Nodes, own: list[Node], numbers: Ints, records: L.Array, deadline: Deadline
) -> tuple[Ints, Ints]:
    """Rows of sources, targets and amounts, and for the effects of values. Sets the totals."""
    # Three numbers for each. NumPy takes a flat list far quicker than one of tuples.
    edges: list[int] = []
    tabled: dict[Table, list[tuple[int, int, int, int]]] = {}
    constants = []
    for target, node in enumerate(deadline.watching(own)):
        constant = node.total.constant
        for source in node.reads:
            if source > L.ONE:
                edges += source, target, 0
        for factor, source, table in node.total.parts:
            if table:
                constant += factor * table.sparse[0]
                tabled.setdefault(table, []).append((source, target, factor, nodes[source].least))
            else:
                edges += source, target, factor
        constants.append(constant)
    links = np.array(edges, np.int64).reshape(-1, 3).T
    pieces = [_NO_EFFECTS]
    for table, users in deadline.watching(tabled.items()):
        _, places, amounts = table.sparse
        piece = np.repeat(np.array(users, np.int64).T, len(places), axis=1)
        piece[2] *= np.tile(amounts, len(users))
        piece[3] += np.tile(places, len(users))
        pieces.append(piece)
    effects = np.concatenate(pieces, axis=1)
    links[0], effects[0] = numbers[links[0]], numbers[effects[0]]

    totals, values = np.array(constants, np.int64), records["value"]
    np.add.at(totals, links[1], links[2] * values[links[0]])
    inside = values.clip([node.least for node in own], [node.most for node in own])
    active = effects[:, inside[effects[0]] == effects[3]]
    np.add.at(totals, active[1], active[2])
    records["total"] = totals
    # A violation counts in steps of what usually changes it.
    targets, sizes = np.append(links[1], effects[1]), abs(np.append(links[2], effects[2]))
    steps = np.bincount(targets, sizes, len(own)) / np.bincount(targets, None, len(own)).clip(1)
    checked = (records["low"] > -L.ENDLESS) | (records["high"] < L.ENDLESS)
    records["weight"] = checked / np.where(records["kind"] == L.SUM, steps.clip(1), 1)
    return links, effects


def _store_arguments(own: list[Node], numbers: Ints, records: L.Array) -> Ints:
    pool, places, renamed = Pool(), [], dict[int, Ints]()
    for node in own:
        if node.kind == L.SUM:
            places.append(0)
            continue
        given = node.arguments
        paired = node.kind in (L.ROUTE, L.ELEMENT, L.MAXIMUM, L.MINIMUM)
        if (paired or node.reads) and node.kind != L.SCHEDULE:
            if id(given) not in renamed:
                renamed[id(given)] = copy = np.array(given, np.int64)
                names = slice(None, None, 2) if paired else slice(len(node.reads))
                copy[names] = numbers[copy[names]]
            given = renamed[id(given)]
        if node.kind in (L.ROUTE, L.ELEMENT):
            given = [pool.add(given), L.NONE, L.NONE, L.NONE, node.own, node.unvisited, node.floor]
        places.append(pool.add(given) if len(given) else 0)
    records["arguments"] = places
    return pool.packed()


def _link(own: list[Node], records: L.Array, edges: Ints, effects: Ints) -> tuple[L.Array, Ints]:
    edges = edges[:, np.argsort(edges[0], kind="stable")]
    starts = np.searchsorted(edges[0], np.arange(len(own) + 1))
    records["edges"], records["edges_end"] = starts[:-1], starts[1:]
    sources = np.unique(effects[0])
    lows = np.array([own[source].least for source in sources], np.int64)
    counts = np.array([own[source].most for source in sources], np.int64) - lows + 1
    # An input that is unset has the value after its last, which has no effects.
    counts += np.array([own[source].kind == L.INPUT for source in sources], np.int64)
    # Each has two numbers ahead of its slots, and one more slot that ends the last.
    heads = 1 + np.cumsum(counts + 3) - (counts + 3)
    records["slots"][sources] = heads
    which = np.searchsorted(sources, effects[0])
    keys = heads[which] + 2 + effects[3] - lows[which]
    order = np.argsort(keys, kind="stable")
    filled = np.bincount(keys, minlength=int((counts + 3).sum()) + 1)
    slots = len(edges[0]) + np.cumsum(filled) - filled
    slots[heads], slots[heads + 1] = lows, counts
    links = np.zeros(len(edges[0]) + len(order), L.EDGE)
    links["node"] = np.append(edges[1], effects[1, order])
    links["amount"] = np.append(edges[2], effects[2, order])
    return links, slots


def _bits(places: Ints, count: int) -> Ints:
    flags = np.zeros((count // 64 + 1) * 64, bool)
    flags[places] = True
    return np.packbits(flags, bitorder="little").view(np.int64).copy()


def _memory(count: int, edges: Ints, effects: Ints, objective: int) -> L.Memory:
    plain = np.vstack([edges, np.full(len(edges[0]), L.ENDLESS)])
    both = np.hstack([plain, effects[:, effects[1] != objective]])
    both = both[:, np.argsort(both[1], kind="stable")]
    causes, memos = np.zeros(len(both[0]), L.CAUSE), np.zeros(count + 1, L.MEMO)
    causes["node"], causes["amount"], causes["value"] = both[0], both[2], both[3]
    memos["causes"] = np.searchsorted(both[1], np.arange(count + 1))
    memos["decision"] = memos["place"] = L.NONE
    return L.Memory(memos, causes)
