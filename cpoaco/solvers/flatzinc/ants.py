"""Ants as search annotations.

An ant is a table with, for each decision, its slots from the most to the least wanted. The solver
branches on a position in that list, lowest first, so it takes the first slot that propagation has
left and backtracks to the next. Several ants share one call through a variable that says whose
lists are in force.
"""

from collections.abc import Iterable

from cpoaco.arrays import Ints
from cpoaco.model.syntax import array
from cpoaco.solvers.flatzinc.query import Query, int_search
from cpoaco.solvers.flatzinc.terms import Terms


def take_turns(query: Query, count: int) -> str:
    """A variable that is 1 in the first solution, 2 in the next, and so on."""
    # Chuffed gives its objective the best value first, so that has to be another variable.
    ant, turn = query.integer(1, count), query.integer(1, count)
    query.linear([(1, turn), (-1, ant)], "eq", 0)
    query.search.append(int_search([ant]))
    query.goal = f"maximize {turn}"
    return ant


def pick_at_random(query: Query, count: int, random_order: str, final: bool = False) -> str:
    """A variable in 1..count that is drawn anew at each restart.

    A `final` draw, which only Gecode can make, is never taken back.
    """
    if count == 1:
        return "1"
    if final:
        query.search.append(f"int_assign([{(pick := query.integer(1, count))}],indomain_random)")
        return pick
    # Chuffed has no random value choice, but it has a random variable choice.
    pick = query.integer(1, count)
    flags = [query.reified("int_eq", pick, value) for value in range(1, count + 1)]
    query.search.append(f"bool_search({array(flags)},{random_order},indomain_max,complete)")
    return pick


class Ants:
    """Adds the preferences `[ant, decision, rank] -> slot` to a query."""

    def __init__(self, terms: Terms, preferences: Ints, ant: str) -> None:
        self._query = terms.query
        self._decisions = terms.decisions
        self._terms = terms
        self._preferences = preferences
        self._ant = ant
        self._unanimous = (preferences[:, :, 0] == preferences[0, :, 0]).all(axis=0).tolist()
        self._blocks: dict[int, tuple[str, str]] = {}

    def in_order(self, positions: Iterable[int]) -> list[str]:
        """Search that decides the positions one after the other."""
        runs: list[tuple[str, list[str]]] = []

        def branch(term: str, value: str) -> None:
            if not runs or runs[-1][0] != value:
                runs.append((value, []))
            runs[-1][1].append(term)

        for position in positions:
            decision = self._decisions.each[position]
            if len(decision.starts) == 2 and decision.span == 1 and self._unanimous[position]:
                wants_high = self._preferences[0, position, 0]
                branch(self._terms[position], "max" if wants_high else "min")
                continue
            branch(self._rank(position), "min")
            if decision.span > 1:
                branch(self._terms[position], "min")
        return [int_search(terms, value=value) for value, terms in runs]

    def chosen_by(self, positions: Iterable[int], variable_choice: str) -> str:
        """Search in which the solver chooses which of the positions comes next."""
        return int_search([self._rank(position) for position in positions], variable_choice)

    def _rank(self, position: int) -> str:
        query = self._query
        slot, first = self._terms.slot(position)
        size = int(self._decisions.sizes[position])
        lists = self._preferences[:, position, :size] + first
        rank = query.integer(1, lists.size)
        query.post("array_int_element", rank, lists.ravel().tolist(), slot)
        if len(lists) > 1:
            low, high = self._block(size)
            query.constraints.append(
                f"constraint int_le({low},{rank});constraint int_le({rank},{high});"
            )
        return rank

    def _block(self, size: int) -> tuple[str, str]:
        """The first and last position of the current ant's list, among lists of that size."""
        if size not in self._blocks:
            query, total = self._query, size * len(self._preferences)
            low, high = query.integer(1, total), query.integer(1, total)
            query.linear([(size, self._ant), (-1, low)], "eq", size - 1)
            query.linear([(size, self._ant), (-1, high)], "eq", 0)
            self._blocks[size] = low, high
        return self._blocks[size]
