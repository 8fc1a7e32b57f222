"""Running subsolvers in the turns that the scheduler names."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.errors import InputError
from cpoaco.search.scheduler import Outcome, Role, Scheduler, Standing
from cpoaco.search.state import Search
from cpoaco.search.statistics import Credit

_IDLE_SECONDS = 0.02
_ANT_ROLES = Role.LNS, Role.EXACT_LNS, Role.TABU, Role.LOCAL_SEARCH


class Subsolver(ABC):
    # Those of one name share their account.
    name: str
    # How many cores it can use at once.
    capacity = 1
    # That of the best solution that it has made, if it searches apart from the others.
    own_cost: float | None = None
    # Why it does not apply to the model.
    unsuitable: str | None = None

    @abstractmethod
    def role(self) -> Role | None:
        """What it would do with a turn now; None if nothing. Asking changes nothing."""

    @abstractmethod
    def run(self, turn: Deadline) -> None:
        """Work until about the end of the turn."""

    def rest(self) -> None:  # noqa: B027
        """It has nothing to do for now, so it may free its memory."""

    def close(self) -> None:  # noqa: B027
        """End what it keeps between turns."""


class Portfolio:
    def __init__(
        self, search: Search, subsolvers: Sequence[Subsolver], pairwise: Callable[[], bool]
    ) -> None:
        """`pairwise` tells whether tabu search suits the model."""
        self._search = search
        self._subsolvers = subsolvers
        self._pairwise = pairwise
        # How many cores each has now. One that has failed is not listed.
        self._running = dict.fromkeys(subsolvers, 0)
        self._scheduler = Scheduler()
        self._settled: dict[str, Credit] = {}
        self._ant_seconds = 0.0
        self._lock = threading.Lock()
        self._reviewing = threading.Lock()

    def work(self) -> None:
        """Use one core until the search is over, or nobody has anything left to do."""
        search = self._search
        try:
            while not search.deadline.expired:
                with self._lock:
                    chosen, idle = self._next(), not any(self._running.values())
                if chosen:
                    self._take_turn(*chosen)
                    with self._reviewing:
                        search.review()
                elif idle:
                    return
                else:
                    time.sleep(_IDLE_SECONDS)
        finally:
            search.stop()

    def finish(self) -> None:
        for subsolver in self._subsolvers:
            subsolver.close()
        facts, accounts = self._search.statistics.facts, self._scheduler.accounts
        facts["players"] = {
            name: {
                "seconds": round(own.seconds, 2),
                "solutions": own.solutions,
                "bounds": own.bounds,
            }
            for name, own in accounts.items()
            if own.seconds
        }
        facts["ant_seconds"] = round(self._ant_seconds, 2)

    def _standing(self) -> Standing:
        search, cost, trace = self._search, self._search.best_cost, self._search.incumbent.trace
        return Standing(
            search.seconds,
            cost,
            search.gap,
            trace[-1].seconds if trace else 0.0,
            search.lead.program.seconds,
            annotated=bool(search.model.branchings),
            decidable=search.decidable,
            pairwise=self._pairwise(),
        )

    def _next(self) -> tuple[Subsolver, Role, float] | None:
        ready: dict[str, tuple[Subsolver, Role]] = {}
        for each, cores in self._running.items():
            if not (role := each.role()) and not cores:
                each.rest()
            elif role and cores < each.capacity:
                ready.setdefault(each.name, (each, role))
        roles = {name: role for name, (_, role) in ready.items()}
        if not (turn := self._scheduler.next_turn(roles, self._standing())):
            return None
        self._running[ready[turn.name][0]] += 1
        return *ready[turn.name], turn.seconds

    def _take_turn(self, subsolver: Subsolver, role: Role, seconds: float) -> None:
        search, started, failed = self._search, time.monotonic(), False
        try:
            subsolver.run(search.deadline.within(seconds))
        except OutOfTime:
            pass
        except InputError:
            raise
        except Exception as error:
            failed = True
            search.note(f"going on without {subsolver.name}: {type(error).__name__}: {error}")
        with self._lock:
            now = replace(search.statistics.credits[subsolver.name])
            before, self._settled[subsolver.name] = self._settled.get(subsolver.name, Credit()), now
            gained = [new - old for new, old in zip(astuple(now), astuple(before), strict=True)]
            outcome = Outcome(time.monotonic() - started, *gained)._replace(cost=subsolver.own_cost)
            self._scheduler.settle(subsolver.name, role, outcome, self._standing())
            self._ant_seconds += outcome.seconds * (role in _ANT_ROLES)
            if failed or subsolver not in self._running:
                self._running.pop(subsolver, None)
            else:
                self._running[subsolver] -= 1
