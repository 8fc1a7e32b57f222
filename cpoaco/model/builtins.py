"""The kinds of constraint that FlatZinc's builtins come to, and what each means.

A term is a variable's number. A constant is a variable with one value, and a Boolean is 0 or 1.
"""

import operator
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from cpoaco.arrays import Ints

# The value of each variable, by its number.
Point = Sequence[int]
Terms = Sequence[int]
# Every model has these two constants, under their own values as numbers.
FALSE, TRUE = 0, 1

Relation = Literal["eq", "ne", "le"]
Operation = Literal["times", "div", "mod", "abs"]

_RELATIONS = {"eq": operator.eq, "ne": operator.ne, "le": operator.le}


class Constraint:
    # It is no ABC, as that would make every `isinstance` several times slower.
    __slots__ = ()

    @property
    @abstractmethod
    def scope(self) -> Terms: ...

    @abstractmethod
    def holds(self, point: Point) -> bool: ...


class Function(Constraint):
    """Its `result` follows from its inputs. A plain condition has the result `TRUE`."""

    __slots__ = ("result",)
    result: int

    @property
    @abstractmethod
    def inputs(self) -> Terms: ...

    @abstractmethod
    def value(self, point: Point) -> int | None:
        """None where it is undefined."""

    @property
    def scope(self) -> Terms:
        return [*self.inputs, self.result]

    def holds(self, point: Point) -> bool:
        return self.value(point) == point[self.result]


def dot(factors: Sequence[int], terms: Terms, point: Point) -> int:
    return sum(map(operator.mul, factors, map(point.__getitem__, terms)))


@dataclass(slots=True, eq=False)
class Linear(Function):
    """Whether a weighted sum is in the relation to a limit. Its terms are distinct variables."""

    factors: Sequence[int]
    terms: Terms
    relation: Relation
    limit: int
    result: int = TRUE

    @property
    def inputs(self) -> Terms:
        return self.terms

    def value(self, point: Point) -> int:
        # Unlike `int`, this also serves a point of whole arrays.
        return 1 * _RELATIONS[self.relation](dot(self.factors, self.terms, point), self.limit)

    @property
    def is_difference(self) -> bool:
        return sorted(self.factors) == [-1, 1]

    @property
    def compares(self) -> bool:
        """Whether it is about one variable against another, with nothing added."""
        return not self.limit and self.is_difference

    def solved_for(self, term: int) -> "Sum":
        """The sum that the term equals at the limit. Its factor has to be 1 or -1."""
        sign = self.factors[self.terms.index(term)]
        rest = [(-sign * f, t) for f, t in zip(self.factors, self.terms, strict=True) if t != term]
        return Sum([f for f, _ in rest], [t for _, t in rest], sign * self.limit, term)


@dataclass(slots=True, eq=False)
class Sum(Function):
    factors: Sequence[int]
    terms: Terms
    constant: int
    result: int

    @property
    def inputs(self) -> Terms:
        return self.terms

    def value(self, point: Point) -> int:
        return self.constant + dot(self.factors, self.terms, point)


@dataclass(slots=True, eq=False)
class Member(Function):
    term: int
    values: range | Sequence[int]
    result: int = TRUE

    @property
    def inputs(self) -> Terms:
        return [self.term]

    def value(self, point: Point) -> int:
        return int(point[self.term] in self.values)


@dataclass(slots=True, eq=False)
class Clause(Function):
    """Whether some `positive` is true or some `negative` false. If `negated`, whether none is."""

    positive: Terms
    negative: Terms
    result: int = TRUE
    negated: bool = False

    @property
    def inputs(self) -> Terms:
        return [*self.positive, *self.negative]

    @property
    def scope(self) -> Terms:
        return [*self.positive, *self.negative, self.result]

    def value(self, point: Point) -> int:
        get = point.__getitem__
        true = sum(map(get, self.positive)) + len(self.negative) - sum(map(get, self.negative))
        # Unlike `any`, this also serves a point of whole arrays.
        return 1 * ((true > 0) ^ self.negated)


def is_plain_clause(each: Constraint) -> bool:
    return isinstance(each, Clause) and each.result == TRUE and not each.negated


@dataclass(slots=True, eq=False)
class Parity(Function):
    """Whether an odd number of the terms is true."""

    terms: Terms
    result: int = TRUE

    @property
    def inputs(self) -> Terms:
        return self.terms

    def value(self, point: Point) -> int:
        return sum(point[term] for term in self.terms) % 2


def quotient(a: int, b: int) -> int:
    """Rounded towards 0."""
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


OPERATIONS: dict[Operation, Callable[[int, int], int | None]] = {
    "times": operator.mul,
    "div": lambda a, b: quotient(a, b) if b else None,
    "mod": lambda a, b: a - b * quotient(a, b) if b else None,
    "abs": lambda a, _: abs(a),
}


@dataclass(slots=True, eq=False)
class Arithmetic(Function):
    operation: Operation
    left: int
    right: int
    result: int

    @property
    def inputs(self) -> Terms:
        return [self.left, self.right]

    def value(self, point: Point) -> int | None:
        return OPERATIONS[self.operation](point[self.left], point[self.right])


@dataclass(slots=True, eq=False)
class Extreme(Function):
    """The maximum if `sign` is 1, and the minimum if it is -1."""

    sign: int
    terms: Terms
    result: int

    @property
    def inputs(self) -> Terms:
        return self.terms

    def value(self, point: Point) -> int | None:
        return (max if self.sign > 0 else min)(map(point.__getitem__, self.terms), default=None)


@dataclass(slots=True, eq=False)
class Lookup(Function):
    """An entry of a table of numbers, whose first entry has the index `first`."""

    index: int
    first: int
    table: Ints
    result: int

    @property
    def inputs(self) -> Terms:
        return [self.index]

    def value(self, point: Point) -> int | None:
        at = point[self.index] - self.first
        return int(self.table[at]) if 0 <= at < len(self.table) else None


@dataclass(slots=True, eq=False)
class Element(Function):
    """An entry of an array of variables, whose first entry has the index `first`."""

    index: int
    first: int
    terms: Terms
    result: int

    @property
    def inputs(self) -> Terms:
        return [self.index, *self.terms]

    def value(self, point: Point) -> int | None:
        at = point[self.index] - self.first
        return point[self.terms[at]] if 0 <= at < len(self.terms) else None


@dataclass(slots=True, eq=False)
class Unknown(Constraint):
    """One on sets or floats, or a solver's own. Nothing is known against it."""

    name: str
    terms: Terms

    @property
    def scope(self) -> Terms:
        return self.terms

    def holds(self, point: Point) -> bool:
        return True
