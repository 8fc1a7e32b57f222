"""A model on integers alone that has every solution of a model with floats, and perhaps more.

Where floats follow from integers, `0.35 * x + cost[y]` becomes `35 * x + cents[y]`. Each such
number comes with the most by which rounding can have changed it, and each comparison gets that much
room. So a bound on this model proves something about the real one, but its solutions need a check.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from cpoaco.clock import Deadline
from cpoaco.model.builtins import FALSE, TRUE
from cpoaco.model.flat import FlatModel, Variable
from cpoaco.model.formulas import OPPOSITE, Comparison, Formula, Range
from cpoaco.model.intervals import formula_range, sum_range
from cpoaco.model.mixed_reader import is_on_floats, read_mixed
from cpoaco.model.syntax import array, integer
from cpoaco.model.tolerances import FLOAT_PRECISION
from cpoaco.model.wholes import NotRoundable, Whole, WholeWriter, nearest

# A function of one integer becomes a table if that has no more values than this.
_MOST_VALUES = 5000
# A float is written out once for each factor that it gets, which in rare models is very often.
_MOST_COPIES = 5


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
        integers = {
            name: variable for name, variable in flat.variables.items() if variable.kind != "float"
        }
        numbers = mixed.integers.numbers
        self._names = {numbers[name]: name for name in integers if name in numbers}
        self._writer = WholeWriter({name: mixed.range(term) for term, name in self._names.items()})
        self._definitions = dict(mixed.definitions)
        self._copies: dict[tuple[int, float], Whole] = {}
        self._sizes: dict[int, float] = {}
        for comparison in deadline.watching([*self._bounds(), *self._rules()]):
            try:
                self._compare(comparison)
            except (NotRoundable, RecursionError) as cause:
                if not partly:
                    raise _reason(cause) from None
        # The real cost times the scale is about this whole number.
        self._scale, self._cost = 1.0, Whole(1, flat.objective)
        self.flat = self._assemble(integers)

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

    def _assemble(self, integers: dict[str, Variable]) -> FlatModel:
        flat, goal, objective = self._flat, self._flat.goal, self._flat.objective
        if flat.float_objective:
            term = self.mixed.integers.objective
            try:
                self._scale = self._scale_for(self._size(term))
                cost = self._whole(term, flat.sign * self._scale)
                self._cost = self._writer.rising_sum([cost])
            except RecursionError as cause:
                raise _reason(cause) from None
            goal, objective = "minimize", self._cost.variable

        def is_whole(name: str) -> bool:
            terms = flat.elements(name)
            return all(term in integers or integer(term) is not None for term in terms)

        writer = self._writer
        tables = [
            f"array [1..{text.count(',') + 1}] of int: {name} = {text}"
            for name, text in writer.tables.items()
        ]
        items = [item for item in flat.constraint_items if not is_on_floats(_name(item))]
        return replace(
            flat,
            declarations=[*tables, *(item for item in flat.declarations if not _has_floats(item))],
            variables=integers,
            definitions=flat.definitions | writer.tables,
            outputs={name: output for name, output in flat.outputs.items() if is_whole(name)},
            start=[(term, value) for term, value in flat.start if term in integers],
            goal=goal,
            objective=objective,
        ).extended(items + writer.items, writer.variables)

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
                # No variable of the model has a negative number.
                term = -len(self._definitions) - 1
                self._definitions[term] = constraint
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
                least, most = sum_range(definition.rearranged_for(term), ranges)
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
                pairs = definition.rearranged_for(term)
                size = sum(abs(factor) * self._size(other) for factor, other in pairs)
            elif definition:
                ranges = {other: self._range(other) for other in definition.inputs}
                size = max(map(abs, formula_range(definition, ranges)))
            else:
                size = max(map(abs, self.mixed.range(term)))
            self._sizes[term] = size
        return self._sizes[term]

    def _range(self, term: int) -> Range:
        (low, high), size = self.mixed.range(term), self._size(term)
        return max(low, -size), min(high, size)

    def _scale_for(self, size: float) -> float:
        """A power of ten, so that prices in cents lose nothing."""
        if not size < math.inf:
            raise NotRoundable("floats without bounds")
        return 10.0 ** math.floor(math.log10(self._reach / (size or 1)))

    def _compare(self, comparison: Comparison) -> None:
        pairs = [*comparison.pairs, (-comparison.limit, TRUE)]
        scale = self._scale_for(sum(abs(factor) * self._size(term) for factor, term in pairs))
        parts = [self._whole(term, factor * scale) for factor, term in pairs]
        relation, truth = comparison.relation, comparison.result
        if truth != FALSE:
            self._require(parts, relation, truth, True)
        if truth != TRUE:
            self._require([part.negated() for part in parts], OPPOSITE[relation], truth, False)

    def _require(self, parts: Sequence[Whole], relation: str, truth: int, when: bool) -> None:
        """If the Boolean `truth` has the value `when`, the real sum is in the relation to 0."""
        if relation == "eq":
            self._require(parts, "le", truth, when)
            self._require([part.negated() for part in parts], "le", truth, when)
            return
        error = sum(part.error for part in parts)
        if relation == "ne" and error:
            # Numbers that differ may be rounded to the same.
            return
        # Only without any rounding can a strict comparison stay strict.
        room = -1 if relation == "lt" and not error else math.floor(error)
        limit = room - sum(part.constant for part in parts)
        factors = array(part.factor for part in parts)
        row = f"{factors},{array(part.variable for part in parts)},{limit}"
        writer, builtin = self._writer, "int_lin_ne" if relation == "ne" else "int_lin_le"
        if not self.mixed.fixed(truth):
            holds, name = writer.boolean(f"{builtin}_reif", row), self._names[truth]
            literals = f"[{holds}],[{name}]" if when else f"[{holds},{name}],[]"
            writer.items.append(f"constraint bool_clause({literals})")
        elif self.mixed.range(truth)[0] == when:
            writer.items.append(f"constraint {builtin}({row})")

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
            pairs = definition.rearranged_for(term)
            parts = [self._whole(other, factor * weight) for weight, other in pairs]
            return self._writer.sum(parts)
        if definition:
            return self._formula(definition, factor)
        low, high = self.mixed.range(term)
        if low == high or not factor:
            constant, error = nearest(factor * low if factor else 0)
            return Whole(0, "0", constant, error)
        if term not in self._names:
            raise NotRoundable("floats that do not follow from integers")
        weight, error = nearest(factor)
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
        if operation == "times":
            for amount, other in (inputs, inputs[::-1]):
                if other not in free:
                    return self._whole(amount, factor * mixed.range(other)[0])
                if other in self._names:
                    return self._writer.product(self._whole(amount, factor), self._names[other])
        if len(free) == 1 and (base := min(free)) in self._names:
            low, high = mixed.range(base)
            fixed = {term: mixed.range(term)[0] for term in inputs}
            if high - low <= _MOST_VALUES:
                table = [formula.value(fixed | {base: v}) for v in range(int(low), int(high) + 1)]
                # Where it is undefined, any number will do: the check refuses that solution.
                return self._lookup(base, int(low), [entry or 0.0 for entry in table], factor)
        raise NotRoundable(f"{operation} of floats")

    def _lookup(self, index: int, first: int, table: Sequence[float], factor: float) -> Whole:
        return self._writer.lookup(self._position(index, first), table, factor)

    def _choice(self, formula: Formula, factor: float) -> Whole:
        operation, inputs = formula.operation, formula.inputs
        if operation == "element":
            parts = [self._whole(term, factor) for term in inputs[1:]]
            return self._writer.element(self._position(inputs[0], formula.first), parts)
        if operation == "abs":
            parts = [self._whole(inputs[0], factor), self._whole(inputs[0], -factor)]
        else:
            parts = [self._whole(term, factor) for term in inputs]
        # A negative factor turns a maximum into a minimum.
        is_maximum = (operation != "min") == (factor > 0)
        return self._writer.extreme("maximum" if is_maximum else "minimum", parts)

    def _position(self, index: int, first: int) -> str:
        """The index as FlatZinc wants it, which counts from 1."""
        name = self._names.get(index) or self._writer.variable(*self.mixed.range(index))
        return self._writer.linear({name: 1}, 1 - first)


def _name(item: str) -> str:
    return item[: item.find("(")]


def _has_floats(declaration: str) -> bool:
    head = declaration.partition(":")[0]
    return "float" in head or "." in head.replace("..", "")


def _reason(cause: Exception) -> NotRoundable:
    return cause if isinstance(cause, NotRoundable) else NotRoundable("a long chain of floats")
