"""What `cpo-aco` and `cp` share: dives that observe impacts, and a complete search after them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpoaco.arrays import Floats, Ints
from cpoaco.clock import Deadline
from cpoaco.colony.impacts import Impacts
from cpoaco.colony.sampling import put_first, sample
from cpoaco.errors import InputError
from cpoaco.methods.native import fall_back
from cpoaco.parameters import Parameters, choice, number, switch
from cpoaco.search.state import Search
from cpoaco.solvers.answer import Solution
from cpoaco.solvers.backend import Backend, Unsuitable
from cpoaco.solvers.loading import ENGINES
from cpoaco.solvers.request import FAILURES_PER_ANT, AntOrder, Limits, Request, Restarts

# Gauges slow a cycle down, so each watches this many decisions at most...
_WATCHED = 128
# ...and after the first few cycles only some are watched at all.
WARM_UP_CYCLES = 4
_WATCH_EVERY = 32
_EMPTY_CALLS = 3
# Failed calls in a row after which an engine is given up.
_TRIES = 2


@dataclass(frozen=True)
class DiveParameters(Parameters):
    engine: str = choice(*ENGINES)
    objective_weight: float = number(0.0, 0, 1)
    # The complete search tries the best solution's values first. The paper does not do that.
    best_first: bool = switch(False)


class Stuck(Exception):
    """Ants cannot build solutions."""

    def __init__(
        self, reason: str = "the ants are stuck on this tightly constrained model"
    ) -> None:
        super().__init__(reason)


def with_engine(
    search: Search, first: str, rng: np.random.Generator, method: Callable[["Dives"], None]
) -> None:
    """Run a method on an engine; if that fails, on the next; at last on the model's own search."""
    if not search.lead.annotated:
        return fall_back(search, "no solver at hand builds ants on this model")
    for name in list(ENGINES)[list(ENGINES).index(first) :]:
        search.log.facts["engine"] = name
        try:
            method(Dives(search, ENGINES[name](search.lead, search.clock.deadline), rng))
        except Unsuitable as failure:
            search.log.note(f"the {name} engine cannot run this model: {failure}")
            continue
        except Stuck as stuck:
            return fall_back(search, str(stuck))
        break
    return fall_back(search, "the guided search failed")


class Dives:
    def __init__(self, search: Search, backend: Backend, rng: np.random.Generator) -> None:
        self.decisions = backend.decisions
        self.impacts = Impacts(self.decisions.valid)
        # How often a stuck ant has had to start again.
        self.restarts = 0
        self._search = search
        self._backend = backend
        self._rng = rng
        self._cycles = 0

    def send(self, log_weights: Floats, count: int, deadline: Deadline) -> list[Solution]:
        """Build `count` solutions, or fewer if time ends. A stuck ant restarts with new choices."""
        watch = self._watch()
        ants: list[Solution] = []
        empty_calls = errors = 0
        while len(ants) < count and not deadline.expired:
            steps, wanted = np.concatenate(self.impacts.tiers(self._rng)), count - len(ants)
            order = AntOrder(sample(log_weights, wanted, self._rng), [steps], watch=watch)
            limits = Limits(failures=FAILURES_PER_ANT * wanted, keep=wanted)
            request = Request(order, goal="each ant", limits=limits)
            answer = self._search.ask(request, self._backend, deadline)
            for ant in answer.solutions:
                if ant.drops:
                    slots = self.decisions.slots(ant.values)
                    self.impacts.observe(steps[watch], slots[steps[watch]], *ant.drops)
            ants += answer.solutions
            self.restarts += len(ants) < count and not deadline.expired
            empty_calls = 0 if answer.solutions else empty_calls + 1
            errors = errors + 1 if answer.error and not answer.solutions else 0
            if errors == _TRIES:
                raise Unsuitable(answer.error)
            if empty_calls == _EMPTY_CALLS:
                raise Stuck
            if deadline.expired and not self._search.bounds.best:
                raise Stuck("the ants built no solution in their share of the time")
        self._cycles += 1
        return ants

    def finish(self, preferences: Ints, log_weights: Floats, best_first: bool) -> None:
        """Search completely for a better solution. Each restart shuffles the tiers."""
        search = self._search
        # Around the best solution, a restart changes little but the variables that come last. If
        # those were always the doubtful ones, it would search the same few again and again.
        tiers = self.impacts.tiers(self._rng, None if best_first else log_weights)
        backend, last = self._backend, search.team.members[-1]
        if last.solver is not backend.solver:
            if backend.decisions is not search.decisions:
                raise InputError(f"the minizinc engine cannot hand over to {last.solver.name}")
            backend = search.team.load(last, search.clock.deadline) or backend
        # An annotation is fixed for a call, so each better solution needs a new call. A solver
        # that takes only a hint goes on from its own solutions, and would lose what it has learnt.
        one_at_a_time = best_first and backend.annotated
        limits, errors = Limits(enough=0 if one_at_a_time else None), 0
        while errors < _TRIES and not search.clock.deadline.expired:
            values = self._around_best(preferences) if best_first else preferences
            order, below = AntOrder(values, tiers, "random"), search.bounds.best_cost
            request = Request(order, below=below, restarts=Restarts(), limits=limits)
            answer = search.ask(request, backend)
            # A solver that takes a hint may stop a moment before its limit. That is no failure.
            goes_on = not backend.annotated or (one_at_a_time and answer.solutions)
            if answer.error:
                errors += 1
            elif answer.exhausted or not goes_on:
                return

    def _around_best(self, preferences: Ints) -> Ints:
        best = self._search.bounds.best
        # The minizinc engine has decisions of its own, and a start's values are not of those.
        if not best or (best.program and self.decisions is not self._search.decisions):
            return preferences
        return put_first(preferences, self.decisions.slots(best.values))

    def _watch(self) -> range:
        size = len(self.decisions)
        if self._cycles >= WARM_UP_CYCLES and self._cycles % _WATCH_EVERY:
            return range(0)
        # The first decisions of the order are the ones that propagation seldom takes away.
        start = int(self._rng.integers(size)) if self._cycles % 2 and size > _WATCHED else 0
        return range(start, min(size, start + _WATCHED))
