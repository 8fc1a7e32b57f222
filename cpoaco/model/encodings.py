"""The arrays behind optional variables and sets, which the FlatZinc has only as loose variables.

MiniZinc's recipe for printing, the `.ozn` file, tells which belong together:

    array [1..2] of opt int: day = [X_1, X_2];
    opt int: X_1 = reverse_map_var_opt(X_3, X_4);
"""

import math
import re
from typing import NamedTuple

from cpoaco.model.syntax import split_flat

# MiniZinc writes one declaration to a line.
_DECLARATION = re.compile(r"(?m)^(?:array \[(.*?)\] of )?([\w ]+): (\w+|'[^']*') = (.*);$")
_RANGE = re.compile(r"(-?\d+)\.\.(-?\d+)")
_OPTIONAL = re.compile(r"reverse_map_var_opt\w*\((.*),(.*)\)")
_SET = re.compile(r"reverse_map_ab2si\((\w+)\)")
_LIST = re.compile(r"\[(.*)\]")
_LAST_NAME = re.compile(r"(\w+)\)?$")


class Encoding(NamedTuple):
    """Variables or constants of the FlatZinc, row by row, that stand for a declared variable."""

    name: str
    shape: tuple[int, ...]
    cells: list[str]


class _Declaration(NamedTuple):
    axes: list[str]
    type: str
    value: str


def find_encodings(ozn: str) -> list[Encoding]:
    """An optional variable has two: whether it occurs, and its value.

    A set has one, with a last axis for its possible members.
    """
    if "reverse_map" not in ozn:
        return []
    recipe = _Recipe(ozn)
    return [
        encoding
        for name in recipe.declarations
        if not name.startswith(("X_INTRODUCED", "_"))
        for encoding in recipe.encodings(name)
    ]


class _Recipe:
    def __init__(self, ozn: str) -> None:
        self.declarations = {
            name: _Declaration(split_flat(axes), kind, value)
            for axes, kind, name, value in _DECLARATION.findall(ozn)
        }

    def encodings(self, name: str) -> list[Encoding]:
        axes, kind, _ = self.declarations[name]
        if not kind.startswith(("opt ", "set of ")):
            return []
        values = [self._value(entry) for entry in (self._entries(name) if axes else [name])]
        shape = tuple(len(self._range(axis)) for axis in axes)
        if not axes or math.prod(shape) != len(values):
            shape = (len(values),)
        if any(pairs := [_OPTIONAL.fullmatch(value) for value in values]):
            return [
                Encoding(name, shape, [pair[part] if pair else "0" for pair in pairs])
                for part in (1, 2)
            ]
        sets = [self._members(value) for value in values]
        members = sorted({member for bits in sets for member in bits})
        cells = [bits.get(member, "false") for bits in sets for member in members]
        return [Encoding(name, (*shape, len(members)), cells)] if members else []

    def _value(self, text: str) -> str:
        return self.declarations[text].value if text in self.declarations else text

    def _range(self, axis: str) -> range:
        ends = _RANGE.fullmatch(self._value(axis))
        return range(int(ends[1]), int(ends[2]) + 1) if ends else range(0)

    def _entries(self, name: str) -> list[str]:
        """Of `[a, b]`, of `[|a, b|c, d|]`, or of `array2d(1..2, 1..2, other)`."""
        if name not in self.declarations:
            return []
        value = self.declarations[name].value
        if listed := _LIST.search(value):
            return split_flat(listed[1].replace("|", ","))
        other = _LAST_NAME.search(value)
        return self._entries(other[1]) if other and other[1] != name else []

    def _members(self, value: str) -> dict[int, str]:
        """For each possible member of a variable set, the Boolean that says whether it is in."""
        call = _SET.fullmatch(value)
        if not (call and call[1] in self.declarations):
            return {}
        members = self._range(self.declarations[call[1]].axes[0])
        return dict(zip(members, self._entries(call[1]), strict=False))
