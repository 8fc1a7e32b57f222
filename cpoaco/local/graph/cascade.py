"""An objective that is a deep cascade of sums and maxima, as in a flow shop, becomes one node.

A change reaches most of a cascade anyway. Running through the rest of it, with no queue and no log,
is several times quicker than following the change.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cpoaco.local import layout as L
from cpoaco.local.graph.forms import NOTHING, Form, Node, Nodes, Part

# With fewer maxima in a row, or fewer nodes for each input, a change stays local.
_LEAST_DEPTH = 12
_LEAST_NODES_PER_INPUT = 1.5
# A sum of more sources is better kept up by differences.
_WIDEST = 6


def fuse_cascade(nodes: Nodes, alive: list[int], objective: int) -> bool:
    """Returns whether there was one."""
    if sum(nodes[number].kind == L.MAXIMUM for number in alive) < _LEAST_DEPTH:
        return False
    members, depths = _members(nodes, alive, objective), dict[int, int]()
    for number in members:
        node = nodes[number]
        deepest = max((depths.get(source, 0) for source in node.sources), default=0)
        depths[number] = deepest + (node.kind == L.MAXIMUM)
    inputs = sorted({source for each in members for source in nodes[each].sources} - depths.keys())
    deep = depths.get(objective, 0) >= _LEAST_DEPTH
    if not deep or len(members) < _LEAST_NODES_PER_INPUT * len(inputs):
        return False
    root, program = nodes[objective], _Program(nodes, inputs, members)
    root.kind, root.total, root.arguments = L.CASCADE, NOTHING, program.packed()
    root.reads, root.arity = inputs, len(inputs)
    for number in members[:-1]:
        nodes[number].low, nodes[number].high = -L.ENDLESS, L.ENDLESS
    return True


def _members(nodes: Nodes, alive: list[int], objective: int) -> list[int]:
    """The sums and maxima that serve the objective and nothing else.

    One that has an upper limit counts if the objective's own limit implies that.
    """
    wanted, shared, members = {objective}, nodes.entries_of_elements(), []
    caps = {objective: nodes[objective].high}
    for number in reversed(alive):
        node, cap = nodes[number], caps.get(number, L.ENDLESS)
        free = node.low <= node.least and node.high >= min(node.most, cap)
        alone = number in wanted and number not in shared and free
        alone = alone and len(set(node.sources)) <= _WIDEST
        simple = node.kind in (L.SUM, L.MAXIMUM) and all(
            nodes[source].kind == L.INPUT for _, source, table in node.total.parts if table
        )
        if simple and (alone or number == objective):
            members.append(number)
            wanted.update(node.sources)
            for source, margin in _margins(nodes, node):
                caps[source] = min(caps.get(source, L.ENDLESS), cap - margin)
        else:
            shared.update(node.sources)
    return members[::-1]


def _margins(nodes: Nodes, node: Node) -> Iterator[tuple[int, int]]:
    """Sources, each with the least by which the node exceeds it."""
    least = nodes.ends(node.total)[0]
    if node.kind == L.MAXIMUM:
        pairs = zip(node.arguments[::2], node.arguments[1::2], strict=True)
        yield from ((source, least + offset) for source, offset in pairs)
    else:
        plain = (source for factor, source, table in node.total.parts if factor == 1 and not table)
        yield from ((source, least - nodes[source].least) for source in plain)


class _Program:
    """Steps in the layout that `CASCADE` describes."""

    def __init__(self, nodes: Nodes, inputs: list[int], members: list[int]) -> None:
        self._nodes = nodes
        self._inputs = inputs
        self._registers = {number: at for at, number in enumerate(inputs, 1)}
        self._steps: list[list[int]] = []
        self._tables = [0]
        self._table_places: dict[bytes, int] = {}
        # What a late input reaches comes last, so that a change to it skips the most.
        latest = {number: number for number in inputs}
        for number in members:
            latest[number] = max((latest[each] for each in nodes[number].sources), default=0)
        for number in sorted(members, key=latest.__getitem__):
            self._registers[number] = self._compute(nodes[number])

    def packed(self) -> list[int]:
        firsts = dict[int, int]()
        for at, (one, _, other, _, addend, _, index, _) in enumerate(self._steps):
            for register in (one, other, addend, index):
                firsts.setdefault(register, at)
        # No input has the value ENDLESS, so the first evaluation runs every step.
        starts = [0, *(firsts.get(at, 0) for at in range(2, len(self._inputs) + 1))]
        registers = [0, *[L.ENDLESS] * len(self._inputs), *[0] * len(self._steps)]
        steps = [field for step in self._steps for field in step]
        return [*self._inputs, *starts, len(self._steps), *registers, *steps, *self._tables]

    def _compute(self, node: Node) -> int:
        """Returns the register that has its value."""
        by_source: dict[int, list[Part]] = defaultdict(list)
        for part in node.total.parts:
            by_source[part[1]].append(part)
        addends, lookups = [], []
        for source, parts in by_source.items():
            if any(table for _, _, table in parts):
                lookups.append((self._registers[source], self._table(source, parts)))
            else:
                addends.append((self._registers[source], sum(part[0] for part in parts)))
        pairs = zip(node.arguments[::2], node.arguments[1::2], strict=True)
        rivals = [(self._registers[n], offset + node.total.constant) for n, offset in pairs]
        rivals = rivals or [(0, node.total.constant)]
        while rivals[2:]:
            rivals.append((self._step(*rivals.pop(), *rivals.pop(), 0, 0, 0, 0), 0))
        while True:
            addend, lookup = (each.pop() if each else (0, 0) for each in (addends, lookups))
            register = self._step(*rivals[0], *rivals[-1], *addend, *lookup)
            if not (addends or lookups):
                return register
            rivals = [(register, 0)]

    def _step(self, *fields: int) -> int:
        self._steps.append([*fields])
        return len(self._inputs) + len(self._steps)

    def _table(self, source: int, parts: list[Part]) -> int:
        """Where the entry for the value 0 would be."""
        entries = self._nodes.entries(Form(0, parts), source).astype(np.int64)
        place = self._table_places.setdefault(entries.tobytes(), len(self._tables))
        if place == len(self._tables):
            self._tables += entries.tolist()
        return place - self._nodes[source].least
