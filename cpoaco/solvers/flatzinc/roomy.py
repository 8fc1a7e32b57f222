"""A query on a float model that has room for rounding."""

import re
from collections.abc import Iterator, Sequence

from cpoaco.model.flat import FlatModel
from cpoaco.model.printed import assignments
from cpoaco.model.rounding import with_room
from cpoaco.model.syntax import array, float_literal
from cpoaco.solvers.flatzinc.query import Query

_FLOAT = re.compile(r"(?<![\w.])-?\d+(?:(?:\.\d+)?e[-+]?\d+|\.\d+)")
# The room shows in the digits after these.
_DIGITS = 12
# Two floats are different values if they are this far apart, or this share of their size.
_APART = 1e-9


class RoomyQuery(Query):
    def __init__(self, model: FlatModel, known: Sequence[str] = ()) -> None:
        """It leaves out the `known` solutions, and their countless twins within the room."""
        super().__init__(with_room(model))
        for block in known:
            self.post("bool_clause", array(self._differences(block)), "[]")

    def _differences(self, block: str) -> Iterator[str]:
        for name, values in assignments(block).items():
            for term, value in zip(self.model.elements(name), values, strict=True):
                variable = self.model.variables.get(term)
                if variable and variable.kind == "float":
                    apart = _APART * max(1, abs(number := float(value)))
                    yield self.reified("float_le", term, float_literal(number - apart))
                    yield self.reified("float_le", float_literal(number + apart), term)
                elif variable:
                    yield self.reified(f"{variable.kind}_ne", term, value)

    def solution(self, printed: str) -> str:
        return _FLOAT.sub(lambda found: repr(float(f"{float(found[0]):.{_DIGITS}g}")), printed)
