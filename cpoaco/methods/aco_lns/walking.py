"""Running a walk, and having the solver confirm what it finds."""

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.backend.runner import Limits, Solution
from cpoaco.backend.search import Search
from cpoaco.methods.aco_lns.insight import Insight
from cpoaco.methods.aco_lns.memory import Memory
from cpoaco.methods.aco_lns.walks import LinearWalk, NetworkWalk, Walk

# A walk may not know of every constraint, so the solver may refuse its solutions.
_REFUSALS = 3


def find_walk(
    insight: Insight, first: Ints, memory: Memory, rng: np.random.Generator
) -> Walk | None:
    if insight.network:
        return NetworkWalk(insight.network, insight.decisions, first, memory, rng)
    return LinearWalk(insight.system, insight.decisions, memory, rng) if insight.system else None


class Walker:
    def __init__(self, search: Search, insight: Insight, walk: Walk) -> None:
        self.rebuilding = walk.rebuilding
        self._search = search
        self._insight = insight
        self._walk = walk
        self._refusals = 0
        self._in_time = True

    @property
    def useful(self) -> bool:
        return self._in_time and self._refusals < _REFUSALS

    def walk(self) -> tuple[Ints, float] | None:
        search = self._search
        # The best of the walk has yet to go through the solver.
        deadline = search.deadline.earlier(1.5 * search.runner.overhead)
        ant = self._walk.next_ant(lambda: deadline.expired)
        self._in_time = not deadline.expired
        search.count("ants")
        if ant and search.best and ant[1] < search.best.cost - 0.5 and not self._confirm(ant[0]):
            self._refusals += 1
        return ant

    def _confirm(self, values: Ints) -> Solution | None:
        """Only the solver's word makes a solution."""
        query, terms = self._insight.query()
        for term, value in zip(terms, values.tolist(), strict=True):
            query.post("int_eq", term, value)
        query.search, query.goal = self._insight.decisions.completion, "satisfy"
        answer = self._search.ask(query, Limits(failures=1000))
        return answer.solutions[-1] if answer.solutions else None
