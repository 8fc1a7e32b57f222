"""The linear relaxation of a model, and what its prices say about each value of each decision."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpoaco.analysis import Inapplicable
from cpoaco.analysis.lp import LinearProgram
from cpoaco.analysis.tables import Tabulation
from cpoaco.arrays import Floats
from cpoaco.clock import Deadline
from cpoaco.model.decisions import Decisions
from cpoaco.model.flat import Call
from cpoaco.model.syntax import integer

_MOST_ENTRIES = 400_000
_UNBOUNDED = 1e10


@dataclass(frozen=True, eq=False)
class Prices:
    """Every solution costs at least `bound` plus the regrets of its slots."""

    bound: float
    regrets: Floats
    # How much of each decision the relaxed optimum puts on each slot.
    shares: Floats


def find_prices(
    decisions: Decisions, constraints: Sequence[Call], solve: bool, deadline: Deadline
) -> Prices:
    """Unless the relaxation is solved, the regrets are just the objective's coefficients."""
    if decisions.model.float_objective:
        raise Inapplicable("the objective is a float")
    relaxation = _Relaxation(decisions, constraints, deadline)
    if solve:
        relaxation.add_constraints(constraints, deadline)
    return relaxation.prices(solve, deadline)


class _Relaxation:
    """A column in 0..1 for each slot, and a plain one for each variable that no decision fixes."""

    def __init__(
        self, decisions: Decisions, constraints: Sequence[Call], deadline: Deadline
    ) -> None:
        self._decisions = decisions
        self._model = model = decisions.model
        self._slots = decisions.valid & (decisions.spans == 1)[:, None]
        self._first = np.cumsum([0, *self._slots.sum(axis=1)]).tolist()
        self._exact = {
            each.name: (position, each.starts)
            for position, each in enumerate(decisions.each)
            if each.span == 1
        }
        self._tables = Tabulation(model, constraints, self._exact, 1, deadline)
        self._program = LinearProgram(self._first[-1])
        self._columns: dict[str, int] = {}
        summands, self._constant = self._tables.summands(model.objective, model.sign)
        self._costs = self._expand(summands)

    def _expand(self, terms: Sequence[tuple[float, str]]) -> dict[int, float]:
        row: dict[int, float] = defaultdict(float)
        for factor, name in terms:
            if table := self._tables.of(name):
                values = self._tables.arrays[table.array].tolist()
                for column, value in enumerate(values, self._first[table.scope[0]]):
                    if value != value:
                        self._program.highs[column] = 0
                    elif value:
                        row[column] += factor * value
                continue
            if name not in self._columns:
                low, high = self._model.bounds(name) or (-_UNBOUNDED, _UNBOUNDED)
                self._columns[name] = self._program.add_column(low, high)
            row[self._columns[name]] += factor
        return row

    def add_constraints(self, constraints: Sequence[Call], deadline: Deadline) -> None:
        program, model = self._program, self._model
        for constraint in deadline.watching(constraints):
            if program.entries > _MOST_ENTRIES:
                break
            if (defined := constraint.defines) and self._tables.of(defined):
                continue
            if linear := self._linear(constraint):
                equal = constraint.name in ("int_lin_eq", "int_eq", "bool2int")
                program.add_row(self._expand(linear[0]), linear[1], equal)
            elif constraint.name.endswith("circuit"):
                self._add_distinct(model.elements(constraint.arguments[-1]))
            else:
                self._add_distinct(model.all_different(constraint))

    def _linear(self, constraint: Call) -> tuple[list[tuple[int, str]], int] | None:
        model, (name, arguments, _) = self._model, constraint
        if name in ("int_lin_le", "int_lin_eq"):
            return model.linear(constraint)
        if name in ("int_le", "int_eq", "bool2int"):
            return model.linear(Call(name, ["[1,-1]", f"[{','.join(arguments)}]", "0"]))
        if name == "array_bool_or" and integer(arguments[1]) == 1:
            name, arguments = "bool_clause", [arguments[0], "[]"]
        if name == "bool_clause":
            true, false = map(model.elements, arguments)
            factors, terms = [-1] * len(true) + [1] * len(false), f"[{','.join(true + false)}]"
            return model.linear(Call(name, [str(factors), terms, str(len(false) - 1)]))
        return None

    def _add_distinct(self, terms: list[str]) -> None:
        holders: dict[int, dict[int, float]] = defaultdict(dict)
        for position, values in (self._exact[term] for term in terms if term in self._exact):
            for column, value in enumerate(values, self._first[position]):
                holders[value][column] = 1
        for row in holders.values():
            if len(row) > 2:
                self._program.add_row(row, 1, equal=False)

    def prices(self, solve: bool, deadline: Deadline) -> Prices:
        program, slots, count = self._program, self._slots, self._first[-1]
        choices = [range(*self._first[at : at + 2]) for at, _ in self._exact.values()]
        values, reduced, bound = program.price(self._costs, choices, solve, deadline)
        regrets, shares = np.full(slots.shape, np.inf), np.zeros(slots.shape)
        regrets[slots] = np.where(np.array(program.highs[:count]) > 0, reduced[:count], np.inf)
        shares[slots] = values[:count]
        least = regrets.min(axis=1, keepdims=True)
        least[np.isinf(least)] = 0
        regrets = np.where(np.isinf(regrets), 0, regrets - least)
        if regrets.max() < 1e-6:
            raise Inapplicable("the linear part of the model prefers no value to another")
        plain, lows, highs = reduced[count:], program.lows[count:], program.highs[count:]
        bound += least.sum() + np.minimum(plain * lows, plain * highs).sum()
        return Prices(bound + self._constant, regrets, shares)
