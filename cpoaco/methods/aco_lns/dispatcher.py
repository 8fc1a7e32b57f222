"""Running subsolvers in the turns that the scheduler names."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace

from cpoaco.clock import OutOfTime
from cpoaco.errors import InputError
from cpoaco.methods.aco_lns.subsolver import Shared, Subsolver
from cpoaco.search.log import Credit
from cpoaco.search.scheduler import Outcome, Scheduler
from cpoaco.search.weights import Role, RunState

_IDLE_SECONDS = 0.02
_ANT_ROLES = Role.LNS, Role.EXACT_LNS, Role.TABU, Role.LOCAL_SEARCH


class Dispatcher:
    def __init__(
        self, shared: Shared, subsolvers: Sequence[Subsolver], review: Callable[[], None]
    ) -> None:
        """`review` is called between turns."""
        self._model, _, self._bounds, self._clock, self._log, _ = shared
        self._subsolvers = subsolvers
        self._review = review
        # How many cores each has now. One that has failed is not listed.
        self._running = dict.fromkeys(subsolvers, 0)
        self._scheduler = Scheduler()
        self._settled: dict[str, Credit] = {}
        self._ant_seconds = 0.0
        self._lock = threading.Lock()
        self._reviewing = threading.Lock()

    def work(self) -> None:
        """Use one core until the search is over, or nobody has anything left to do."""
        try:
            while not self._clock.deadline.expired:
                with self._lock:
                    chosen, idle = self._next(), not any(self._running.values())
                if chosen:
                    self._take_turn(*chosen)
                    with self._reviewing:
                        self._review()
                elif idle:
                    return
                else:
                    time.sleep(_IDLE_SECONDS)
        finally:
            self._clock.stop()

    def finish(self) -> None:
        for subsolver in self._subsolvers:
            subsolver.close()
        for name, record in self._scheduler.records.items():
            if record.seconds:
                self._log.subsolver_seconds[name] += record.seconds
        self._log.facts["ant_seconds"] = round(self._ant_seconds, 2)

    def _run_state(self) -> RunState:
        cost, trace = self._bounds.best_cost, self._bounds.improvements
        return RunState(
            self._clock.seconds,
            cost,
            self._bounds.gap,
            trace[-1].seconds if trace else 0.0,
            self._model.size_seconds,
            enumerable=self._model.enumerable,
            annotated=self._model.annotated,
            decidable=self._model.decidable,
            pairwise=self._model.pairwise,
        )

    def _next(self) -> tuple[Subsolver, Role, float] | None:
        ready: dict[str, tuple[Subsolver, Role]] = {}
        for each, cores in self._running.items():
            if not (role := each.role()) and not cores:
                each.rest()
            elif role and cores < each.capacity:
                ready.setdefault(each.name, (each, role))
        roles = {name: role for name, (_, role) in ready.items()}
        if not (turn := self._scheduler.next_turn(roles, self._run_state())):
            return None
        self._running[ready[turn.name][0]] += 1
        return *ready[turn.name], turn.seconds

    def _take_turn(self, subsolver: Subsolver, role: Role, seconds: float) -> None:
        started, failed = time.monotonic(), False
        try:
            subsolver.run(self._clock.deadline.within(seconds))
        except OutOfTime:
            pass
        except InputError:
            raise
        except Exception as error:
            failed = True
            self._log.note(f"going on without {subsolver.name}: {type(error).__name__}: {error}")
        with self._lock:
            now = replace(self._log.credits[subsolver.name])
            before, self._settled[subsolver.name] = self._settled.get(subsolver.name, Credit()), now
            gained = [new - old for new, old in zip(astuple(now), astuple(before), strict=True)]
            outcome = Outcome(time.monotonic() - started, *gained)._replace(cost=subsolver.own_cost)
            self._scheduler.settle(subsolver.name, role, outcome, self._run_state())
            self._ant_seconds += outcome.seconds * (role in _ANT_ROLES)
            if failed or subsolver not in self._running:
                self._running.pop(subsolver, None)
            else:
                self._running[subsolver] -= 1
