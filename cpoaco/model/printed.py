"""Solutions as a FlatZinc solver prints them."""

import math
import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.model.flat import PREFIX, FlatModel
from cpoaco.model.syntax import FlatZincError, split_flat

SEPARATOR = "----------"
_END_OF_SOLUTION = f"\n{SEPARATOR}\n"
_INTEGERS = re.compile(r"-?\d{1,18}(?:, ?-?\d{1,18})*")
_ADDED = re.compile(rf"^{PREFIX}\w+\s*=[^;]*;\n?|^%.*\n?", re.MULTILINE)
_STATISTIC = re.compile(r"^%%%mzn-stat:? (\w+)=(\d{1,18}(?:\.\d+)?(?:e[-+]\d\d)?)$", re.MULTILINE)
_ASSIGNMENT = re.compile(r"\s*(\w+)\s*=\s*(.*?)\s*", re.DOTALL)
# No solution is this long; a solver that prints so much without ending one has gone wrong.
_LONGEST_SOLUTION = 64 << 20


class OutputStream:
    """Cuts a solver's output into solutions, whichever way it arrives in pieces."""

    def __init__(self) -> None:
        self._rest = "\n"

    def feed(self, piece: str) -> list[str]:
        self._rest += piece
        if len(self._rest) > _LONGEST_SOLUTION:
            raise FlatZincError("the solver prints without end", self._rest[:200])
        blocks: list[str] = []
        start, searched = 0, max(0, len(self._rest) - len(piece) - len(_END_OF_SOLUTION))
        while (end := self._rest.find(_END_OF_SOLUTION, searched)) >= 0:
            blocks.append(_mended(self._rest[start:end]) + "\n")
            start = searched = end + len(_END_OF_SOLUTION) - 1
        self._rest = self._rest[start:]
        return blocks

    @property
    def verdict(self) -> str | None:
        """`COMPLETE`, `UNSATISFIABLE`, `UNKNOWN` and so on, if the solver gave one."""
        found = re.search(r"^=====(\w*)=====$", self._rest, re.MULTILINE)
        return (found[1] or "COMPLETE") if found else None

    @property
    def stray_text(self) -> str:
        """What follows the last solution and is neither a comment nor a verdict."""
        return re.sub(r"(?m)^(%.*|=====\w*=====)$", "", self._rest).strip()

    @property
    def statistics(self) -> dict[str, float]:
        return {name: float(value) for name, value in _STATISTIC.findall(self._rest)}


def _mended(block: str) -> str:
    """Gecode adds `.0` to any float without a point, even to 9e-05."""
    return re.sub(r"(\de[-+]\d+)\.0\b", r"\1", block) if ".0" in block else block


def _shown(block: str, label: str) -> str:
    start = block.find(f"\n{PREFIX}{label} ")
    opening, closing = block.find("[", start), block.find("]", start)
    if start < 0 or not 0 < opening < closing:
        raise FlatZincError(f"a solution lacks its {label}", block)
    return block[opening + 1 : closing]


def shown_integers(block: str, label: str, count: int) -> Ints:
    """An array that `Query.show` asked for."""
    text = _shown(block, label)
    if not _INTEGERS.fullmatch(text) or text.count(",") != count - 1:
        raise FlatZincError(f"a solution has unreadable {label}", text)
    return np.fromstring(text, dtype=np.int64, sep=",")


def shown_objective(block: str) -> float:
    text = _shown(block, "objective")
    try:
        objective = float(text)
    except ValueError:
        objective = math.nan
    if not math.isfinite(objective):
        raise FlatZincError("a solution has an unreadable objective", text)
    return objective


def model_part(block: str) -> str:
    """A solution without comments and without what a query added."""
    return _ADDED.sub("", block)


def assignments(block: str) -> dict[str, list[str]]:
    """The value of each output of the model, as a list of literals."""
    *items, rest = model_part(block).split(";")
    if rest.strip():
        raise FlatZincError("a solution has stray text", rest)
    values = {}
    for item in items:
        match = _ASSIGNMENT.fullmatch(item.strip())
        if not match:
            raise FlatZincError("a solution has stray text", item)
        value = match[2]
        if "[" in value:
            values[match[1]] = _elements(value[value.find("[") + 1 : value.rfind("]")])
        else:
            values[match[1]] = [value]
    return values


def _elements(text: str) -> list[str]:
    # MiniZinc itself prints arrays as tables, and with their indices unless these start at 1.
    rows = [row for row in text.split("|") if not row.rstrip().endswith(":")]
    return split_flat(re.sub(r"(?:\([-\d, ]*\)|-?\d+):", "", ",".join(rows)))


def _count_elements(literal: str) -> int:
    return literal.count(",") + 1 if literal.strip("[ ]") else 0


class Printer:
    """Prints a solution of a model without sets as a FlatZinc solver would."""

    def __init__(self, model: FlatModel) -> None:
        self._model = model
        self._outputs = [
            (name, output, _count_elements(model.resolve(name)))
            for name, output in model.outputs.items()
        ]

    @cached_property
    def terms(self) -> list[str]:
        """What `block` needs the values of."""
        return [term for name in self._model.outputs for term in self._model.elements(name)]

    def block(self, values: Sequence[float]) -> str:
        lines, start = [], 0
        for name, (boolean, shape), count in self._outputs:
            own, start = values[start : start + count], start + count
            text = ", ".join([("false", "true")[int(v)] for v in own] if boolean else map(str, own))
            if shape:
                text = f"array{shape.count(',') + 1}d({shape}, [{text}])"
            lines.append(f"{name} = {text};\n")
        return "".join(lines)
