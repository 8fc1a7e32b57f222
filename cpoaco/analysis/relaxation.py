"""The linear relaxation of a model, and what its prices say about each value of each decision."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cpoaco.analysis import Inapplicable
from cpoaco.analysis.lp import LinearProgram
from cpoaco.analysis.subject import Subject
from cpoaco.analysis.tables import Tabulation
from cpoaco.arrays import Floats
from cpoaco.clock import Deadline
from cpoaco.model.builtins import TRUE, Clause, Constraint, Linear, Terms, is_plain_clause
from cpoaco.model.globals import Circuit, differing_terms
from cpoaco.model.typed import UNBOUNDED

_MOST_ENTRIES = 400_000
_FAR = 1e10


@dataclass(frozen=True, eq=False)
class Prices:
    """Every solution costs at least `bound` plus the regrets of its slots."""

    bound: float
    regrets: Floats
    # How much of each decision the relaxed optimum puts on each slot.
    shares: Floats


def find_prices(subject: Subject, solve: bool, deadline: Deadline) -> Prices:
    """Unless the relaxation is solved, the regrets are just the objective's coefficients."""
    if subject.decisions.model.float_objective:
        raise Inapplicable("the objective is a float")
    relaxation = _Relaxation(subject, deadline)
    if solve:
        relaxation.add_constraints(subject.constraints, deadline)
    return relaxation.prices(solve, deadline)


class _Relaxation:
    """A column in 0..1 for each slot, and a plain one for each variable that no decision fixes."""

    def __init__(self, subject: Subject, deadline: Deadline) -> None:
        decisions, model = subject.decisions, subject.model
        self._model = model
        self._slots = decisions.valid & (decisions.spans == 1)[:, None]
        self._first = np.cumsum([0, *self._slots.sum(axis=1)]).tolist()
        self._exact = {
            term: (position, decisions.each[position].starts)
            for term, position in subject.positions.items()
            if decisions.spans[position] == 1
        }
        self._tables = Tabulation(model, self._exact, 1, deadline)
        self._program = LinearProgram(self._first[-1])
        self._columns: dict[int, int] = {}
        summands, self._constant = self._tables.summands(model.objective, model.sign)
        self._costs = self._expand(summands)

    def _expand(self, terms: Iterable[tuple[float, int]]) -> dict[int, float]:
        row: dict[int, float] = defaultdict(float)
        for factor, term in terms:
            if table := self._tables.of(term):
                values = self._tables.arrays[table.array].tolist()
                for column, value in enumerate(values, self._first[table.scope[0]]):
                    if value != value:
                        self._program.highs[column] = 0
                    elif value:
                        row[column] += factor * value
                continue
            if term not in self._columns:
                ends = self._model.lows[term], self._model.highs[term]
                low, high = (
                    np.sign(e) * _FAR if abs(e) == UNBOUNDED else e for e in map(float, ends)
                )
                self._columns[term] = self._program.add_column(low, high)
            row[self._columns[term]] += factor
        return row

    def add_constraints(self, constraints: Iterable[Constraint], deadline: Deadline) -> None:
        for each in deadline.watching(constraints):
            if self._program.entries > _MOST_ENTRIES:
                break
            if (defined := self._tables.defined.get(each)) and self._tables.of(defined):
                continue
            if isinstance(each, Clause) and is_plain_clause(each):
                pairs = [*((-1, t) for t in each.positive), *((1, t) for t in each.negative)]
                each = self._model.linear(pairs, "le", len(each.negative) - 1)
            if isinstance(each, Linear) and each.result == TRUE and each.relation != "ne":
                row = self._expand(zip(each.factors, each.terms, strict=True))
                self._program.add_row(row, each.limit, each.relation == "eq")
            else:
                self._add_distinct(
                    each.scope if isinstance(each, Circuit) else differing_terms(each)
                )

    def _add_distinct(self, terms: Terms) -> None:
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
