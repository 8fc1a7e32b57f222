"""Complete searches. They race for the first solution, and then for a better one or a proof.

Each is paused between its turns, so it loses nothing of its search or of what it has learnt.
"""

import contextlib
import math
import threading
from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.colony.sampling import greedy
from cpoaco.methods.aco_lns.shared import Shared, Sharing
from cpoaco.methods.native import own_order
from cpoaco.processes.task import Task
from cpoaco.search.scheduler import Role
from cpoaco.search.team import Member
from cpoaco.solvers.answer import Answer, Solution
from cpoaco.solvers.request import AntOrder, Request, Restarts, SimpleOrder

# A search is given up after so many calls that end without a proof.
_TRIES = 2
# A learning solver starts again for another's solution only if that closes this share of its gap.
_WORTH_A_RESTART = 0.05


class CompleteSearch(Sharing):
    # It starts again from another's better solution once it has run for this many seconds,
    # and then for twice as long each time.
    _patience = 0.3

    def __init__(self, shared: Shared, member: Member, kind: str) -> None:
        super().__init__(f"{member.solver.short_name} {kind}", shared)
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
        if best and best is not before and best.cost == self._known:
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

    def __init__(self, shared: Shared, member: Member) -> None:
        super().__init__(shared, member, "own search")

    def _role(self) -> Role | None:
        search = self._search
        if not self._member.backend:
            # Its compilation lost the race, and goes on with a small share.
            return Role.RESTARTS
        useless = search.best and search.decidable and not search.model.branchings
        return None if useless else Role.OWN_SEARCH

    def _request(self) -> Request:
        prices = self._analysis.structure.prices if self._analysis.ready else None
        prices = prices if self._member.backend is self._search.lead else None
        return Request(own_order(self._search), below=self._search.best_cost, prices=prices)


class RestartingSearch(CompleteSearch):
    """By conflicts until there is a solution, and then with the trails as its value order."""

    def __init__(
        self,
        shared: Shared,
        member: Member,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(shared, member, "restarts")
        self._rng = rng
        self._starts = 0

    def _role(self) -> Role | None:
        search = self._search
        if not search.decisions or self._member.backend is not search.lead:
            return None
        helped = any(
            each.solver.features.learns and not each.retired for each in search.team.members
        )
        needless = not self._analysis.ready or (helped and search.model.branchings)
        return None if search.best and needless else Role.RESTARTS

    def _is_outdated(self, seconds: float) -> bool:
        fruitless = not self._search.best and seconds >= self._patience + 1
        return fruitless or super()._is_outdated(seconds)

    def _request(self) -> Request:
        search, colony = self._search, self._colony
        self._starts += 1
        if not (self._analysis.ready and search.best):
            order = SimpleOrder("conflicts", "min" if self._starts % 2 else "random")
            return Request(order, below=search.best_cost, restarts=Restarts())
        decisions, prices = search.decisions, self._analysis.structure.prices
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

    def __init__(
        self,
        shared: Shared,
        member: Member,
        cores: int,
        is_lean: Callable[[Member], bool],
    ) -> None:
        self._threads = member.solver.features.threads
        super().__init__(shared, member, "mix" if self._threads else "clauses")
        self.capacity = cores if self._threads else 1
        self._is_lean = is_lean
        self._mixes = False

    def _role(self) -> Role | None:
        return Role.MIX if self._threads and not self._is_lean(self._member) else Role.CLAUSES

    def _is_outdated(self, seconds: float) -> bool:
        if self._mixes and self._role() != Role.MIX:
            return True
        # One that is still improving on its own may well overtake the others.
        busy = seconds - self._found_at < seconds / 3
        lag, gap = self._known - self._search.incumbent.cost, self._known - self._search.bound
        behind = lag >= _WORTH_A_RESTART * min(gap, abs(self._known))
        return super()._is_outdated(seconds) and behind and not busy

    def _request(self) -> Request:
        # A mix first goes its own way, as the first solutions of others tend to lead it astray.
        mixed, self._mixes = self._mixes, self._role() == Role.MIX
        best = self._search.best if mixed or not self._mixes else None
        # Its neighbourhood searches need the best solution itself as a base.
        below = best.cost + self._mixes if best else None
        if not self._mixes:
            return Request(below=below, hint=best, free="clauses")
        return Request(below=below, hint=best, free="mix" if self._search.best else "first mix")
