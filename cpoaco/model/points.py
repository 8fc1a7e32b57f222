"""Between the points of a typed model and solutions as the solvers give them."""

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.model.builtins import Point
from cpoaco.model.decisions import Decisions
from cpoaco.model.flat import FlatModel
from cpoaco.model.printed import Printer, assignments
from cpoaco.model.reader import term_of
from cpoaco.model.reading import declared_arrays, read
from cpoaco.model.syntax import integer


class Points:
    def __init__(self, flat: FlatModel, decisions: Decisions, deadline: Deadline) -> None:
        self._flat = flat
        self._decisions = decisions
        self._printer = Printer(flat)
        self.model = model = read(flat, deadline)
        whole = not model.left_out
        self.arrays = declared_arrays(model, flat) if whole else []
        self._printed = [term_of(model, flat, text) for text in self._printer.terms if whole]
        self._decided = [term_of(model, flat, name or "0") for name in decisions.terms_in(flat)]

    def cost(self, point: Point) -> float:
        return float(self.model.sign * point[self.model.objective])

    def block(self, point: Point) -> str:
        return self._printer.block([point[term] for term in self._printed])

    def decided(self, point: Point) -> Ints:
        values = np.array([point[term] for term in self._decided], np.int64)
        return values.clip(self._decisions.lows, self._decisions.highs)

    def known(self, block: str, own: bool) -> dict[int, int]:
        """The printed values. Of another compilation's block, only those of the user's names."""
        known = {}
        for name, values in assignments(block).items():
            if name in self._flat.outputs and (own or not name.startswith("X_INTRODUCED")):
                for text, value in zip(self._flat.elements(name), values, strict=False):
                    if (number := integer(value)) is not None:
                        known[term_of(self.model, self._flat, text)] = number
        return known
