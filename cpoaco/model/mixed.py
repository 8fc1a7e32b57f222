"""The typed model together with its floats, as they are written: nothing is rounded.

A float has a number like any variable. A float that is only the cast of an integer is that integer.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from cpoaco.clock import NEVER, Deadline
from cpoaco.model.branches import find_branches
from cpoaco.model.builtins import OPERATIONS, TRUE, Clause, Linear, Terms, Unknown
from cpoaco.model.flat import Call, FlatModel
from cpoaco.model.reading import read
from cpoaco.model.syntax import integer
from cpoaco.model.tolerances import FLOAT_PRECISION, FLOAT_STEP, unit_of
from cpoaco.model.typed import UNBOUNDED, Model

# The value of each variable, by its number.
Values = Sequence[float] | Mapping[int, float]
# Either end may be infinite.
Range = tuple[float, float]

# Conditions are nested no deeper than this in a model that somebody has written.
_DEEPEST_LOGIC = 20
_CURVES = ("sqrt", "exp", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan")
_FUNCTIONS: dict[str, Callable[..., float | None]] = {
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
    def is_equation(self) -> bool:
        return (self.relation, self.result) == ("eq", TRUE)

    def holds(self, values: Values, tolerance: float) -> bool:
        """Neither the tolerance nor noise in the last digits lets `<` or `!=` pass."""
        parts = [f * values[term] for f, term in zip(self.factors, self.terms, strict=True)]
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
        pairs = zip(self.factors, self.terms, strict=True)
        parts = [self.limit, *(-factor * values[own] for factor, own in pairs if own != term)]
        rest = math.fsum(parts)
        is_noise = abs(rest) <= 4 * math.ulp(max(map(abs, parts)))
        return 0.0 if is_noise else rest / self.factors[self.terms.index(term)]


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
            return _FUNCTIONS[self.operation](*(values[term] for term in self.inputs))
        except (ArithmeticError, ValueError):
            return None

    def holds(self, values: Values, tolerance: float) -> bool:
        if (wanted := self.value(values)) is None:
            return False
        return abs(values[self.result] - wanted) <= tolerance + FLOAT_PRECISION * abs(wanted)


OnFloats = Comparison | Formula


@dataclass
class MixedModel:
    # It numbers the floats too, but has only the constraints on integers.
    integers: Model
    # The declared range of each float. The ends of a constant are equal.
    floats: dict[int, Range] = field(default_factory=dict)
    constraints: list[OnFloats] = field(default_factory=list)
    # The floats that the compiler says are defined.
    defined: set[int] = field(default_factory=set)

    def range(self, term: int) -> Range:
        if term in self.floats:
            return self.floats[term]
        low, high = self.integers.lows[term], self.integers.highs[term]
        return -math.inf if low == -UNBOUNDED else low, math.inf if high == UNBOUNDED else high

    def fixed(self, term: int) -> bool:
        low, high = self.range(term)
        return low == high

    @cached_property
    def definitions(self) -> dict[int, OnFloats]:
        """The constraint that computes a float, for those that have one. Inputs come first."""
        unknown = {term for term in self.floats if not self.fixed(term)}
        uses = defaultdict(list)
        missing: dict[OnFloats, set[int]] = {}
        for constraint in self.constraints:
            if isinstance(constraint, Formula) or constraint.is_equation:
                missing[constraint] = unknown.intersection(constraint.inputs)
                for term in missing[constraint]:
                    uses[term].append(constraint)
        found: dict[int, OnFloats] = {}
        pending = list(missing)

        def learn(term: int) -> None:
            unknown.discard(term)
            for constraint in uses[term]:
                missing[constraint].discard(term)
                pending.append(constraint)

        # First all that follows from the integers, and then what follows from chosen floats.
        for chosen in ((), unknown - self.defined - {self.integers.objective}):
            for term in chosen:
                learn(term)
            while pending:
                constraint = pending.pop()
                lacking = missing[constraint]
                if isinstance(constraint, Formula):
                    term, is_ready = constraint.result, not lacking
                else:
                    term, is_ready = next(iter(lacking), TRUE), len(lacking) == 1
                if is_ready and term in unknown:
                    found[term] = constraint
                    learn(term)
        return found

    @cached_property
    def decided(self) -> set[int]:
        """The floats that do not follow from other variables."""
        return {term for term in self.floats if not self.fixed(term)} - self.definitions.keys()

    @property
    def balances_amounts(self) -> bool:
        """Whether a constraint weighs three decided floats against each other, as flows do.

        Times are mostly compared in pairs, and so follow from an order.
        """
        sums = set(self.definitions.values())
        return any(
            len(self.decided.intersection(constraint.inputs)) > 2
            for constraint in self.constraints
            if constraint not in sums and isinstance(constraint, Comparison)
        )

    def complete(self, values: list[float]) -> bool:
        """Compute the floats, and correct the Booleans that tell whether something holds.

        A solver may leave such a Boolean false where nothing needs it true. Returns whether the
        values are then a solution.
        """
        tests = [
            own
            for term, own in self.integers.definers.items()
            if isinstance(own, Clause | Linear) and own.result == term
        ]
        reified = [own for own in self.constraints if isinstance(own, Comparison)]
        for _ in range(_DEEPEST_LOGIC):
            if not self.compute_floats(values):
                return False
            wrong = {own.result for own in tests if not own.holds(values)}  # type: ignore[arg-type]
            wrong |= {own.result for own in reified if not self.holds(own, values)}
            if not (wrong := {term for term in wrong if not self.fixed(term)}):
                return self.admits(values)
            for term in wrong:
                values[term] = 1 - values[term]
        return False

    def compute_floats(self, values: list[float]) -> bool:
        """Fill in those that have a definition. Returns whether none is undefined."""
        for term, definition in self.definitions.items():
            if isinstance(definition, Comparison):
                values[term] = definition.solved_for(term, values)
            elif (value := definition.value(values)) is None:
                return False
            else:
                values[term] = value
        return True

    def holds(self, constraint: OnFloats, values: Values, tolerance: float = FLOAT_STEP) -> bool:
        """By default to within a step, so that a limit on the objective keeps its meaning."""
        if isinstance(constraint, Formula):
            size = self._size(constraint.result)
        else:
            pairs = zip(constraint.factors, constraint.terms, strict=True)
            size = max((abs(factor) * self._size(term) for factor, term in pairs), default=0)
        return constraint.holds(values, tolerance * unit_of(size))

    def admits(self, values: Sequence[float]) -> bool:
        """The plain evaluation of a solution, which rests on no solver."""
        point = [0 if term in self.floats else int(value) for term, value in enumerate(values)]
        return self.integers.admits(point) and self.admits_floats(values, FLOAT_STEP)

    def admits_floats(self, values: Sequence[float], tolerance: float) -> bool:
        for term, (low, high) in self.floats.items():
            room = tolerance * unit_of(self._size(term)) + FLOAT_PRECISION * abs(values[term])
            if not low - room <= values[term] <= high + room:
                return False
        return all(self.holds(constraint, values, tolerance) for constraint in self.constraints)

    def _size(self, term: int) -> float:
        return max(map(abs, self.range(term)))

    def shown(self, flat: FlatModel, texts: Sequence[str], values: Sequence[float]) -> list[float]:
        """The values of names and literals of the FlatZinc, for printing."""
        shown: list[float] = []
        for text in texts:
            if variable := flat.variables.get(text):
                value = values[self.integers.numbers[text]]
                shown.append(without_noise(value) if variable.kind == "float" else value)
            else:
                shown.append(float(text) if (whole := integer(text)) is None else whole)
        return shown

    def cost(self, values: Sequence[float]) -> float:
        objective = values[self.integers.objective]
        if self.integers.objective in self.floats:
            objective = without_noise(objective)
        return float(self.integers.sign * objective)


def without_noise(value: float) -> float:
    """The last digits of a computed float are noise, and so is the sign of 0."""
    return float(f"{value:.15g}") + 0.0


def is_on_floats(name: str) -> bool:
    """Whether the FlatZinc constraint of this name has floats."""
    return "float" in name


def read_mixed(flat: FlatModel, deadline: Deadline = NEVER) -> MixedModel:
    """It is read once for each compilation. What it does not know is the integers' `obstacle`."""
    if "mixed" not in flat.readings:
        flat.readings["mixed"] = _Reader(flat, deadline).read()
    mixed: MixedModel = flat.readings["mixed"]
    return mixed


def declared_range(domain: str) -> Range:
    """Raises `ValueError` for a domain with holes."""
    if domain == "float":
        return -math.inf, math.inf
    low, high = map(float, domain.split(".."))
    return low, high


class _Reader:
    def __init__(self, flat: FlatModel, deadline: Deadline) -> None:
        self._flat = flat
        self._deadline = deadline
        self._model = model = read(flat, deadline).copy()
        model.numbers = model.numbers.copy()
        model.left_out = model.left_out - {"float"}
        model.constraints = [
            constraint
            for constraint in model.constraints
            if not (isinstance(constraint, Unknown) and is_on_floats(constraint.name))
        ]
        self._mixed = MixedModel(model)
        self._constants: dict[float, int] = {}
        self._tables: dict[str, list[float]] = {}

    def read(self) -> MixedModel:
        flat, model = self._flat, self._model
        items = self._deadline.watching(flat.constraint_items)
        calls = [Call.parse(item) for item in items if is_on_floats(item[: item.find("(")])]
        casts = {
            flat.resolve(call.arguments[1]): call.arguments[0]
            for call in calls
            if call.name == "int2float"
        }
        for name, variable in self._deadline.watching(flat.variables.items()):
            if variable.kind == "float":
                self._declare(name, casts.get(name))
        for call in self._deadline.watching(calls):
            try:
                self._translate(call)
            except (KeyError, ValueError):
                model.constraints.append(Unknown(call.name, []))
        model.objective = model.numbers.get(flat.objective, model.objective)
        computed = {model.numbers.get(call.defines or "") for call in calls}
        self._join_branches({term for term in self._mixed.floats if term not in computed})
        return self._mixed

    def _join_branches(self, candidates: set[int]) -> None:
        mixed, equations, uses = self._mixed, dict[int, Comparison](), list[int]()
        for own in mixed.constraints:
            uses += own.inputs
            if isinstance(own, Comparison) and own.relation == "eq" and own.result > TRUE:
                uses += [own.result] * (own.result in equations)
                equations[own.result] = own
            else:
                uses.append(own.result)
        if not equations:
            return
        terms, replaced = {truth: own.terms for truth, own in equations.items()}, set[OnFloats]()
        for result, condition, truths in find_branches(self._model, terms, uses, candidates):
            entries = []
            for equation in map(equations.__getitem__, truths):
                entries.append(entry := self._model.variable())
                mixed.floats[entry] = -math.inf, math.inf
                mixed.defined.add(entry)
                renamed = [entry if term == result else term for term in equation.terms]
                mixed.constraints.append(
                    Comparison(equation.factors, renamed, "eq", equation.limit)
                )
                replaced.add(equation)
            mixed.constraints.append(Formula("element", [condition, *entries], result, first=0))
            mixed.defined.add(result)
        mixed.constraints = [own for own in mixed.constraints if own not in replaced]

    def _declare(self, name: str, cast_of: str | None) -> None:
        variable, model, mixed = self._flat.variables[name], self._model, self._mixed
        try:
            low, high = declared_range(variable.domain)
        except ValueError:
            low, high = -math.inf, math.inf
            model.constraints.append(Unknown("float_dom", []))
        if cast_of is None or name == self._flat.objective:
            model.numbers[name] = term = model.variable(introduced=variable.introduced)
            mixed.floats[term] = low, high
            if variable.defined:
                mixed.defined.add(term)
            return
        model.numbers[name] = term = self._term(cast_of)
        if low > mixed.range(term)[0]:
            mixed.constraints.append(Comparison([-1.0], [term], "le", -low))
        if high < mixed.range(term)[1]:
            mixed.constraints.append(Comparison([1.0], [term], "le", high))

    def _term(self, text: str) -> int:
        model, text = self._model, self._flat.resolve(text)
        if text in self._flat.variables:
            return model.numbers[text]
        if (whole := integer(text)) is not None:
            return model.constant(whole)
        if (value := float(text)) not in self._constants:
            self._constants[value] = term = model.variable()
            self._mixed.floats[term] = value, value
        return self._constants[value]

    def _terms(self, *texts: str) -> list[int]:
        return [self._term(element) for text in texts for element in self._flat.elements(text)]

    def _table(self, text: str) -> list[float]:
        if text not in self._tables:
            self._tables[text] = list(map(float, self._flat.elements(text)))
        return self._tables[text]

    def _translate(self, call: Call) -> None:
        name, arguments = call.name, list(call.arguments)
        truth = self._term(arguments.pop()) if name.endswith("_reif") else TRUE
        form, _, last = name.removesuffix("_reif").rpartition("_")
        add = self._mixed.constraints.append
        if form == "float_lin" and last in OPPOSITE:
            self._compare([*self._table(arguments[0]), -1.0], arguments[1:], last, truth)
        elif form == "float" and last in OPPOSITE:
            self._compare([1.0, -1.0], arguments, last, truth)
        elif name == "int2float":
            self._compare([1.0, -1.0], arguments, "eq", truth)
        elif name == "float_plus":
            self._compare([1.0, 1.0, -1.0], arguments, "eq", truth)
        elif name == "array_float_element":
            index, result = self._terms(arguments[0], arguments[2])
            add(Formula("lookup", [index], result, self._table(arguments[1])))
        elif name in ("array_float_maximum", "array_float_minimum"):
            add(Formula(last[:3], self._terms(arguments[1]), self._term(arguments[0])))
        elif name == "array_var_float_element" or (name == f"float_{last}" and last in _FUNCTIONS):
            add(Formula(last, self._terms(*arguments[:-1]), self._term(arguments[-1])))
        else:
            raise KeyError(name)

    def _compare(self, factors: list[float], texts: list[str], relation: str, truth: int) -> None:
        weights, constants = defaultdict[int, float](float), []
        for factor, term in zip(factors, self._terms(*texts), strict=True):
            low, high = self._mixed.range(term)
            if low == high:
                constants.append(-factor * low)
            else:
                weights[term] += factor
        terms = [term for term, factor in weights.items() if factor]
        limit = math.fsum(constants)
        if abs(limit) <= FLOAT_PRECISION * max(map(abs, constants), default=0):
            limit = 0.0
        if terms or truth != TRUE or relation != "eq" or limit:
            comparison = Comparison([weights[t] for t in terms], terms, relation, limit, truth)
            self._mixed.constraints.append(comparison)
