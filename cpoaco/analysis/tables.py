"""Tabulating the variables and constraints that depend on one or two decisions."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cpoaco.analysis.semantics import FUNCTIONS, RELATIONS, Rule, dot
from cpoaco.arrays import Floats
from cpoaco.clock import Deadline, OutOfTime
from cpoaco.model.flat import Call, FlatModel
from cpoaco.model.syntax import integer

_DEEPEST = 40
_MOST_ENTRIES = 20_000_000


class Table(NamedTuple):
    # The positions of the decisions, and the number of an array with one axis for each.
    scope: tuple[int, ...]
    array: int


class Equation(NamedTuple):
    """A variable is `(constant + the weighted terms) / divisor`."""

    factors: tuple[int, ...]
    terms: list[str]
    constant: int
    divisor: int

    def value(self, *given: Any) -> Any:
        # Dividing last keeps a whole result exact.
        return (self.constant + dot(self.factors, given)) / self.divisor


def find_definers(
    model: FlatModel, constraints: Sequence[Call], decided: Mapping[str, object]
) -> dict[str, Call]:
    """For each variable that has one, the constraint that computes it from others."""
    # The annotation may also name a variable that the compiler has fixed or made an alias.
    open_names = model.variables.keys() - decided.keys()
    definers = {name: each for each in constraints if (name := each.defines) and name in open_names}
    for each in constraints:
        if each.defines not in definers and (each.name in FUNCTIONS or each.name == "int_lin_eq"):
            terms = model.scope(each) if each.name == "int_lin_eq" else each.arguments[-1:]
            unknown = [t for t in terms if t in model.variables and t not in decided]
            unknown = [term for term in unknown if term not in definers]
            if len(unknown) == 1:
                definers[unknown[0]] = each
    return definers


class Tabulation:
    """Equal tables are computed and stored once, so a million terms may share a few arrays."""

    def __init__(
        self,
        model: FlatModel,
        constraints: Sequence[Call],
        domains: Mapping[str, tuple[int, Sequence[int]]],
        widest: int,
        deadline: Deadline,
    ) -> None:
        """`domains` has each decision's position and values; `widest` is the largest scope."""
        self.arrays: list[Floats] = []
        self.definers = find_definers(model, constraints, domains)
        self._model = model
        self._widest = widest
        self._deadline = deadline
        self._entries = 0
        self._numbers: dict[Hashable, int] = {}
        self._results: dict[Hashable, int] = {}
        self._tables: dict[str, Table | None] = {
            name: Table((position,), self.store(np.array(values, dtype=float)))
            for name, (position, values) in domains.items()
        }

    @cached_property
    def _defined(self) -> dict[int, str]:
        return {id(definer): name for name, definer in self.definers.items()}

    def defined_by(self, constraint: Call) -> str | None:
        return self._defined.get(id(constraint))

    def store(self, array: Floats) -> int:
        number = self._numbers.setdefault((array.shape, array.tobytes()), len(self.arrays))
        if number == len(self.arrays):
            self.arrays.append(array)
            self._entries += array.size
            if self._entries > _MOST_ENTRIES or self._deadline.expired:
                raise OutOfTime
        return number

    def of(self, name: str, depth: int = 0) -> Table | None:
        """The variable's value for each choice of its decisions; NaN where it has none."""
        if name not in self._tables:
            self._tables[name] = None
            if name in self.definers and depth < _DEEPEST:
                self._tables[name] = self._define(name, depth + 1)
        return self._tables[name]

    def holds(self, constraint: Call) -> Table | None:
        """1 where the constraint holds; 0 or NaN elsewhere."""
        name, arguments, _ = constraint
        if name in RELATIONS:
            return self._apply(name, RELATIONS[name], arguments, 0)
        if name in FUNCTIONS and arguments[1:]:
            rule = FUNCTIONS[name]
            return self._apply(name, lambda *given: rule(*given[:-1]) == given[-1], arguments, 0)
        return None

    def summands(self, name: str, factor: float = 1) -> tuple[list[tuple[float, str]], float]:
        """A variable as a weighted sum and a constant, taken apart down to tabulated terms."""
        terms, constant, pending = [], 0.0, [(factor, name, 0)]
        while pending:
            factor, name, depth = pending.pop()
            equation = None if self.of(name) or depth == _DEEPEST else self._equation(name)
            if equation is None:
                terms.append((factor, name))
            else:
                factor /= equation.divisor
                pairs = zip(equation.factors, equation.terms, strict=True)
                pending += [(factor * each, term, depth + 1) for each, term in pairs]
                constant += factor * equation.constant
            if self._deadline.expired:
                raise OutOfTime
        return terms, constant

    def _equation(self, name: str) -> Equation | None:
        """The variable's linear definition, solved for it."""
        definer = self.definers.get(name)
        if not definer or definer.name != "int_lin_eq":
            return None
        terms, constant = self._model.linear(definer)
        own = sum(factor for factor, term in terms if term == name)
        if not own:
            return None
        factors = tuple(-factor for factor, term in terms if term != name)
        return Equation(factors, [term for _, term in terms if term != name], constant, own)

    def _define(self, name: str, depth: int) -> Table | None:
        definer, variable = self.definers[name], self._model.variables[name]
        key: Hashable
        rule: Rule
        if equation := self._equation(name):
            key = equation.factors, equation.constant, equation.divisor
            rule, arguments = equation.value, equation.terms
        elif definer.name in FUNCTIONS and definer.arguments[-1] == name:
            key, rule, arguments = definer.name, FUNCTIONS[definer.name], definer.arguments[:-1]
        else:
            return None

        def within_domain(*given: Any) -> Any:
            result, values = rule(*given), variable.values()
            if isinstance(values, range):
                inside = (result >= values.start) & (result < values.stop) & (result % 1 == 0)
            else:
                inside = values is None or np.isin(result, values)
            return np.where(inside, result, np.nan)

        return self._apply((key, variable.domain), within_domain, arguments, depth)

    def _apply(self, key: Hashable, rule: Rule, arguments: list[str], depth: int) -> Table | None:
        model = self._model
        inputs: dict[str, Table] = {}
        scope: list[int] = []
        for term in model.scope(Call("", arguments)):
            if not (table := self.of(term, depth)):
                return None
            inputs[term] = table
            scope += [position for position in table.scope if position not in scope]
            if len(scope) > self._widest:
                return None
        if not scope:
            return None
        axes = {t: (each.array, *map(scope.index, each.scope)) for t, each in inputs.items()}
        signature = (key, *self._substitute(arguments, lambda term: axes.get(term, term), True))
        if signature not in self._results:
            arrays = {term: self._aligned(axes[term], len(scope)) for term in inputs}
            given = self._substitute(arguments, lambda term: arrays.get(term, integer(term)), False)
            try:
                undefined = sum(0 * array for array in arrays.values())
                self._results[signature] = self.store(rule(*given) + undefined)
            except (TypeError, ValueError):
                return None
        return Table(tuple(scope), self._results[signature])

    def _substitute(
        self, arguments: list[str], value: Callable[[str], Any], by_name: bool
    ) -> list[Any]:
        """The arguments with a value for each term. Parameter arrays may stay names."""
        model, given = self._model, []
        for argument in arguments:
            if by_name and argument in model.parameter_arrays:
                given.append(value(argument))
            elif model.resolve(argument).startswith("["):
                given.append(tuple(map(value, model.elements(argument))))
            else:
                given.append(value(model.resolve(argument)))
        return given

    def _aligned(self, placing: tuple[int, ...], dimensions: int) -> Floats:
        array, *axes = placing
        values = self.arrays[array]
        if len(axes) < dimensions:
            return np.expand_dims(values, 1 - axes[0])
        return values.transpose(axes)
