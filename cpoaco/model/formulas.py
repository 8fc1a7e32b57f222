"""The two kinds of constraint on floats. Each says what it means, by evaluating itself."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from cpoaco.model.builtins import OPERATIONS, TRUE, Terms
from cpoaco.model.tolerances import FLOAT_PRECISION

# The value of each variable, by its number.
Values = Sequence[float] | Mapping[int, float]
# Either end may be infinite.
Range = tuple[float, float]
ANY = -math.inf, math.inf

_CURVES = ("sqrt", "exp", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan")
FUNCTIONS: dict[str, Callable[..., float | None]] = {
    **{name: getattr(math, name) for name in _CURVES},
    "ln": math.log,
    "pow": math.pow,
    "times": operator.mul,
    "div": operator.truediv,
    "quotient": OPERATIONS["div"],
    "mod": OPERATIONS["mod"],
    "abs": abs,
    "max": lambda *values: max(values),
    "min": lambda *values: min(values),
}
# What holds of the negated sum if a relation does not hold of the sum.
OPPOSITE = {"eq": "ne", "ne": "eq", "le": "lt", "lt": "le"}


@dataclass(slots=True, eq=False)
class Comparison:
    """The Boolean `result` tells whether a weighted sum is in the relation to the limit."""

    factors: Sequence[float]
    terms: Terms
    relation: str
    limit: float
    result: int = TRUE

    @property
    def inputs(self) -> Terms:
        return self.terms

    @property
    def pairs(self) -> list[tuple[float, int]]:
        return list(zip(self.factors, self.terms, strict=True))

    @property
    def is_equation(self) -> bool:
        return (self.relation, self.result) == ("eq", TRUE)

    def holds(self, values: Values, tolerance: float) -> bool:
        """Neither the tolerance nor noise in the last digits lets `<` or `!=` pass."""
        parts = [factor * values[term] for factor, term in self.pairs]
        parts.append(-self.limit)
        excess, noise = math.fsum(parts), FLOAT_PRECISION * max(map(abs, parts))
        relation = self.relation
        if not values[self.result]:
            relation, excess = OPPOSITE[relation], -excess
        if relation in ("eq", "ne"):
            excess = abs(excess)
        if relation in ("eq", "le"):
            return excess <= tolerance + noise
        return excess > noise if relation == "ne" else excess < -noise

    def solved_for(self, term: int, values: Values) -> float:
        """The value that makes the sum equal the limit."""
        parts = [-factor * values[other] for factor, other in self.pairs if other != term]
        parts.append(self.limit)
        rest = math.fsum(parts)
        is_noise = abs(rest) <= 4 * math.ulp(max(map(abs, parts)))
        return 0.0 if is_noise else rest / self.factor_of(term)

    def rearranged_for(self, term: int) -> list[tuple[float, int]]:
        """The sum that the term equals. Its constant is a factor of `TRUE`, which is 1."""
        divisor = self.factor_of(term)
        others = [(-factor / divisor, other) for factor, other in self.pairs if other != term]
        return [*others, (self.limit / divisor, TRUE)]

    def factor_of(self, term: int) -> float:
        return self.factors[self.terms.index(term)]


@dataclass(slots=True, eq=False)
class Formula:
    """A function such as "max" or "ln".

    A "lookup" picks from `table` and an "element" from its further inputs. Their first input is the
    index, which counts from `first`.
    """

    operation: str
    inputs: Terms
    result: int
    table: Sequence[float] = ()
    first: int = 1

    def value(self, values: Values) -> float | None:
        """None where it is undefined."""
        if self.operation in ("lookup", "element"):
            at = int(values[self.inputs[0]]) - self.first
            if self.operation == "lookup":
                return self.table[at] if 0 <= at < len(self.table) else None
            return values[self.inputs[at + 1]] if 0 <= at < len(self.inputs) - 1 else None
        try:
            return FUNCTIONS[self.operation](*(values[term] for term in self.inputs))
        except (ArithmeticError, ValueError):
            return None

    def holds(self, values: Values, tolerance: float) -> bool:
        if (wanted := self.value(values)) is None:
            return False
        return abs(values[self.result] - wanted) <= tolerance + FLOAT_PRECISION * abs(wanted)


OnFloats = Comparison | Formula
