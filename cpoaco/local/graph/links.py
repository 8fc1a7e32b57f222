"""The edges and effects of the graph, by their sources for a change, and by targets for a repair.

A table of n by n costs has n squared effects, so this avoids every copy that it can.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Ints, Mask, positions_of_runs
from cpoaco.local import layout as L
from cpoaco.local.graph.forms import Nodes, Parts, Table


class Links(NamedTuple):
    """Each adds its amount to its target's total.

    An effect does so while its source has the value. An edge, whose value is ENDLESS, does so for
    each unit of its source.
    """

    sources: Ints
    targets: Ints
    amounts: Ints
    values: Ints

    @classmethod
    def joined(cls, pieces: Sequence["Links"]) -> "Links":
        return (
            pieces[0] if len(pieces) == 1 else cls(*map(np.concatenate, zip(*pieces, strict=True)))
        )

    def where(self, chosen: Mask | Ints) -> "Links":
        return Links(*(column[chosen] for column in self))


class Ends(NamedTuple):
    """The least and the greatest value of each node."""

    least: Ints
    most: Ints


def connect(nodes: Nodes, kept: list[int], numbers: Ints, ends: Ends) -> tuple[Ints, Links, Links]:
    """The constant of each packed node's total, the edges, and the effects.

    `numbers` has the number that each of the `nodes` gets in the packed graph.
    """
    own, positions = [nodes[old] for old in kept], numbers[kept]
    constants = np.zeros(len(ends.least), np.int64)
    constants[positions] = [node.total.constant for node in own]
    # Parts of totals, each with the new numbers of the nodes that have those totals.
    sums = [(Parts.of([node.total for node in own]), positions)]
    reads: list[int] = []
    for target, node in zip(positions.tolist(), own, strict=True):
        if node.block:
            targets = target + np.arange(len(node.block.constants))
            constants[targets] = node.block.constants
            sums.append((node.block.parts, targets))
        else:
            for source in node.reads:
                if source > L.ONE:
                    reads += source, target
    # An edge of amount 0 only wakes a node that reads its source directly, as a maximum does.
    read, readers = np.array(reads, np.int64).reshape(-1, 2).T
    edges, effects = [_edges(numbers[read], readers, np.zeros_like(read))], []
    for parts, targets in sums:
        links = _edges(numbers[parts.sources], targets[parts.sums], parts.factors)
        is_tabled = parts.table_numbers != L.NONE
        edges.append(links.where(~is_tabled))
        tabled, tables = links.where(is_tabled), parts.table_numbers[is_tabled]
        usual = np.array([table.sparse.usual for table in parts.tables], np.int64)
        np.add.at(constants, tabled.targets, tabled.amounts * usual[tables])
        effects.append(_effects(tabled, tables, parts.tables, ends))
    return constants, Links.joined(edges), Links.joined(effects)


def _edges(sources: Ints, targets: Ints, amounts: Ints) -> Links:
    """The numbers of nodes have 32 bits, as in the kernels."""
    return Links(
        sources.astype("i4"), targets.astype("i4"), amounts, np.full(len(sources), L.ENDLESS)
    )


def _effects(tabled: Links, table_numbers: Ints, tables: list[Table], ends: Ends) -> Links:
    """One for each link and each entry of its table that is not the usual one."""
    sizes = np.array([len(table.sparse.places) for table in tables], np.int64)
    counts = sizes[table_numbers]
    entries = positions_of_runs(sizes, table_numbers)
    nothing = sizes[:0]
    values = np.concatenate([nothing, *(table.sparse.places for table in tables)])[entries]
    values += np.repeat(ends.least[tabled.sources], counts)
    amounts = np.concatenate([nothing, *(table.sparse.excesses for table in tables)])[entries]
    amounts *= np.repeat(tabled.amounts, counts)
    return Links(
        np.repeat(tabled.sources, counts), np.repeat(tabled.targets, counts), amounts, values
    )


def start_totals(
    records: L.Array, constants: Ints, edges: Links, effects: Links, ends: Ends
) -> None:
    """Set each node's total to what the first values of its sources make it."""
    totals, values = constants.copy(), records["value"]
    np.add.at(totals, edges.targets, edges.amounts * values[edges.sources])
    active = effects.where(values.clip(*ends)[effects.sources] == effects.values)
    np.add.at(totals, active.targets, active.amounts)
    records["total"] = totals


def usual_steps(wanted: Mask, edges: Links, effects: Links) -> L.Array:
    """For each wanted node, the mean amount by which a source changes its total; else 0."""
    count = len(wanted)
    sizes, links = np.zeros(count), np.zeros(count)
    for own in (every.where(wanted[every.targets]) for every in (edges, effects)):
        sizes += np.bincount(own.targets, abs(own.amounts), count)
        links += np.bincount(own.targets, minlength=count)
    return sizes / links.clip(1)


def by_source(records: L.Array, edges: Links, effects: Links, ends: Ends) -> tuple[L.Array, Ints]:
    """The graph's edges and slots. It also tells each record where its own are."""
    starts = np.append(0, np.cumsum(np.bincount(edges.sources, minlength=len(records))))
    records["edges"], records["edges_end"] = starts[:-1], starts[1:]
    tabled = np.flatnonzero(np.bincount(effects.sources))
    lows = ends.least[tabled]
    # An input that is unset has the value after its last, which has no effects.
    counts = ends.most[tabled] - lows + 1 + (records["kind"][tabled] == L.INPUT)
    # Each has two numbers ahead of its slots, and one more slot that ends the last.
    heads = 1 + np.cumsum(counts + 3) - (counts + 3)
    records["slots"][tabled] = heads
    slot_of = (records["slots"] + 2 - ends.least)[effects.sources]
    slot_of += effects.values
    filled = np.bincount(slot_of, minlength=int((counts + 3).sum()) + 1)
    slots = np.cumsum(filled)
    slots -= filled
    slots += len(edges.sources)
    slots[heads], slots[heads + 1] = lows, counts
    packed = np.zeros(len(edges.sources) + len(slot_of), L.EDGE)
    parts = np.split(packed, [len(edges.sources)])
    for part, links, keys in zip(parts, (edges, effects), (edges.sources, slot_of), strict=True):
        order = np.argsort(keys, kind="stable")
        part["node"], part["amount"] = links.targets[order], links.amounts[order]
    return packed, slots


def by_target(count: int, edges: Links, effects: Links, objective: int) -> L.Memory:
    both = Links.joined([edges, effects.where(effects.targets != objective)])
    both = both.where(np.argsort(both.targets, kind="stable"))
    causes, memos = np.zeros(len(both.sources), L.CAUSE), np.zeros(count + 1, L.MEMO)
    causes["node"], causes["amount"], causes["value"] = both.sources, both.amounts, both.values
    memos["causes"][1:] = np.cumsum(np.bincount(both.targets, minlength=count))
    memos["decision"] = memos["place"] = L.NONE
    return L.Memory(memos, causes)
