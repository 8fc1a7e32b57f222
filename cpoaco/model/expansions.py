"""Globals that come to a few builtins for each term.

Every variable that they add is a function of the terms. So the check and the local search compute
it, and CP-SAT can half-reify it.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence

from cpoaco.clock import Deadline
from cpoaco.model.builtins import FALSE, TRUE, Clause, Function, Member, Relation, Terms
from cpoaco.model.typed import Model, Values

# With more, `nvalue` compares the terms with each other, which is smaller but propagates less.
_MOST_EQUALITIES = 50_000


class Expansions:
    """Each public method adds one global to the model."""

    def __init__(self, model: Model, deadline: Deadline) -> None:
        self._deadline = deadline
        self._model = model
        self._comparisons: dict[tuple[int, int, Relation, int], int] = {}

    def lex(self, first: Terms, second: Terms, strict: bool) -> None:
        rest = TRUE if len(first) + strict <= len(second) else FALSE
        for one, other in reversed([*zip(first, second, strict=False)]):
            settled = self._some([self._compare(one, other, "le", -1), rest])
            rest = self._all([self._compare(one, other, "le"), settled])
        self._model.constraints.append(Clause([rest], []))

    def value_precede(self, terms: Terms, earlier: int, later: int) -> None:
        seen = FALSE
        for term in terms:
            self._model.constraints.append(Clause([seen], [self._compare(term, later, "eq")]))
            seen = self._some([seen, self._compare(term, earlier, "eq")])

    def nvalue(self, count: int, terms: Terms) -> None:
        model, holders = self._model, defaultdict(list)
        if sum(map(model.size, terms)) > max(_MOST_EQUALITIES, len(terms) ** 2):
            firsts = [
                self._all([self._compare(term, other, "ne") for other in terms[:at]])
                for at, term in enumerate(terms)
            ]
            return self._total(firsts, count)
        for term in terms:
            self._deadline.check()
            for value in model.values(term):
                holders[value].append(self._compare(term, model.constant(value), "eq"))
        return self._total([self._some(own) for own in holders.values()], count)

    def among(self, count: int, terms: Terms, values: Values) -> None:
        self._total([self._define(Member(t, values, self._model.boolean())) for t in terms], count)

    def member(self, terms: Terms, wanted: int) -> None:
        self._model.constraints.append(Clause([self._compare(t, wanted, "eq") for t in terms], []))

    def chain(self, terms: Terms, relation: Relation) -> None:
        """Each term is in the relation to the next."""
        for one, other in itertools.pairwise(terms):
            self._model.constraints.append(self._model.linear([(1, one), (-1, other)], relation, 0))

    def _total(self, literals: Sequence[int], count: int) -> None:
        pairs = [*((1, literal) for literal in literals), (-1, count)]
        self._model.constraints.append(self._model.linear(pairs, "eq", 0))

    def _compare(self, one: int, other: int, relation: Relation, difference: int = 0) -> int:
        if (key := (one, other, relation, difference)) not in self._comparisons:
            pairs, result = [(1, one), (-1, other)], self._model.boolean()
            linear = self._model.linear(pairs, relation, difference, result)
            self._comparisons[key] = self._define(linear)
        return self._comparisons[key]

    def _some(self, literals: Terms) -> int:
        return self._define(Clause(literals, [], self._model.boolean()))

    def _all(self, literals: Terms) -> int:
        self._deadline.check()
        return self._define(Clause([], literals, self._model.boolean(), negated=True))

    def _define(self, function: Function) -> int:
        self._model.constraints.append(function)
        self._model.definers[function.result] = function
        return function.result
