"""The part of the objective that each input has to itself."""

from collections import defaultdict

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.graph.forms import Node, Nodes


class Costs:
    def __init__(self, nodes: Nodes, *summed: int) -> None:
        """The objective is the sum of these nodes."""
        self._nodes = nodes
        self.slopes: dict[int, int] = defaultdict(int)
        self.tables: dict[int, Ints] = {}
        # The objective is the sum of those parts, and nothing more.
        self.exact = True
        factors = dict.fromkeys(summed, 1)
        for number in range(max(summed), L.MISSED, -1):
            if not (factor := factors.get(number)):
                continue
            if nodes[number].kind == L.INPUT:
                self.slopes[number] = factor
            elif nodes[number].kind != L.SUM:
                self.exact &= self._add_lookup(nodes[number], factor)
            for own, source, table in (
                nodes[number].total.parts if nodes[number].kind == L.SUM else ()
            ):
                if not table:
                    factors[source] = factors.get(source, 0) + factor * own
                elif nodes[source].kind == L.INPUT:
                    self._add(source, factor * own * table.entries)
                else:
                    self.exact = False

    def _add(self, source: int, costs: Ints) -> None:
        self.tables[source] = self.tables[source] + costs if source in self.tables else costs

    def _add_lookup(self, node: Node, factor: int) -> bool:
        """False unless it is a lookup by one input."""
        source = self._nodes.sole_node(node.total) if node.kind == L.LOOKUP else None
        if source is None or self._nodes[source].kind != L.INPUT:
            return False
        positions = self._nodes.entries(node.total, source)
        self._add(source, factor * np.take(node.arguments, positions, mode="clip"))
        return True

    def guess_from_loads(self, loads: list[int], inputs: list[int]) -> None:
        """`max(loads)` has no part for each input, so guess one from the sum of the loads."""
        tables = Costs(self._nodes, *loads).tables
        for source in inputs:
            if source in tables and np.ptp(tables[source]):
                self.tables.setdefault(source, tables[source])
                self.exact = False

    def of(self, number: int, values: Ints) -> Ints:
        listed = np.zeros(len(values), np.int64)
        if number in self.tables:
            listed = self.tables[number].take(values - self._nodes[number].least, mode="clip")
        return listed + self.slopes.get(number, 0) * values
