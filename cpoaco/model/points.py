"""Between the points of a typed model and solutions as the solvers give them."""

from collections.abc import Sequence

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.model.builtins import Point
from cpoaco.model.decisions import Decisions
from cpoaco.model.flat import FlatModel
from cpoaco.model.floats import Floats, read_scaled
from cpoaco.model.printed import Printer, assignments
from cpoaco.model.reader import term_of
from cpoaco.model.reading import declared_arrays, read_with_families
from cpoaco.model.syntax import integer


class Points:
    """A point has its floats in whole units. Its values have them as they really are."""

    def __init__(self, flat: FlatModel, deadline: Deadline) -> None:
        self._flat = flat
        self._printer = Printer(flat)
        self._decided_terms: dict[Decisions, list[int]] = {}
        if flat.has_floats:
            self.model, self._floats = read_scaled(flat, deadline)
        else:
            self.model, self._floats = read_with_families(flat, deadline), Floats(1)
        # So many units of a point's objective make 1.
        self.cost_scale = self._floats.scale if flat.float_objective else 1
        self.arrays = [] if self.model.left_out else declared_arrays(self.model, flat)

    def values(self, point: Point) -> Sequence[float] | None:
        """None unless the point is a solution, by the plain meaning of each constraint."""
        return self._floats.exact(point) if self.model.admits(point) else None

    def cost(self, values: Sequence[float]) -> float:
        return float(self.model.sign * values[self.model.objective])

    def block(self, values: Sequence[float]) -> str:
        printed = (self.model.printed[name] for name in self._flat.outputs)
        return self._printer.block([values[term] for terms in printed for term in terms])

    def decided(self, point: Point, decisions: Decisions) -> Ints:
        if decisions not in self._decided_terms:
            names = decisions.terms_in(self._flat)
            self._decided_terms[decisions] = [self._term(name or "0") for name in names]
        values = np.array([point[term] for term in self._decided_terms[decisions]], np.int64)
        return values.clip(decisions.lows, decisions.highs)

    def given(self, decisions: Decisions, values: Ints) -> dict[int, int]:
        """The values of this compilation's own decisions, by their variables."""
        return dict(zip(map(self._term, decisions.names), values.tolist(), strict=True))

    def known(self, block: str, own: bool) -> dict[int, int]:
        """The printed values. Of another compilation's block, only those of the user's names."""
        known = {}
        for name, texts in assignments(block).items():
            if name in self._flat.outputs and (own or not name.startswith("X_INTRODUCED")):
                for term, text in zip(self.model.printed[name], texts, strict=False):
                    if term in self._floats.bounds:
                        known[term] = round(float(text) * self._floats.scale)
                    elif (number := integer(text)) is not None:
                        known[term] = number
        return known

    def _term(self, text: str) -> int:
        return term_of(self.model, self._flat, text)
