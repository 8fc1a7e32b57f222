"""The part of the objective that each input has to itself."""

from collections import defaultdict

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.graph.forms import Nodes


class Costs:
    def __init__(self, nodes: Nodes, objective: int) -> None:
        self._nodes = nodes
        self.slopes: dict[int, int] = defaultdict(int)
        self.tables: dict[int, Ints] = {}
        # The objective is the sum of those parts, and nothing more.
        self.exact = True
        factors = {objective: 1}
        for number in range(objective, L.MISSED, -1):
            if not (factor := factors.get(number)):
                continue
            if nodes[number].kind == L.INPUT:
                self.slopes[number] = factor
            self.exact &= nodes[number].kind in (L.INPUT, L.SUM)
            for own, source, table in (
                nodes[number].total.parts if nodes[number].kind == L.SUM else ()
            ):
                if not table:
                    factors[source] = factors.get(source, 0) + factor * own
                elif nodes[source].kind == L.INPUT:
                    self.tables[source] = self.tables.get(source, 0) + factor * own * table.entries
                else:
                    self.exact = False

    def of(self, number: int, values: Ints) -> Ints:
        listed = np.zeros(len(values), np.int64)
        if number in self.tables:
            listed = self.tables[number].take(values - self._nodes[number].least, mode="clip")
        return listed + self.slopes.get(number, 0) * values
