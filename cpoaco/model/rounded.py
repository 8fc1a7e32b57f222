"""A model on integers alone that has every solution of a model with floats, and perhaps more.

Where floats follow from integers, `0.35 * x + cost[y]` becomes `35 * x + cents[y]`. Each such
number comes with the most by which rounding can have changed it, and each comparison gets that much
room. So a bound on this model proves something about the real one, but its solutions need a check.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpoaco.clock import Deadline
from cpoaco.model.builtins import FALSE, TRUE
from cpoaco.model.flat import PREFIX, FlatModel, Variable
from cpoaco.model.intervals import formula_range, sum_range
from cpoaco.model.mixed import OPPOSITE, Comparison, Formula, is_on_floats, read_mixed
from cpoaco.model.syntax import array, integer
from cpoaco.model.tolerances import FLOAT_PRECISION

# A number this near to a whole one, as a share of its size, is that: 0.07 * 100 is meant to be 7.
_NOISE = 2e-15
# A function of one integer becomes a table if that has no more values than this.
_MOST_VALUES = 5000
# A float is written out once for each factor that it gets, which in rare models is very often.
_MOST_COPIES = 5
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


class _Table(NamedTuple):
    name: str
    # Each entry times its factor stands for the real one.
    whole: Whole
    entries: list[int]
    # Tables are found by their identity, which this keeps from being used again.
    real: Sequence[float]


class Rounded:
    def __init__(self, flat: FlatModel, reach: int, deadline: Deadline, partly: bool) -> None:
        """Sums are scaled up to about `reach`. If `partly`, what cannot be rounded is left out."""
        self._flat = flat
        self._reach = reach
        self.mixed = mixed = read_mixed(flat, deadline)
        if not partly and (obstacle := mixed.integers.obstacle):
            raise NotRoundable(obstacle)
        if not partly and mixed.decided:
            raise NotRoundable("floats that do not follow from integers")
        whole = {name: own for name, own in flat.variables.items() if own.kind != "float"}
        numbers = mixed.integers.numbers
        self._names = {numbers[name]: name for name in whole if name in numbers}
        self._ends = {name: mixed.range(term) for term, name in self._names.items()} | {"0": (0, 0)}
        self._items = [own for own in flat.constraint_items if not is_on_floats(_name(own))]
        self._added: dict[str, Variable] = {}
        self._definitions = dict(mixed.definitions)
        self._tables: dict[tuple[int, float], _Table] = {}
        self._texts: dict[str, str] = {}
        self._copies: dict[tuple[int, float], Whole] = {}
        self._sizes: dict[int, float] = {}
        for comparison in deadline.watching([*self._bounds(), *self._rules()]):
            try:
                self._compare(comparison)
            except (NotRoundable, RecursionError) as cause:
                if not partly:
                    raise _reason(cause) from None
        self._scale, self._cost = 1.0, Whole(1, flat.objective)
        self.flat = self._assemble(whole)

    def limit(self, cost: float) -> int:
        """Each solution that is better than this cost has a rounded cost below the result."""
        if not self._flat.float_objective:
            return math.ceil(cost)
        factor, _, constant, error = self._cost
        return math.floor((self._flat.improved(cost) * self._scale + error - constant) / factor) + 1

    def bound(self, rounded: float) -> float:
        """If no rounded cost is below this, then no real cost is below the result."""
        factor, _, constant, error = self._cost
        return (rounded * factor + constant - error) / self._scale

    def _assemble(self, whole: dict[str, Variable]) -> FlatModel:
        flat, goal, objective = self._flat, self._flat.goal, self._flat.objective
        if flat.float_objective:
            term = self.mixed.integers.objective
            try:
                self._scale = self._scale_for(self._size(term))
                self._cost = self._sum([self._whole(term, flat.sign * self._scale)], anew=True)
            except RecursionError as cause:
                raise _reason(cause) from None
            goal, objective = "minimize", self._cost.variable
        tables = [
            f"array [1..{t.count(',') + 1}] of int: {n} = {t}" for n, t in self._texts.items()
        ]

        def is_whole(name: str) -> bool:
            return all(term in whole or integer(term) is not None for term in flat.elements(name))

        return replace(
            flat,
            declarations=[*tables, *(own for own in flat.declarations if not _has_floats(own))],
            variables=whole,
            definitions=flat.definitions | self._texts,
            outputs={name: own for name, own in flat.outputs.items() if is_whole(name)},
            start=[(term, value) for term, value in flat.start if term in whole],
            goal=goal,
            objective=objective,
        ).extended(self._items, self._added)

    def _rules(self) -> list[Comparison]:
        """The constraints on floats that define none. A formula gets a new term as its value."""
        mixed, rules = self.mixed, []
        defining = set(mixed.definitions.values())
        for constraint in mixed.constraints:
            if constraint in defining:
                continue
            if isinstance(constraint, Comparison):
                rules.append(constraint)
            else:
                self._definitions[term := -len(self._definitions) - 1] = constraint
                rules.append(Comparison([1.0, -1.0], [term, constraint.result], "eq", 0.0))
        return rules

    def _bounds(self) -> list[Comparison]:
        """The declared bounds of floats that their definitions do not imply."""
        mixed, bounds = self.mixed, []
        ranges = {term: mixed.range(term) for term in range(len(mixed.integers))}
        for term, definition in mixed.definitions.items():
            if isinstance(definition, Formula):
                least, most = formula_range(definition, ranges)
            else:
                least, most = sum_range(_solved(definition, term), ranges)
            low, high = ranges[term]
            if least < low - FLOAT_PRECISION * abs(low):
                bounds.append(Comparison([-1.0], [term], "le", -low))
            if most > high + FLOAT_PRECISION * abs(high):
                bounds.append(Comparison([1.0], [term], "le", high))
        return bounds

    def _size(self, term: int) -> float:
        """The most that it, or a part of it, can be in absolute value."""
        if term not in self._sizes:
            definition = self._definitions.get(term)
            if isinstance(definition, Comparison):
                size = sum(abs(f) * self._size(own) for f, own in _solved(definition, term))
            elif definition:
                ranges = {own: self._range(own) for own in definition.inputs}
                size = max(map(abs, formula_range(definition, ranges)))
            else:
                size = max(map(abs, self.mixed.range(term)))
            self._sizes[term] = size
        return self._sizes[term]

    def _range(self, term: int) -> tuple[float, float]:
        (low, high), size = self.mixed.range(term), self._size(term)
        return max(low, -size), min(high, size)

    def _scale_for(self, size: float) -> float:
        """A power of ten, so that prices in cents lose nothing."""
        if not size < math.inf:
            raise NotRoundable("floats without bounds")
        return 10.0 ** math.floor(math.log10(self._reach / (size or 1)))

    def _compare(self, comparison: Comparison) -> None:
        pairs = [*zip(comparison.factors, comparison.terms, strict=True), (-comparison.limit, TRUE)]
        scale = self._scale_for(sum(abs(factor) * self._size(term) for factor, term in pairs))
        parts = [self._whole(term, factor * scale) for factor, term in pairs]
        relation, truth = comparison.relation, comparison.result
        if truth != FALSE:
            self._require(parts, relation, 1, truth)
        if truth != TRUE:
            self._require(parts, OPPOSITE[relation], -1, truth)

    def _require(self, parts: Sequence[Whole], relation: str, sign: int, truth: int) -> None:
        """`sign * sum` is in the relation to 0 if the truth is 1 for the sign 1, or 0 for -1."""
        error, constant = sum(own.error for own in parts), sum(own.constant for own in parts)
        if relation == "ne" and error:
            return
        # Without any rounding, a strict comparison can stay strict.
        room = math.floor(error) - (relation == "lt" and not error)
        sides = [(sign, "le"), (-sign, "le")] if relation == "eq" else [(sign, "le")]
        for side, kind in [(1, "ne")] if relation == "ne" else sides:
            factors = array(side * own.factor for own in parts)
            row = f"{factors},{array(own.variable for own in parts)},{room - side * constant}"
            if self.mixed.fixed(truth):
                if self.mixed.range(truth)[0] == (sign > 0):
                    self._items.append(f"constraint int_lin_{kind}({row})")
                continue
            holds, name = self._variable(0, 1, "bool"), self._names[truth]
            self._define(holds, f"int_lin_{kind}_reif", row, holds)
            literals = f"[{holds}],[{name}]" if sign > 0 else f"[{holds},{name}],[]"
            self._items.append(f"constraint bool_clause({literals})")

    def _whole(self, term: int, factor: float) -> Whole:
        """What stands for `factor * term`."""
        if (key := (term, factor)) not in self._copies:
            if len(self._copies) > _MOST_COPIES * len(self.mixed.integers) + 1000:
                raise NotRoundable("floats with too many different factors")
            self._copies[key] = self._written_out(term, factor)
        return self._copies[key]

    def _written_out(self, term: int, factor: float) -> Whole:
        definition = self._definitions.get(term)
        if isinstance(definition, Comparison):
            return self._sum([self._whole(t, factor * f) for f, t in _solved(definition, term)])
        if definition:
            return self._formula(definition, factor)
        low, high = self.mixed.range(term)
        if low == high or not factor:
            constant, error = _nearest(factor * low if factor else 0)
            return Whole(0, "0", constant, error)
        if term not in self._names:
            raise NotRoundable("floats that do not follow from integers")
        weight, error = _nearest(factor)
        return Whole(weight, self._names[term], 0, error * max(-low, high))

    def _formula(self, formula: Formula, factor: float) -> Whole:
        mixed, operation, inputs = self.mixed, formula.operation, formula.inputs
        free = {term for term in inputs if not mixed.fixed(term)}
        if operation == "lookup":
            return self._lookup(inputs[0], formula.first, formula.table, factor)
        if operation in ("max", "min", "abs", "element"):
            return self._choice(formula, factor)
        if operation == "div" and inputs[1] not in free and (divisor := mixed.range(inputs[1])[0]):
            return self._whole(inputs[0], factor / divisor)
        for amount, other in (inputs, inputs[::-1]) if operation == "times" else ():
            if other not in free:
                return self._whole(amount, factor * mixed.range(other)[0])
            if other in self._names:
                return self._product(self._whole(amount, factor), self._names[other])
        if len(free) == 1 and (base := min(free)) in self._names:
            low, high = mixed.range(base)
            fixed = {term: mixed.range(term)[0] for term in inputs}
            if high - low <= _MOST_VALUES:
                table = [formula.value(fixed | {base: v}) for v in range(int(low), int(high) + 1)]
                # Where it is undefined, any number will do: the check refuses that solution.
                return self._lookup(base, int(low), [entry or 0.0 for entry in table], factor)
        raise NotRoundable(f"{operation} of floats")

    def _lookup(self, index: int, first: int, table: Sequence[float], factor: float) -> Whole:
        if (key := (id(table), factor)) not in self._tables:
            real = np.array(table, float) * factor
            # An entry that is too large is refused below, if the index can reach it.
            entries = np.rint(real).clip(-2 * _LARGEST, 2 * _LARGEST)
            errors = np.abs(real - entries)
            errors[(errors <= _NOISE * np.abs(real)) | (np.abs(entries) > _LARGEST)] = 0
            divisor = int(np.gcd.reduce(entries.astype(np.int64))) or 1
            numbers = (entries.astype(np.int64) // divisor).tolist()
            self._texts[name := f"{PREFIX}rounded_table{len(self._texts)}"] = array(numbers)
            whole = Whole(divisor, "", 0, float(errors.max()))
            self._tables[key] = _Table(name, whole, numbers, table)
        name, whole, numbers, _ = self._tables[key]
        low, high = self.mixed.range(index)
        reached = numbers[int(max(0, low - first)) : int(min(len(numbers), high - first + 1))] or [
            0
        ]
        if max(map(abs, reached)) * whole.factor > _LARGEST:
            raise NotRoundable("floats that are too large")
        result = self._variable(min(reached), max(reached))
        self._define(result, "array_int_element", self._position(index, first), name, result)
        return whole._replace(variable=result)

    def _choice(self, formula: Formula, factor: float) -> Whole:
        """Its value is one of several, so its error is at most the largest of theirs."""
        operation, inputs = formula.operation, formula.inputs
        if operation == "abs":
            parts = [self._whole(inputs[0], factor), self._whole(inputs[0], -factor)]
        else:
            parts = [self._whole(term, factor) for term in inputs[operation == "element" :]]
        divisor = math.gcd(*(number for own in parts for number in (own.factor, own.constant))) or 1
        names = [
            self._linear({own.variable: own.factor // divisor}, own.constant // divisor)
            for own in parts
        ]
        lows, highs = zip(*(self._ends[name] for name in names), strict=True)
        result = self._variable(min(lows), max(highs))
        if operation == "element":
            position = self._position(inputs[0], formula.first)
            self._define(result, "array_var_int_element", position, array(names), result)
        else:
            kind = "maximum" if (operation != "min") == (factor > 0) else "minimum"
            self._define(result, f"array_int_{kind}", result, array(names))
        return Whole(divisor, result, 0, max(own.error for own in parts))

    def _product(self, amount: Whole, name: str) -> Whole:
        corners = [a * b for a in self._ends[amount.variable] for b in self._ends[name]]
        result = self._variable(min(corners), max(corners))
        self._define(result, "int_times", amount.variable, name, result)
        error = amount.error * max(map(abs, self._ends[name]))
        return self._sum([Whole(amount.factor, result, 0, error), Whole(amount.constant, name)])

    def _sum(self, parts: Sequence[Whole], anew: bool = False) -> Whole:
        """If `anew`, its factor is positive and its variable is no literal."""
        weights: dict[str, int] = {}
        for own in parts:
            weights[own.variable] = weights.get(own.variable, 0) + own.factor
        weights = {name: weight for name, weight in weights.items() if weight and name != "0"}
        constant, error = sum(own.constant for own in parts), sum(own.error for own in parts)
        if len(weights) == 1 and not anew:
            ((name, weight),) = weights.items()
            return Whole(weight, name, constant, error)
        divisor = math.gcd(*weights.values()) or 1
        weights = {name: weight // divisor for name, weight in weights.items()}
        return Whole(divisor, self._linear(weights, 0), constant, error)

    def _linear(self, weights: dict[str, int], constant: int) -> str:
        if list(weights.values()) == [1] and not constant and "0" not in weights:
            return next(iter(weights))
        parts = [sorted(weight * end for end in self._ends[n]) for n, weight in weights.items()]
        low, high = (constant + sum(own[end] for own in parts) for end in (0, 1))
        result = self._variable(low, high)
        factors, names = array([*weights.values(), -1]), array([*weights, result])
        self._define(result, "int_lin_eq", factors, names, -constant)
        return result

    def _position(self, index: int, first: int) -> str:
        """It counts from 1."""
        name = self._names.get(index) or self._variable(*self.mixed.range(index))
        return self._linear({name: 1}, 1 - first)

    def _variable(self, low: float, high: float, kind: str = "int") -> str:
        if not max(-low, high) <= _LARGEST:
            raise NotRoundable("floats that are too large")
        name = f"{PREFIX}rounded{len(self._added)}"
        self._ends[name] = low, high
        domain = f"{int(low)}..{int(high)}"
        self._added[name] = (
            Variable("bool", "bool", True, True)
            if kind == "bool"
            else Variable("int", domain, True, True)
        )
        return name

    def _define(self, result: str, name: str, *arguments: object) -> None:
        call = f"{name}({','.join(map(str, arguments))})"
        self._items.append(f"constraint {call}::defines_var({result})")


def _nearest(number: float) -> tuple[int, float]:
    """With its error."""
    if not abs(number) <= _LARGEST:
        raise NotRoundable("floats that are too large")
    error = abs(number - round(number))
    return round(number), 0.0 if error <= _NOISE * abs(number) else error


def _solved(equation: Comparison, term: int) -> list[tuple[float, int]]:
    """The sum that the term equals. Its constant is a factor of `TRUE`."""
    own = equation.factors[equation.terms.index(term)]
    pairs = zip(equation.factors, equation.terms, strict=True)
    return [
        *((-f / own, other) for f, other in pairs if other != term),
        (equation.limit / own, TRUE),
    ]


def _name(item: str) -> str:
    return item[: item.find("(")]


def _has_floats(declaration: str) -> bool:
    head = declaration.partition(":")[0]
    return "float" in head or "." in head.replace("..", "")


def _reason(cause: Exception) -> NotRoundable:
    return cause if isinstance(cause, NotRoundable) else NotRoundable("a long chain of floats")
