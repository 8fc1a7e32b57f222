"""Reading floats as whole multiples of a small unit, for a search that knows only integers.

Rounding makes that model slightly different from the real one. So `Floats.exact` evaluates a
point on the constraints as they were written. Unlike `rounded.py`, it proves nothing.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cpoaco.clock import Deadline
from cpoaco.model.builtins import (
    Arithmetic,
    Constraint,
    Element,
    Extreme,
    Function,
    Lookup,
    Point,
    Relation,
    Sum,
    Terms,
)
from cpoaco.model.calls import read_calls
from cpoaco.model.flat import FlatModel, call_pattern
from cpoaco.model.formulas import ANY
from cpoaco.model.intervals import with_derived_bounds
from cpoaco.model.mixed import MixedModel, without_noise
from cpoaco.model.mixed_reader import read_mixed
from cpoaco.model.reader import Reader, Rule
from cpoaco.model.reading import BUILTINS, RULES
from cpoaco.model.rounding import float_ends
from cpoaco.model.tolerances import FLOAT_TOLERANCE
from cpoaco.model.typed import Model

# So many units make 1, unless the greatest bound would then be beyond what sums of them can hold.
_FINEST_SCALE = 10**8
_LARGEST_DECLARED, _LARGEST_COMPUTED = 2**43, 2**52
# A factor that is no whole number is rounded to this many parts.
_FACTOR_SCALE = 10**12
# A computed float may pass its bounds by this many units, as its parts are rounded.
_ROUNDING_UNITS = 8

_OPERATIONS: dict[str, Callable[..., float]] = {
    "times": operator.mul,
    "div": operator.truediv,
    "pow": math.pow,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "ln": math.log,
    "sin": math.sin,
    "cos": math.cos,
}
_UNARY = "sqrt", "exp", "ln", "sin", "cos"


@dataclass(slots=True, eq=False)
class Real(Function):
    """An operation on floats, of which so many units make 1: `right_scale` on the right."""

    operation: str
    left: int
    right: int
    result: int
    scale: int
    right_scale: int

    @property
    def inputs(self) -> Terms:
        return [self.left, self.right]

    def value(self, point: Point) -> int | None:
        operands = point[self.left] / self.scale, point[self.right] / self.right_scale
        try:
            real = _OPERATIONS[self.operation](*operands[: 1 if self.operation in _UNARY else 2])
            return math.floor(real * self.scale + 0.5)
        except (ArithmeticError, ValueError):
            return None


@dataclass
class Floats:
    scale: int
    # The bounds of each float. Those of a constant are equal.
    bounds: dict[int, tuple[float, float]] = field(default_factory=dict)
    # The model as it is written, and the number there of each variable that has a name.
    real: MixedModel | None = None
    twins: dict[int, int] = field(default_factory=dict)

    def exact(self, point: Point) -> list[float] | None:
        """The point with its real values; None if those break a constraint on floats."""
        values: list[float] = list(point)
        if not (real := self.real):
            return values
        for term, (low, high) in self.bounds.items():
            # A bound such as 3.0e-9 lies between two units.
            values[term] = min(high, max(low, point[term] / self.scale))
        # What a global's expansion adds has no name, and the point has passed those constraints.
        reals = [real.range(term)[0] for term in range(len(real.integers))]
        for term, twin in self.twins.items():
            # The twin of an integer's cast is that integer, which keeps its own value.
            if term not in self.bounds or twin in real.floats:
                reals[twin] = values[term]
        if not (real.compute_floats(reals) and real.admits_floats(reals, FLOAT_TOLERANCE)):
            return None
        for term in self.bounds.keys() & self.twins.keys():
            values[term] = without_noise(reals[self.twins[term]])
        return values


def _choose_scale(flat: FlatModel) -> int:
    scale = _FINEST_SCALE
    for variable in flat.variables.values():
        if variable.kind != "float":
            continue
        largest = _LARGEST_COMPUTED if variable.defined else _LARGEST_DECLARED
        for end in float_ends(variable.domain) or ANY:
            while scale > 1 and abs(end) < largest < abs(end) * scale:
                scale //= 10
    return scale


_CAST = call_pattern("int2float", r"([^,\s]+)", r"([^)\s]+)")


class FloatReader(Reader):
    def __init__(self, flat: FlatModel, deadline: Deadline) -> None:
        super().__init__(flat, deadline)
        self.floats = Floats(_choose_scale(flat))
        # The integer behind each float that is only a cast of it.
        self._integers: dict[int, int] = {}

    def declare(self) -> None:
        super().declare()
        model, scale = self.model, self.floats.scale
        model.left_out.discard("float")
        for name, variable in self.flat.variables.items():
            if variable.kind == "float":
                low, high = float_ends(variable.domain) or ANY
                model.numbers[name] = term = model.variable(introduced=variable.introduced)
                self.floats.bounds[term] = low, high
                margin = _ROUNDING_UNITS if variable.defined else 0
                if abs(low) * scale < _LARGEST_COMPUTED:
                    model.lows[term] = round(low * scale) - margin
                if abs(high) * scale < _LARGEST_COMPUTED:
                    model.highs[term] = round(high * scale) + margin
        for whole, real in self.flat.arguments_of(_CAST):
            self._integers[self.real(real)] = self.term(whole)
        # A printed array may hold float literals, and each needs a variable to be printed from.
        for name in self.flat.outputs:
            for text in self.flat.elements(name):
                if "." in text and text[0] in "-0123456789" and ".." not in text:
                    self.real(text)

    def real(self, text: str) -> int:
        """The variable behind a float's name or literal."""
        if (text := self.flat.resolve(text)) not in self.model.numbers:
            value = float(text)
            units = round(value * self.floats.scale)
            self.model.numbers[text] = term = self.model.variable(range(units, units + 1))
            self.floats.bounds[term] = value, value
        return self.model.numbers[text]

    def reals(self, text: str) -> Terms:
        if text not in self._arrays:
            self._arrays[text] = [self.real(element) for element in self.flat.elements(text)]
        return self._arrays[text]

    def compare_sum(
        self, a: str, x: str, c: str, truth: str = "true", *, relation: str
    ) -> list[Constraint]:
        factors = [*map(float, self.flat.elements(a)), -1.0]
        return self._compare(factors, [*self.reals(x), self.real(c)], relation, self.term(truth))

    def compare_two(
        self, a: str, b: str, truth: str = "true", *, relation: str
    ) -> list[Constraint]:
        return self._compare([1.0, -1.0], [self.real(a), self.real(b)], relation, self.term(truth))

    def _compare(
        self, factors: list[float], terms: Terms, relation: str, truth: int
    ) -> list[Constraint]:
        made, pairs, scale = list[Constraint](), [], self.floats.scale
        constant = 0.0
        for factor, term in zip(factors, terms, strict=True):
            low, high = self.floats.bounds[term]
            if low == high:
                constant += factor * low
            elif term in self._integers:
                pairs.append((round(factor * scale), self._integers[term]))
            elif factor.is_integer():
                pairs.append((int(factor), term))
            else:
                size = self.model.constant(round(abs(factor) * _FACTOR_SCALE))
                product = self.model.variable()
                made.append(Real("times", term, size, product, scale, _FACTOR_SCALE))
                self.model.definers[product] = made[-1]
                pairs.append((1 if factor > 0 else -1, product))
        kind: Relation = "eq" if relation == "eq" else "ne" if relation == "ne" else "le"
        limit = round(-constant * scale)
        if relation == "lt":
            limit -= 1
        return [*made, self.model.linear(pairs, kind, limit, truth)]

    def cast_integer(self, integer: str, real: str) -> Constraint:
        return Sum([self.floats.scale], [self.term(integer)], 0, self.real(real))

    def operate(self, *arguments: str, operation: str) -> Constraint:
        *operands, result = map(self.real, arguments)
        if operation == "times":
            # A product with an integer needs no rounding.
            for one, other in (operands, operands[::-1]):
                if other in self._integers:
                    return Arithmetic("times", one, self._integers[other], result)
        scale = self.floats.scale
        return Real(operation, operands[0], operands[-1], result, scale, scale)

    def magnitude(self, a: str, result: str) -> Constraint:
        return Arithmetic("abs", self.real(a), self.term("0"), self.real(result))

    def real_extreme(self, result: str, terms: str, *, sign: int) -> Constraint:
        return Extreme(sign, self.reals(terms), self.real(result))

    def real_lookup(self, index: str, entries: str, result: str) -> Constraint:
        if entries not in self._tables:
            numbers = np.array(self.flat.elements(entries), float)
            if abs(numbers).max(initial=0) * self.floats.scale > _LARGEST_COMPUTED:
                raise OverflowError
            self._tables[entries] = np.rint(numbers * self.floats.scale).astype(np.int64)
        return Lookup(self.term(index), 1, self._tables[entries], self.real(result))

    def real_element(self, index: str, entries: str, result: str) -> Constraint:
        terms = self.reals(entries)
        return Element(self.term(index), 1, terms, self.real(result))


_FLOAT_RULES: dict[str, Rule] = {
    **{
        f"float{shape}_{relation}{form}": partial(rule, relation=relation)
        for shape, rule in (("", FloatReader.compare_two), ("_lin", FloatReader.compare_sum))
        for relation in ("eq", "ne", "le", "lt")
        for form in ("", "_reif")
    },
    **{f"float_{name}": partial(FloatReader.operate, operation=name) for name in _OPERATIONS},
    "int2float": FloatReader.cast_integer,
    "float_plus": lambda r, a, b, c: r.compare_sum("[1,1]", f"[{a},{b}]", c, relation="eq"),
    "float_abs": FloatReader.magnitude,
    "float_max": lambda r, a, b, c: r.real_extreme(c, f"[{a},{b}]", sign=1),
    "float_min": lambda r, a, b, c: r.real_extreme(c, f"[{a},{b}]", sign=-1),
    "array_float_maximum": partial(FloatReader.real_extreme, sign=1),
    "array_float_minimum": partial(FloatReader.real_extreme, sign=-1),
    "array_float_element": FloatReader.real_lookup,
    "array_var_float_element": FloatReader.real_element,
}


def read_scaled(flat: FlatModel, deadline: Deadline) -> tuple[Model, Floats]:
    """It is read once for each compilation."""
    if "scaled" not in flat.readings:
        reader = FloatReader(with_derived_bounds(flat, deadline), deadline)
        model, floats = read_calls(reader, RULES | _FLOAT_RULES, BUILTINS), reader.floats
        floats.real = real = read_mixed(flat, deadline)
        floats.twins = {model.numbers[name]: own for name, own in real.integers.numbers.items()}
        flat.readings["scaled"] = model, floats
    return flat.readings["scaled"]
