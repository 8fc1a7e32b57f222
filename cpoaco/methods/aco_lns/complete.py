"""Complete searches. They race for the first solution, and then for a better one or a proof.

Each is paused between its turns, so it loses nothing of its search or of what it has learnt.
"""

import contextlib
import math
import threading
from abc import abstractmethod
from typing import Literal

import numpy as np

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.colony.sampling import greedy
from cpoaco.methods.aco_lns.colony import Colony
from cpoaco.methods.aco_lns.portfolio import Subsolver
from cpoaco.methods.native import own_order
from cpoaco.processes.task import Task
from cpoaco.search.scheduler import Role
from cpoaco.search.state import Search
from cpoaco.search.team import Member
from cpoaco.solvers.answer import Answer, Solution
from cpoaco.solvers.request import AntOrder, Request, Restarts, SimpleOrder

# A search is given up after so many calls that end without a proof.
_TRIES = 2
# A model is large if compiling took this long. Loading it may then take this share of that time.
_LARGE_SECONDS = 6.0
_LOADING = 0.4
_GLANCE_SECONDS = 0.05


def _is_large(search: Search) -> bool:
    return search.lead.program.seconds > _LARGE_SECONDS


class CompleteSearch(Subsolver):
    # It starts again from another's better solution once it has run for this many seconds,
    # and then for twice as long each time.
    _patience = 0.3

    def __init__(self, colony: Colony, member: Member, kind: str) -> None:
        self.name = f"{member.solver.short_name} {kind}"
        self._colony = colony
        self._search = colony.search
        self._member = member
        self._task: Task[Answer] | None = None
        # The cost that the running search has to beat, and after how long it last did.
        self._known = math.inf
        self._found_at = 0.0
        self._ended = 0
        self._lock = threading.Lock()

    @abstractmethod
    def _request(self) -> Request: ...

    @abstractmethod
    def _role(self) -> Role | None: ...

    def role(self) -> Role | None:
        return None if self._member.retired or self._ended >= _TRIES else self._role()

    def run(self, turn: Deadline) -> None:
        if not self._search.team.load(self._member, turn):
            return
        with self._lock:
            if self._task and self._is_outdated(self._task.seconds):
                self.close()
                self._patience *= 2
            task = self._task = self._task or self._start()
        before, done = self._search.best, task.advance(turn)
        best = self._search.best
        if self._colony.stage and best and best is not before and best.cost == self._known:
            self._colony.end_cycle([best])
        with self._lock, contextlib.suppress(OutOfTime):
            if done and task is self._task:
                self._task, self._ended = None, self._ended + 1
                error, learns = task.result().error, self._member.solver.features.learns
                # The other subsolvers of a solver that does not learn may still get on with it.
                if error and learns and self._ended == _TRIES:
                    self._search.retire(self._member, error)

    def rest(self) -> None:
        self.close()

    def close(self) -> None:
        if task := self._task:
            self._task = None
            task.cancel()

    def _is_outdated(self, seconds: float) -> bool:
        best = self._search.best
        return bool(best and best.cost < self._known and seconds >= self._patience)

    def _start(self) -> Task[Answer]:
        search, request = self._search, self._request()
        known = request.hint.cost if request.hint else request.below
        self._known, self._found_at = math.inf if known is None else known, 0.0

        def found(solution: Solution) -> None:
            if solution.cost < self._known and (task := self._task):
                self._known, self._found_at = solution.cost, task.seconds

        def work(deadline: Deadline) -> Answer:
            return search.ask(request, self._member.backend, deadline, self.name, found)

        return search.team.start(work, search.deadline)


class OwnSearch(CompleteSearch):
    """The model's own annotation, which was usually written to be searched to the end."""

    def __init__(self, colony: Colony, member: Member) -> None:
        super().__init__(colony, member, "own search")

    def run(self, turn: Deadline) -> None:
        search, first = self._search, not (self._task or self._ended)
        loading = search.deadline.within(_LOADING * search.lead.program.seconds)
        super().run(turn)
        # If several subsolvers loaded a large model in turns, the time might end before any has.
        if first and _is_large(search):
            while self._task and not (search.best or loading.expired):
                super().run(loading.within(_GLANCE_SECONDS))

    def _role(self) -> Role | None:
        search = self._search
        if not self._member.backend:
            # Its compilation lost the race, and goes on with a small share.
            return Role.RESTARTS
        useless = search.best and self._colony.wanted and not search.model.branchings
        return None if useless else Role.OWN_SEARCH

    def _request(self) -> Request:
        prices = self._colony.structure.prices if self._colony.ready else None
        prices = prices if self._member.backend is self._search.lead else None
        return Request(own_order(self._search), below=self._search.best_cost, prices=prices)


class RestartingSearch(CompleteSearch):
    """By conflicts until there is a solution, and then with the trails as its value order."""

    def __init__(self, colony: Colony, member: Member, rng: np.random.Generator) -> None:
        super().__init__(colony, member, "restarts")
        self._rng = rng
        self._starts = 0

    def _role(self) -> Role | None:
        search = self._search
        if not search.decisions or self._member.backend is not search.lead:
            return None
        helped = any(
            each.solver.features.learns and not each.retired for each in search.team.members
        )
        needless = not self._colony.ready or (helped and search.model.branchings)
        return None if search.best and needless else Role.RESTARTS

    def _is_outdated(self, seconds: float) -> bool:
        fruitless = not self._search.best and seconds >= self._patience + 1
        return fruitless or super()._is_outdated(seconds)

    def _request(self) -> Request:
        search, colony = self._search, self._colony
        self._starts += 1
        if not (colony.ready and search.best):
            order = SimpleOrder("conflicts", "min" if self._starts % 2 else "random")
            return Request(order, below=search.best_cost, restarts=Restarts())
        decisions, prices = search.decisions, colony.structure.prices
        preferences = greedy(colony.memory.log_weights(), self._rng)
        if prices and decisions.sizes.max() == 2:
            sureness = colony.memory.sureness(decisions.slots(search.best.values), self._rng)
            ants, restarts = AntOrder(preferences, [np.argsort(-sureness)]), None
        else:
            ants = AntOrder(preferences, [np.arange(len(decisions))], "conflicts")
            restarts = Restarts(1000)
        return Request(ants, below=search.best.cost, prices=prices, restarts=restarts)


class LearningSearch(CompleteSearch):
    """A learning solver on its own strategies. Starting again costs it all that it has learnt."""

    _patience = 1.5

    def __init__(self, colony: Colony, member: Member, free: Literal["clauses", "mix"]) -> None:
        super().__init__(colony, member, free)
        self._free = free
        self._fresh = True
        self.capacity = colony.parameters.workers if free == "mix" else 1

    def _role(self) -> Role | None:
        search = self._search
        # Loading and presolving take longer than compiling did, so a late start comes to nothing.
        late = _is_large(search) and search.deadline.remaining < 1.5 * search.lead.program.seconds
        if late and not self._task and search.best and self._member.backend is not search.lead:
            return None
        if self._free == "mix":
            return None if self._colony.spares(self._member) else Role.MIX
        return Role.CLAUSES if self._member.solver.features.threads else Role.SIMPLE_CLAUSES

    def _is_outdated(self, seconds: float) -> bool:
        # A mix that is still improving on its own may well overtake the others.
        busy = self._free == "mix" and seconds - self._found_at < seconds / 3
        return (
            super()._is_outdated(seconds)
            and not busy
            and self._search.deadline.remaining > 2 * seconds
        )

    def _request(self) -> Request:
        # The mix first goes its own way, as the first solutions of others tend to lead it astray.
        unbiased, self._fresh = self._fresh and self._free == "mix", False
        if unbiased or not (best := self._search.best):
            return Request(free=self._free)
        # A neighbourhood search needs the best solution itself as a base.
        return Request(below=best.cost + (self._free == "mix"), hint=best, free=self._free)
