"""Nodes as the kernels' arrays."""

from collections import Counter
from collections.abc import Iterable, Sequence
from operator import attrgetter

import numpy as np

from cpoaco.arrays import Ints, ranges
from cpoaco.clock import Deadline
from cpoaco.local import layout as L
from cpoaco.local.graph.cascade import fuse_cascade
from cpoaco.local.graph.forms import Form, Node, Nodes, Parts, Table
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
    for name in ("kind", "arity", "low", "high", "value", "upstream"):
        records[name] = column(name)
    records["reader"] = L.NONE
    ends = column("least"), column("most")
    deadline.check()
    constants, edges, effects = _connect(own, numbers[kept], numbers, ends[0])
    deadline.check()
    _start_totals(records, constants, edges, effects, ends)
    places, pool = _store_arguments(own, numbers)
    records["arguments"] = np.repeat(places, widths)
    links, slots = _link(records, edges, effects, ends)
    deadline.check()

    waiting = np.flatnonzero(records["kind"] > L.ROUTE)
    routes = np.flatnonzero(records["kind"] == L.ROUTE)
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
    return graph, _memory(count, edges, effects, numbers[objective]), numbers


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


def _connect(
    own: list[Node], positions: Ints, numbers: Ints, leasts: Ints
) -> tuple[Ints, Ints, Ints]:
    """The constant of each node's total, the edges, and the effects.

    The edges are rows of sources, targets and amounts. The effects have a fourth, of the source's
    value. `positions` has the number of each of `own`, and `numbers` that of each draft.
    """
    constants = np.zeros(len(leasts), np.int64)
    constants[positions] = [node.total.constant for node in own]
    # Each with the numbers of the nodes whose totals it has.
    sums = [(Parts.of([node.total for node in own]), positions)]
    # A node that reads another for itself has an edge that brings nothing.
    reads: list[int] = []
    for target, node in zip(positions.tolist(), own, strict=True):
        if node.block:
            targets = target + np.arange(len(node.block.constants))
            constants[targets] = node.block.constants
            sums.append((node.block.parts, targets))
        else:
            for source in node.reads:
                if source > L.ONE:
                    reads += source, target, 0
    edges, effects = [np.array(reads, np.int64).reshape(-1, 3).T], []
    edges[0][0] = numbers[edges[0][0]]
    for parts, targets in sums:
        links = np.array([numbers[parts.sources], targets[parts.sums], parts.factors])
        is_tabled = parts.table_numbers != L.NONE
        edges.append(links[:, ~is_tabled])
        tabled, tables = links[:, is_tabled], parts.table_numbers[is_tabled]
        usual = np.array([table.sparse[0] for table in parts.tables], np.int64)
        np.add.at(constants, tabled[1], tabled[2] * usual[tables])
        effects.append(_effects(tabled, tables, parts.tables, leasts))
    return constants, np.hstack(edges), np.hstack(effects)


def _effects(links: Ints, table_numbers: Ints, tables: list[Table], leasts: Ints) -> Ints:
    """One for each link and each entry of its table that is not the usual one."""
    counts = np.array([len(table.sparse[1]) for table in tables], np.int64)
    places, amounts = (
        np.concatenate([counts[:0], *(table.sparse[at] for table in tables)]) for at in (1, 2)
    )
    entries = ranges((np.cumsum(counts) - counts)[table_numbers], counts[table_numbers])
    sources, targets, factors = np.repeat(links, counts[table_numbers], axis=1)
    values = leasts[sources] + places[entries]
    return np.array([sources, targets, factors * amounts[entries], values])


def _start_totals(
    records: L.Array, constants: Ints, edges: Ints, effects: Ints, ends: tuple[Ints, Ints]
) -> None:
    """Set the totals for the nodes' first values, and the weights."""
    totals, values, count = constants, records["value"], len(records)
    np.add.at(totals, edges[1], edges[2] * values[edges[0]])
    active = effects[:, values.clip(*ends)[effects[0]] == effects[3]]
    np.add.at(totals, active[1], active[2])
    records["total"] = totals
    # A violation counts in steps of what usually changes it.
    targets, sizes = np.append(edges[1], effects[1]), abs(np.append(edges[2], effects[2]))
    steps = np.bincount(targets, sizes, count) / np.bincount(targets, None, count).clip(1)
    checked = (records["low"] > -L.ENDLESS) | (records["high"] < L.ENDLESS)
    records["weight"] = checked / np.where(records["kind"] == L.SUM, steps.clip(1), 1)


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


def _link(
    records: L.Array, edges: Ints, effects: Ints, ends: tuple[Ints, Ints]
) -> tuple[L.Array, Ints]:
    edges = edges[:, np.argsort(edges[0], kind="stable")]
    starts = np.searchsorted(edges[0], np.arange(len(records) + 1))
    records["edges"], records["edges_end"] = starts[:-1], starts[1:]
    sources = np.flatnonzero(np.bincount(effects[0]))
    lows = ends[0][sources]
    counts = ends[1][sources] - lows + 1
    # An input that is unset has the value after its last, which has no effects.
    counts += records["kind"][sources] == L.INPUT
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
