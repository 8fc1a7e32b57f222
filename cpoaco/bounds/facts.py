"""What every kind of bound starts from. All of it holds in each solution below a given cost."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from functools import cached_property
from typing import TypeVar

from cpoaco.bounds.ranges import Propagator, Ranges
from cpoaco.bounds.rows import EXACT, Row, Rows
from cpoaco.bounds.views import Views
from cpoaco.clock import Deadline
from cpoaco.model.builtins import TRUE, Constraint, Element, Function, Linear, Terms
from cpoaco.model.globals import AllDifferent, Circuit, Inverse, differing_terms
from cpoaco.model.typed import Model

Kind = TypeVar("Kind", bound=Constraint)


class Facts:
    def __init__(self, model: Model, below: float, deadline: Deadline) -> None:
        """Raises `Refuted` if it is plain that no solution costs less than `below`."""
        self.model = model
        self.deadline = deadline
        self.views = Views(model, deadline)
        self._kinds: dict[type, list[Constraint]] = defaultdict(list)
        others = []
        for constraint in deadline.watching(model.constraints):
            self._kinds[type(constraint)].append(constraint)
            if constraint not in self.views.absorbed:
                others.append(constraint)
        self.rows = Rows(others, deadline)
        # The tables say the same as these, but do not propagate.
        tabled = [
            linear
            for linear in self.all(Linear)
            if linear.result == TRUE and linear in self.views.absorbed
        ]
        self.certain = self.rows.certain + Rows(tabled, deadline).certain
        self.propagator = Propagator(self.certain, deadline)
        self.ranges = Ranges.of(model)
        if abs(below) < EXACT:
            self.ranges = self.ranges.capped(model.sign, model.objective, below - 1)
        self.views.narrow(self.ranges)
        self.propagator.narrow(self.ranges)

    def all(self, kind: type[Kind]) -> list[Kind]:
        return self._kinds[kind]  # type: ignore[return-value]

    @property
    def least_cost(self) -> float:
        return self.ranges.least(self.model.sign, self.model.objective)

    @cached_property
    def summands(self) -> tuple[dict[int, int], int]:
        """The cost is at least this weighted sum plus this constant. Sums are written out."""
        model, sums = self.model, defaultdict(list)
        results = {
            function.result
            for function in self.deadline.watching(model.constraints)
            if isinstance(function, Function)
        }
        for row in self.deadline.watching(self.rows.certain):
            for factor, term in row.pairs:
                if abs(factor) == 1 and (row.equal or term == model.objective):
                    sums[term].append((factor, row))
        weights, constant, used = defaultdict[int, int](int), 0, set()
        pending = [(model.sign, model.objective)]
        while pending:
            weight, term = pending.pop()
            usable = [
                (factor, row)
                for factor, row in sums[term]
                if id(row) not in used and (row.equal or factor * weight < 0)
            ]
            if not usable or term in results or self.views.base(term) not in (None, term):
                weights[term] += weight
                continue
            sign, row = max(usable, key=lambda own: len(own[1].terms))
            used.add(id(row))
            constant += weight * sign * row.limit
            pending += [(-weight * sign * f, t) for f, t in row.pairs if t != term]
        return {term: weight for term, weight in weights.items() if weight}, constant

    @cached_property
    def distinct(self) -> list[Terms]:
        """Groups of variables that all differ."""
        groups = [own.terms for own in self.all(AllDifferent) if not own.exempt]
        groups += [circuit.successors for circuit in self.all(Circuit)]
        for inverse in self.all(Inverse):
            groups += [inverse.forward, inverse.backward]
        neighbours = defaultdict(set)
        for linear in self.deadline.watching(self.all(Linear)):
            if linear.relation == "ne":
                for one, other in itertools.permutations(differing_terms(linear), 2):
                    neighbours[one].add(other)
        groups += cliques(neighbours, self.deadline)
        return list({tuple(group): group for group in groups}.values())

    @cached_property
    def elements(self) -> dict[int, list[Element]]:
        """By their results."""
        found = defaultdict(list)
        for element in self.all(Element):
            found[element.result].append(element)
        return dict(found)

    def conditions(self) -> Iterator[tuple[int, int, Row]]:
        """A 0/1 variable, a value of it, and a row that then holds, as in `x = 3 -> a <= b`."""
        enforced = self.rows.enforced
        for (term, truth), rows in self.deadline.watching(enforced.items()):
            yield from ((term, truth, row) for row in rows)
        for clause in self.deadline.watching(self.rows.clauses):
            if len(clause) == 2:
                for (term, truth), other in itertools.permutations(clause):
                    yield from ((term, 1 - truth, row) for row in enforced.get(other, ()))


def cliques(neighbours: Mapping[int, Set[int]], deadline: Deadline) -> list[list[int]]:
    """Greedy ones, until each node is in some."""
    found, covered = [], set[int]()
    for seed in sorted(neighbours, key=lambda node: -len(neighbours[node])):
        if seed in covered:
            continue
        deadline.check()
        clique, candidates = [seed], set(neighbours[seed])
        for node in sorted(candidates, key=lambda node: -len(neighbours[node] & candidates)):
            if node in candidates:
                clique.append(node)
                candidates &= neighbours[node]
        covered.update(clique)
        found.append(sorted(clique))
    return found
