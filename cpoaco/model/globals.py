"""The global constraints that stay whole, and what each means."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from cpoaco.arrays import Ints
from cpoaco.model.builtins import TRUE, Constraint, Function, Linear, Point, Terms


@dataclass(slots=True, eq=False)
class Count(Function):
    """The weight of the terms that equal `wanted`: a cardinality, or the load of a bin."""

    terms: Terms
    weights: Sequence[int]
    wanted: int
    result: int

    @property
    def inputs(self) -> Terms:
        return [*self.terms, self.wanted]

    def value(self, point: Point) -> int:
        wanted = point[self.wanted]
        return sum(w for w, t in zip(self.weights, self.terms, strict=True) if point[t] == wanted)


@dataclass(slots=True, eq=False)
class AllDifferent(Constraint):
    terms: Terms
    # These values may repeat.
    exempt: Sequence[int] = ()

    @property
    def scope(self) -> Terms:
        return self.terms

    def holds(self, point: Point) -> bool:
        values = [point[term] for term in self.terms if point[term] not in self.exempt]
        return len(set(values)) == len(values)


def differing_terms(constraint: Constraint) -> Terms:
    """The terms that a constraint makes differ, if that is all it does."""
    if isinstance(constraint, AllDifferent) and not constraint.exempt:
        return constraint.terms
    if isinstance(constraint, Linear) and constraint.compares:
        return constraint.terms if (constraint.relation, constraint.result) == ("ne", TRUE) else []
    return []


@dataclass(slots=True, eq=False)
class Circuit(Constraint):
    """One cycle through the nodes from `first` on. With `loops`, one that follows itself is out."""

    first: int
    successors: Terms
    loops: bool

    @property
    def scope(self) -> Terms:
        return self.successors

    def holds(self, point: Point) -> bool:
        after = [point[term] - self.first for term in self.successors]
        inside = [node for node, successor in enumerate(after) if node != successor]
        if sorted(after) != list(range(len(after))):
            return False
        cycle = inside[:1]
        while cycle and after[cycle[-1]] != cycle[0]:
            cycle.append(after[cycle[-1]])
        return len(cycle) == len(inside if self.loops else after)


@dataclass(slots=True, eq=False)
class Inverse(Constraint):
    """Each array has the indices of the other as its values."""

    forward: Terms
    forward_first: int
    backward: Terms
    backward_first: int

    @property
    def scope(self) -> Terms:
        return [*self.forward, *self.backward]

    def holds(self, point: Point) -> bool:
        there = {(at, point[t]) for at, t in enumerate(self.forward, self.forward_first)}
        return there == {(point[t], at) for at, t in enumerate(self.backward, self.backward_first)}


@dataclass(slots=True, eq=False)
class Table(Constraint):
    terms: Terms
    rows: Ints

    @property
    def scope(self) -> Terms:
        return self.terms

    def holds(self, point: Point) -> bool:
        return bool((self.rows == [point[term] for term in self.terms]).all(axis=1).any())


@dataclass(slots=True, eq=False)
class Regular(Constraint):
    """`moves[state - 1, letter - 1]` is the next state, or 0 if the word is refused."""

    terms: Terms
    moves: Ints
    start: int
    accepting: Sequence[int]

    @property
    def scope(self) -> Terms:
        return self.terms

    def holds(self, point: Point) -> bool:
        state = self.start
        for term in self.terms:
            if not (state and 1 <= point[term] <= self.moves.shape[1]):
                return False
            state = int(self.moves[state - 1, point[term] - 1])
        return state in self.accepting


@dataclass(slots=True, eq=False)
class Cumulative(Constraint):
    starts: Terms
    lengths: Terms
    present: Terms
    usage: Terms
    limit: int

    @property
    def scope(self) -> Terms:
        return [*self.starts, *self.lengths, *self.present, *self.usage, self.limit]

    def holds(self, point: Point) -> bool:
        steps = Counter[int]()
        tasks = zip(self.starts, self.lengths, self.present, self.usage, strict=True)
        for start, length, present, usage in ([point[term] for term in task] for task in tasks):
            if present and length > 0:
                steps[start] += usage
                steps[start + length] -= usage
        levels = itertools.accumulate((steps[time] for time in sorted(steps)), initial=0)
        return max(levels) <= point[self.limit]


@dataclass(slots=True, eq=False)
class NoOverlap(Constraint):
    """Of any two tasks that are present, one ends before the other starts, even without length."""

    starts: Terms
    lengths: Terms
    present: Terms

    @property
    def scope(self) -> Terms:
        return [*self.starts, *self.lengths, *self.present]

    def spans(self, point: Point) -> list[tuple[int, int]]:
        tasks = zip(self.starts, self.lengths, self.present, strict=True)
        return [(point[s], point[s] + point[d]) for s, d, present in tasks if point[present]]

    def holds(self, point: Point) -> bool:
        return all(a[1] <= b[0] for a, b in itertools.pairwise(sorted(self.spans(point))))


@dataclass(slots=True, eq=False)
class NoOverlap2d(Constraint):
    """Any two rectangles are apart on one of the axes, which agree on what is present."""

    across: NoOverlap
    up: NoOverlap

    @property
    def scope(self) -> Terms:
        return [*self.across.scope, *self.up.scope]

    def holds(self, point: Point) -> bool:
        boxes = zip(self.across.spans(point), self.up.spans(point), strict=True)
        return all(
            any(a[1] <= b[0] or b[1] <= a[0] for a, b in zip(first, second, strict=True))
            for first, second in itertools.combinations(boxes, 2)
        )
