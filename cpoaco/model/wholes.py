"""Whole numbers that stand for real ones, and the FlatZinc that computes with them.

Each operation also works out the most by which its result can differ from the real number.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from cpoaco.model.flat import PREFIX, Variable
from cpoaco.model.formulas import Range
from cpoaco.model.syntax import array

# A number this near to a whole one, as a share of its size, is that: 0.07 * 100 is meant to be 7.
_NOISE = 2e-15
# Beyond this, sums of a few numbers would not be exact as floats.
_LARGEST = 2**51


class NotRoundable(Exception):
    """Its text says what the model has that no integers stand for."""


class Whole(NamedTuple):
    """`factor * variable + constant`, which is within `error` of the real number."""

    factor: int
    variable: str
    constant: int = 0
    error: float = 0.0

    def negated(self) -> "Whole":
        return Whole(-self.factor, self.variable, -self.constant, self.error)


class _Table(NamedTuple):
    """Each entry times the factor is within `error` of the real one."""

    name: str
    entries: list[int]
    factor: int
    error: float
    # Tables are found by their identity, which this keeps from being used again.
    real: Sequence[float]


class WholeWriter:
    def __init__(self, ranges: dict[str, Range]) -> None:
        """It gets the ranges of the model's own integers."""
        self._ranges = ranges | {"0": (0, 0)}
        self._rounded_tables: dict[tuple[int, float], _Table] = {}
        # What it has written.
        self.items: list[str] = []
        self.variables: dict[str, Variable] = {}
        self.tables: dict[str, str] = {}

    def sum(self, parts: Sequence[Whole]) -> Whole:
        weights, constant, error = _collected(parts)
        if len(weights) == 1:
            ((name, weight),) = weights.items()
            return Whole(weight, name, constant, error)
        return self.rising_sum(parts)

    def rising_sum(self, parts: Sequence[Whole]) -> Whole:
        """Its factor is positive and its variable is no literal, so that can be minimised."""
        weights, constant, error = _collected(parts)
        divisor = math.gcd(*weights.values()) or 1
        weights = {name: weight // divisor for name, weight in weights.items()}
        return Whole(divisor, self.linear(weights, 0), constant, error)

    def product(self, amount: Whole, name: str) -> Whole:
        corners = [a * b for a in self._ranges[amount.variable] for b in self._ranges[name]]
        result = self.variable(min(corners), max(corners))
        self._define(result, "int_times", amount.variable, name, result)
        error = amount.error * max(map(abs, self._ranges[name]))
        return self.sum([Whole(amount.factor, result, 0, error), Whole(amount.constant, name)])

    def lookup(self, position: str, real: Sequence[float], factor: float) -> Whole:
        """`factor * real[position]`."""
        if (key := (id(real), factor)) not in self._rounded_tables:
            self._rounded_tables[key] = self._round_table(real, factor)
        table, (first, last) = self._rounded_tables[key], self._ranges[position]
        first, last = max(first, 1), min(max(last, 0), len(table.entries))
        reached = table.entries[int(first) - 1 : int(last)] or [0]
        if max(map(abs, reached)) * table.factor > _LARGEST:
            raise NotRoundable("floats that are too large")
        result = self.variable(min(reached), max(reached))
        self._define(result, "array_int_element", position, table.name, result)
        return Whole(table.factor, result, 0, table.error)

    def element(self, position: str, parts: Sequence[Whole]) -> Whole:
        chosen, names = self._one_of(parts)
        self._define(chosen.variable, "array_var_int_element", position, names, chosen.variable)
        return chosen

    def extreme(self, kind: str, parts: Sequence[Whole]) -> Whole:
        """The kind is "maximum" or "minimum"."""
        chosen, names = self._one_of(parts)
        self._define(chosen.variable, f"array_int_{kind}", chosen.variable, names)
        return chosen

    def linear(self, weights: dict[str, int], constant: int) -> str:
        """A variable that equals the weighted sum plus the constant."""
        if list(weights.values()) == [1] and not constant and "0" not in weights:
            return next(iter(weights))
        low: float = constant
        high: float = constant
        for name, weight in weights.items():
            ends = [weight * end for end in self._ranges[name]]
            low, high = low + min(ends), high + max(ends)
        result = self.variable(low, high)
        factors, names = array([*weights.values(), -1]), array([*weights, result])
        self._define(result, "int_lin_eq", factors, names, -constant)
        return result

    def variable(self, low: float, high: float) -> str:
        if not max(-low, high) <= _LARGEST:
            raise NotRoundable("floats that are too large")
        name = self._declare("int", f"{int(low)}..{int(high)}")
        self._ranges[name] = low, high
        return name

    def boolean(self, builtin: str, arguments: str) -> str:
        """The truth of a reified builtin."""
        name = self._declare("bool", "bool")
        self._define(name, builtin, arguments, name)
        return name

    def _one_of(self, parts: Sequence[Whole]) -> tuple[Whole, str]:
        """A number for any of the parts, and the array of them in its unit.

        Its error is the largest of theirs.
        """
        divisor = math.gcd(*(part.factor for part in parts), *(part.constant for part in parts))
        divisor = divisor or 1
        names = [
            self.linear({part.variable: part.factor // divisor}, part.constant // divisor)
            for part in parts
        ]
        lows, highs = zip(*(self._ranges[name] for name in names), strict=True)
        result = self.variable(min(lows), max(highs))
        return Whole(divisor, result, 0, max(part.error for part in parts)), array(names)

    def _round_table(self, real: Sequence[float], factor: float) -> _Table:
        scaled = np.array(real, float) * factor
        # An entry that is too large is refused only if an index can reach it.
        whole = np.rint(scaled).clip(-2 * _LARGEST, 2 * _LARGEST)
        errors = np.abs(scaled - whole)
        errors[(errors <= _NOISE * np.abs(scaled)) | (np.abs(whole) > _LARGEST)] = 0
        divisor = int(np.gcd.reduce(whole.astype(np.int64))) or 1
        entries = (whole.astype(np.int64) // divisor).tolist()
        name = f"{PREFIX}rounded_table{len(self.tables)}"
        self.tables[name] = array(entries)
        return _Table(name, entries, divisor, float(errors.max()), real)

    def _declare(self, kind: Literal["int", "bool"], domain: str) -> str:
        name = f"{PREFIX}rounded{len(self.variables)}"
        self.variables[name] = Variable(kind, domain, True, True)
        return name

    def _define(self, result: str, builtin: str, *arguments: object) -> None:
        call = f"{builtin}({','.join(map(str, arguments))})"
        self.items.append(f"constraint {call}::defines_var({result})")


def nearest(number: float) -> tuple[int, float]:
    """The nearest whole number, and its error."""
    if not abs(number) <= _LARGEST:
        raise NotRoundable("floats that are too large")
    error = abs(number - round(number))
    return round(number), 0.0 if error <= _NOISE * abs(number) else error


def _collected(parts: Sequence[Whole]) -> tuple[dict[str, int], int, float]:
    """The weight of each variable in a sum, its constant and its error."""
    weights: dict[str, int] = {}
    for part in parts:
        weights[part.variable] = weights.get(part.variable, 0) + part.factor
    weights = {name: weight for name, weight in weights.items() if weight and name != "0"}
    return weights, sum(part.constant for part in parts), sum(part.error for part in parts)
