"""One colony of `aco-lns`. Several may work on one search, and share its best solution."""

import time
from collections import defaultdict

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.backend.runner import Solution
from cpoaco.backend.search import Search
from cpoaco.methods.aco_lns.complete import Prover
from cpoaco.methods.aco_lns.insight import Insight
from cpoaco.methods.aco_lns.memory import Memory
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters
from cpoaco.methods.aco_lns.rebuilding import Rebuilder
from cpoaco.methods.aco_lns.walking import Walker, find_walk
from cpoaco.methods.records import record_cycle

# Cycles without a gain after which the colony leaves its base, and the share that it then changes.
_STALL = 12
_KICK = (0.1, 0.4)
# The share of time for proofs.
_PROVING = 0.08
_PROVING_STALLED = 0.4
_FIRST_SLICE = 0.15


class Colony:
    def __init__(
        self,
        search: Search,
        insight: Insight,
        parameters: AcoLnsParameters,
        leads: bool,
        rng: np.random.Generator,
    ) -> None:
        """The leading colony alone tries for proofs, walks, and records its cycles."""
        assert search.best
        self.memory = memory = Memory(insight, parameters.trails, rng)
        self._search = search
        self._insight = insight
        self._parameters = parameters
        self._leads = leads
        self._rng = rng
        self._rebuilder = Rebuilder(search, insight, memory, parameters, rng)
        self._prover = Prover(search, insight, memory, rng)
        walk = find_walk(insight, search.best.values, memory, rng) if leads else None
        self._walker = Walker(search, insight, walk) if walk else None
        self._base: Solution = search.best
        self._known_best: Solution = search.best
        self._idle = 0
        self._slice = max(_FIRST_SLICE, 2 * search.runner.overhead)
        self._spent: dict[str, float] = defaultdict(float)

    def run(self) -> None:
        while not self._search.deadline.expired:
            activity, started = self._next_activity(), time.monotonic()
            if activity == "prove":
                self._prover.prove(self._slice)
                self._slice *= 2
            elif activity == "walk":
                self._walk()
            else:
                self._rebuild()
            self._spent[activity] += time.monotonic() - started

    @property
    def ant_seconds(self) -> float:
        return self._spent["walk"] + self._spent["rebuild"]

    def _next_activity(self) -> str:
        search, spent = self._search, self._spent
        total = sum(spent.values())
        # A model with a search annotation was usually written to be searched to the end.
        stalled = search.trace[-1][0] < search.seconds / 2 and self._insight.model.branchings
        share = _PROVING_STALLED if stalled else _PROVING
        if self._leads and spent["prove"] + self._slice / 2 < share * total:
            return "prove"
        if self._walker and self._walker.useful:
            due = spent["rebuild"] + 4 * search.runner.overhead < self._walker.rebuilding * total
            return "rebuild" if due else "walk"
        return "rebuild"

    def _walk(self) -> None:
        assert self._walker
        if ant := self._walker.walk():
            self._end_cycle([ant[0]], [ant[1]])

    def _rebuild(self) -> None:
        best = self._search.best
        assert best
        if best is not self._known_best and best.cost < self._base.cost:
            self._base, self._idle = best, 0
        self._known_best = best
        if self._idle >= _STALL and self._parameters.kicks:
            self._base = self._rebuilder.kick(best, self._rng.uniform(*_KICK)) or best
            self._idle = 0
        ants = self._rebuilder.rebuild(self._base, self._idle) or [self._base]
        self._idle = 0 if ants[-1].cost < self._base.cost else self._idle + 1
        self._base = ants[-1]
        self._end_cycle([ant.values for ant in ants], [ant.cost for ant in ants])

    def _end_cycle(self, ants: list[Ints], costs: list[float]) -> None:
        slots = np.array([self._insight.decisions.slots(values) for values in ants])
        self.memory.reinforce(slots[-1])
        if self._leads:
            record_cycle(self._search, slots, np.array(costs))
