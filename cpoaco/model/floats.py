"""Reading floats as whole multiples of a small unit, for a search that knows only integers.

Rounding makes that model slightly different from the real one. So the reader also keeps each
constraint on floats as it was written, and `Floats.exact` evaluates a point on those.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats as FloatArray
from cpoaco.clock import Deadline
from cpoaco.model.builtins import (
    TRUE,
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
from cpoaco.model.flat import Call, FlatModel
from cpoaco.model.reader import Reader, Rule
from cpoaco.model.reading import RULES
from cpoaco.model.tolerances import FLOAT_TOLERANCE
from cpoaco.model.typed import Model

# So many units make 1, unless the greatest bound would then be beyond what sums of them can hold.
_FINEST_SCALE = 10**8
_LARGEST_DECLARED, _LARGEST_COMPUTED = 2**43, 2**52
# A factor that is no whole number is rounded to this many parts.
_FACTOR_SCALE = 10**12
# A computed float may pass its bounds by this many units, as its parts are rounded.
_ROUNDING_UNITS = 8
# Large sums are allowed this share of their size, beside the tolerance.
_RELATIVE_TOLERANCE = 1e-12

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


class Formula(NamedTuple):
    """A float that is a function of other variables."""

    result: int
    inputs: Terms
    compute: Callable[..., float]


class Comparison(NamedTuple):
    """The Boolean `truth` tells whether a weighted sum is in the relation to 0."""

    factors: Sequence[float]
    terms: Terms
    relation: str
    truth: int

    def holds(self, values: Sequence[float]) -> bool:
        parts = [
            factor * values[term] for factor, term in zip(self.factors, self.terms, strict=True)
        ]
        total, tolerance = math.fsum(parts), _tolerance(max(map(abs, parts), default=0))
        relation = self.relation
        if not values[self.truth]:
            relation, total = {"eq": "ne", "ne": "eq", "le": "lt", "lt": "le"}[relation], -total
        if relation in ("eq", "le"):
            return (abs(total) if relation == "eq" else total) <= tolerance
        return total != 0 if relation == "ne" else total < 0


def _tolerance(size: float) -> float:
    return FLOAT_TOLERANCE + _RELATIVE_TOLERANCE * size


@dataclass
class Floats:
    scale: int
    # The bounds of each float. Those of a constant are equal.
    bounds: dict[int, tuple[float, float]] = field(default_factory=dict)
    # The formula that computes a variable, and those that have to agree with what is computed.
    definitions: dict[int, Formula] = field(default_factory=dict)
    formulas: list[Formula] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)

    def exact(self, point: Point) -> list[float] | None:
        """The point with its real values; None if those break a constraint on floats."""
        values: list[float] = list(point)
        for term, (low, high) in self.bounds.items():
            values[term] = low if low == high else point[term] / self.scale
        order = TopologicalSorter({term: own.inputs for term, own in self.definitions.items()})
        try:
            for term in order.static_order():
                if formula := self.definitions.get(term):
                    values[term] = formula.compute(*(values[own] for own in formula.inputs))
            for result, inputs, compute in self.formulas:
                wanted = compute(*(values[term] for term in inputs))
                if abs(values[result] - wanted) > _tolerance(abs(wanted)):
                    return None
        except (ArithmeticError, ValueError):
            return None
        inside = all(
            low - _tolerance(abs(low)) <= values[term] <= high + _tolerance(abs(high))
            for term, (low, high) in self.bounds.items()
        )
        return values if inside and all(own.holds(values) for own in self.comparisons) else None


def _declared_bounds(domain: str) -> tuple[float, float]:
    low, separator, high = domain.partition("..")
    return (float(low), float(high)) if separator else (-math.inf, math.inf)


def _choose_scale(flat: FlatModel) -> int:
    scale = _FINEST_SCALE
    for variable in flat.variables.values():
        largest = _LARGEST_COMPUTED if variable.defined else _LARGEST_DECLARED
        for end in _declared_bounds(variable.domain) if variable.kind == "float" else ():
            while scale > 1 and largest < abs(end) * scale and abs(end) < largest:
                scale //= 10
    return scale


class FloatReader(Reader):
    def __init__(self, flat: FlatModel, deadline: Deadline) -> None:
        super().__init__(flat, deadline)
        self.floats = Floats(_choose_scale(flat))
        # The integer behind each float that is only a cast of it.
        self._integers: dict[int, int] = {}
        self._defined: int | None = None
        self._float_tables: dict[str, FloatArray] = {}

    def declare(self, calls: Sequence[Call]) -> None:
        super().declare(calls)
        model, scale = self.model, self.floats.scale
        model.left_out.discard("float")
        for name, variable in self.flat.variables.items():
            if variable.kind == "float":
                low, high = _declared_bounds(variable.domain)
                model.numbers[name] = term = model.variable(introduced=variable.introduced)
                self.floats.bounds[term], margin = (low, high), _ROUNDING_UNITS * variable.defined
                if abs(low) * scale < _LARGEST_COMPUTED:
                    model.lows[term] = round(low * scale) - margin
                if abs(high) * scale < _LARGEST_COMPUTED:
                    model.highs[term] = round(high * scale) + margin
        for call in calls:
            if call.name == "int2float":
                self._integers[self.real(call.arguments[1])] = self.term(call.arguments[0])
        for name in self.flat.outputs:
            for text in self.flat.elements(name):
                if "." in text and text[0] in "-0123456789" and ".." not in text:
                    self.real(text)

    def translate(self, rule: Rule, call: Call) -> list[Constraint]:
        self._defined = self.model.numbers.get(call.defines or "")
        return super().translate(rule, call)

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

    def _formula(self, result: int, inputs: Terms, compute: Callable[..., float]) -> None:
        formula, (low, high) = Formula(result, inputs, compute), self.floats.bounds[result]
        if result in self.floats.definitions or low == high or result in inputs:
            self.floats.formulas.append(formula)
        elif result == self._defined or result in self.model.introduced:
            self.floats.definitions[result] = formula
        else:
            self.floats.formulas.append(formula)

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
        self.floats.comparisons.append(Comparison(factors, terms, relation, truth))
        objective = self.model.numbers.get(self.flat.objective)
        defined = objective if self._defined is None else self._defined
        if (relation, truth) == ("eq", TRUE) and terms.count(defined or 0) == 1:
            self._solve_for(terms.index(defined or 0), factors, terms)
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
                size, product = (
                    self.model.constant(round(abs(factor) * _FACTOR_SCALE)),
                    self.model.variable(),
                )
                made.append(Real("times", term, size, product, scale, _FACTOR_SCALE))
                self.model.definers[product] = made[-1]
                pairs.append((1 if factor > 0 else -1, product))
        kind: Relation = "eq" if relation == "eq" else "ne" if relation == "ne" else "le"
        limit = round(-constant * scale) - (relation == "lt")
        return [*made, self.model.linear(pairs, kind, limit, truth)]

    def _solve_for(self, position: int, factors: list[float], terms: Terms) -> None:
        weights = [-factor / factors[position] for factor in factors]
        del weights[position]
        self._defined = terms[position]
        self._formula(
            terms[position],
            [*terms[:position], *terms[position + 1 :]],
            lambda *values: math.fsum(map(operator.mul, weights, values)),
        )

    def cast_integer(self, integer: str, real: str) -> Constraint:
        self._formula(self.real(real), [self.term(integer)], float)
        return Sum([self.floats.scale], [self.term(integer)], 0, self.real(real))

    def operate(self, *arguments: str, operation: str) -> Constraint:
        *operands, result = map(self.real, arguments)
        self._formula(result, operands, _OPERATIONS[operation])
        for one, other in (operands, operands[::-1]) if operation == "times" else ():
            if other in self._integers:
                return Arithmetic("times", one, self._integers[other], result)
        scale = self.floats.scale
        return Real(operation, operands[0], operands[-1], result, scale, scale)

    def magnitude(self, a: str, result: str) -> Constraint:
        self._formula(self.real(result), [self.real(a)], abs)
        return Arithmetic("abs", self.real(a), self.term("0"), self.real(result))

    def real_extreme(self, result: str, terms: str, *, sign: int) -> Constraint:
        pick = max if sign > 0 else min
        self._formula(self.real(result), self.reals(terms), lambda *values: pick(values))
        return Extreme(sign, self.reals(terms), self.real(result))

    def real_lookup(self, index: str, entries: str, result: str) -> Constraint:
        if entries not in self._tables:
            self._float_tables[entries] = numbers = np.array(self.flat.elements(entries), float)
            if abs(numbers).max(initial=0) * self.floats.scale > _LARGEST_COMPUTED:
                raise OverflowError
            self._tables[entries] = np.rint(numbers * self.floats.scale).astype(np.int64)
        table = self._float_tables[entries]
        self._formula(self.real(result), [self.term(index)], lambda at: float(table[at - 1]))
        return Lookup(self.term(index), 1, self._tables[entries], self.real(result))

    def real_element(self, index: str, entries: str, result: str) -> Constraint:
        terms = self.reals(entries)
        self._formula(self.real(result), [self.term(index), *terms], lambda *own: own[own[0]])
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
        reader = FloatReader(flat, deadline)
        flat.readings["scaled"] = reader.read(RULES | _FLOAT_RULES), reader.floats
    return flat.readings["scaled"]
