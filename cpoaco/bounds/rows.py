"""The linear inequalities that follow from each constraint, always or under a condition."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cpoaco.clock import Deadline
from cpoaco.model.builtins import FALSE, TRUE, Arithmetic, Clause, Constraint, Extreme, Linear

# Floats hold every integer up to eight times this, so sums that stay below it are exact.
EXACT = 2**50

# A 0/1 variable, and the value at which the literal is true.
Literal = tuple[int, int]


class Row(NamedTuple):
    """The weighted sum is at most the limit, or `equal` to it. A term may repeat."""

    factors: Sequence[int]
    terms: Sequence[int]
    limit: int
    equal: bool = False

    @property
    def pairs(self) -> Iterable[tuple[int, int]]:
        return zip(self.factors, self.terms, strict=True)

    @property
    def sides(self) -> list["Row"]:
        """The same as inequalities."""
        if not self.equal:
            return [self]
        negated = [-factor for factor in self.factors]
        return [Row(self.factors, self.terms, self.limit), Row(negated, self.terms, -self.limit)]


class Rows:
    """What is not linear is left out, which can only weaken a bound."""

    def __init__(self, constraints: Iterable[Constraint], deadline: Deadline) -> None:
        self.certain: list[Row] = []
        # Of each clause, some literal is true.
        self.clauses: list[list[Literal]] = []
        # The rows that hold if a literal is true.
        self.enforced: dict[Literal, list[Row]] = defaultdict(list)
        for constraint in deadline.watching(constraints):
            if isinstance(constraint, Linear):
                self._add_linear(constraint)
            elif isinstance(constraint, Clause):
                self._add_clause(constraint)
            elif isinstance(constraint, Extreme):
                factors = [constraint.sign, -constraint.sign]
                self.certain += [Row(factors, [t, constraint.result], 0) for t in constraint.terms]
            elif isinstance(constraint, Arithmetic) and constraint.operation == "abs":
                terms = [constraint.left, constraint.result]
                self.certain += [Row([1, -1], terms, 0), Row([-1, -1], terms, 0)]

    def _add_linear(self, linear: Linear) -> None:
        factors, terms, limit = linear.factors, linear.terms, linear.limit
        if not terms or max(abs(limit), max(factors), -min(factors)) >= EXACT:
            return
        if linear.relation == "le":
            self._enforce(linear.result, 1, Row(factors, terms, limit))
            if linear.result != TRUE:
                self._enforce(linear.result, 0, Row([-f for f in factors], terms, -limit - 1))
        else:
            self._enforce(linear.result, linear.relation == "eq", Row(factors, terms, limit, True))

    def _enforce(self, result: int, truth: int, row: Row) -> None:
        if result not in (FALSE, TRUE):
            self.enforced[result, int(truth)].append(row)
        elif result == truth:
            self.certain.append(row)

    def _add_clause(self, clause: Clause) -> None:
        literals = [(term, 1) for term in clause.positive] + [(term, 0) for term in clause.negative]
        # The value of the result when some literal is true.
        some = int(not clause.negated)
        self._require([*literals, (clause.result, 1 - some)])
        for term, truth in literals:
            self._require([(term, 1 - truth), (clause.result, some)])

    def _require(self, literals: list[Literal]) -> None:
        if (TRUE, 1) not in literals and (FALSE, 0) not in literals:
            self.clauses.append([literal for literal in literals if literal[0] > TRUE])


def clause_row(literals: Sequence[Literal]) -> Row:
    factors = [-1 if truth else 1 for _, truth in literals]
    return Row(factors, [term for term, _ in literals], factors.count(1) - 1)
