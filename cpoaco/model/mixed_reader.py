"""From FlatZinc to a `MixedModel`: it adds the floats to what `reading.py` has read."""

import math
from collections import defaultdict

from cpoaco.clock import NEVER, Deadline
from cpoaco.model.branches import find_branches
from cpoaco.model.builtins import TRUE, Unknown
from cpoaco.model.flat import Call, FlatModel
from cpoaco.model.formulas import ANY, FUNCTIONS, OPPOSITE, Comparison, Formula, OnFloats
from cpoaco.model.mixed import MixedModel
from cpoaco.model.reading import read
from cpoaco.model.rounding import float_ends
from cpoaco.model.syntax import integer
from cpoaco.model.tolerances import FLOAT_PRECISION


def is_on_floats(name: str) -> bool:
    """Whether the FlatZinc constraint of this name has floats."""
    return "float" in name


def read_mixed(flat: FlatModel, deadline: Deadline = NEVER) -> MixedModel:
    """It is read once for each compilation. What it does not know is the integers' `obstacle`."""
    if "mixed" not in flat.readings:
        flat.readings["mixed"] = _Reader(flat, deadline).read()
    mixed: MixedModel = flat.readings["mixed"]
    return mixed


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
        """`c -> y = a` and `not c -> y = b` become the formula `y = [b, a][c]`."""
        mixed = self._mixed
        # The equation that each Boolean tells about, and all other uses of variables.
        equations: dict[int, Comparison] = {}
        uses: list[int] = []
        for rule in mixed.constraints:
            uses += rule.inputs
            is_first = rule.result > TRUE and rule.result not in equations
            if isinstance(rule, Comparison) and rule.relation == "eq" and is_first:
                equations[rule.result] = rule
            else:
                uses.append(rule.result)
        if not equations:
            return
        terms = {truth: equation.terms for truth, equation in equations.items()}
        replaced: set[OnFloats] = set()
        for result, condition, truths in find_branches(self._model, terms, uses, candidates):
            entries = [self._branch_value(equations[truth], result) for truth in truths]
            replaced.update(equations[truth] for truth in truths)
            mixed.constraints.append(Formula("element", [condition, *entries], result, first=0))
            mixed.defined.add(result)
        mixed.constraints = [rule for rule in mixed.constraints if rule not in replaced]

    def _branch_value(self, equation: Comparison, result: int) -> int:
        """A new float for the value that the result would have by this equation."""
        mixed, value = self._mixed, self._model.variable()
        mixed.floats[value] = ANY
        mixed.defined.add(value)
        terms = [value if term == result else term for term in equation.terms]
        mixed.constraints.append(Comparison(equation.factors, terms, "eq", equation.limit))
        return value

    def _declare(self, name: str, cast_of: str | None) -> None:
        variable, model, mixed = self._flat.variables[name], self._model, self._mixed
        ends = float_ends(variable.domain)
        if not ends and variable.domain != "float":
            # The domain has holes.
            model.constraints.append(Unknown("float_dom", []))
        low, high = ends or ANY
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
        elif name == "array_var_float_element" or (name == f"float_{last}" and last in FUNCTIONS):
            add(Formula(last, self._terms(*arguments[:-1]), self._term(arguments[-1])))
        else:
            raise KeyError(name)

    def _compare(self, factors: list[float], texts: list[str], relation: str, truth: int) -> None:
        """The sum is compared with 0. Its constants move to the other side."""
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
        # The cast of an integer leaves `0 = 0`, as both sides are the same variable.
        is_trivial = not terms and (relation, limit, truth) == ("eq", 0, TRUE)
        if not is_trivial:
            comparison = Comparison([weights[t] for t in terms], terms, relation, limit, truth)
            self._mixed.constraints.append(comparison)
