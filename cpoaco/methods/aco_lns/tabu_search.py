"""Ants that tabu search improves. The solver confirms the best of each turn."""

import time
from collections.abc import Sequence

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.methods.aco_lns.kernels import Kernels
from cpoaco.methods.aco_lns.solver import SolverAccess
from cpoaco.methods.aco_lns.subsolver import Shared, Subsolver
from cpoaco.methods.aco_lns.tabu_starts import LinearStarts, NetworkStarts, Starts
from cpoaco.search.weights import Role
from cpoaco.solvers.request import Keep, Limits, Request, SimpleOrder, Values

# The search may not know of every constraint, so the solver may refuse its solutions.
_REFUSALS = 3
# A turn lasts at least this many times as long as confirming takes.
_CONFIRMATIONS = 3
# The last search ends so many times the last confirmation's time before the limit.
_MARGIN = 1.3
# A first solution should come soon: after this long, or this share of the time that compiling took.
_FIRST_SECONDS = 0.1
_FIRST_SHARE = 0.1


class TabuSearch(Subsolver):
    def __init__(
        self, shared: Shared, solvers: Sequence[SolverAccess], rng: np.random.Generator
    ) -> None:
        super().__init__("tabu search", shared)
        self._solvers = solvers
        self._rng = rng
        self._starts: Starts | None = None
        self._kernels = Kernels(shared, self.name)
        self._refusals = 0
        self._confirming = next(each for each in solvers if each.leads).backend.pace.overhead

    def role(self) -> Role | None:
        if not (structure := self._model.structure) or self._refusals >= _REFUSALS:
            return None
        applies = structure.network or (self._can_rebuild and structure.system)
        if not applies or self._clock.seconds_left <= _MARGIN * self._confirming:
            return None
        return Role.COMPILING if self._kernels.compiling else Role.TABU

    def run(self, turn: Deadline) -> None:
        structure, decisions, memory = (
            self._model.structure,
            self._model.decisions,
            self._pool.memory,
        )
        assert structure
        if self._starts is None and structure.network:
            self._starts = NetworkStarts(
                structure.network, decisions, memory, self._bounds, self._rng
            )
        elif self._starts is None and structure.system:
            self._starts = LinearStarts(structure.system, decisions, memory, self._rng)
        assert self._starts
        # Even a kernel that is compiled takes most of a second to load. An ant needs none.
        is_urgent = not (self._kernels.loaded or self._bounds.best or self._refusals)
        if is_urgent and (plain := self._starts.plain_ant()) is not None:
            deadline = self._clock.deadline
            if first := self._model.evaluate(lambda own: own.given(decisions, plain), deadline):
                self._bounds.offer(first, self.name)
            else:
                self._confirm(plain)
            return
        if not self._kernels.load(turn, self._starts.kernel):
            return
        seconds = max(turn.remaining, _CONFIRMATIONS * self._confirming)
        if not self._bounds.best:
            seconds = max(_FIRST_SECONDS, _FIRST_SHARE * self._model.size_seconds)
        seconds = min(seconds, self._clock.seconds_left - _MARGIN * self._confirming)
        until = self._clock.deadline.within(seconds)
        ants = list[tuple[Ints, float]]()
        while not until.expired:
            self._log.count("ants")
            if ant := self._starts.next_ant(self._kernels.loaded[0]):
                ants.append(ant)
        if ants:
            self._pool.record_cycle(*zip(*ants, strict=True))
            values, cost = min(ants, key=lambda ant: ant[1])
            if not self._bounds.best or cost < self._bounds.best.cost - 0.5:
                self._confirm(values)

    def close(self) -> None:
        self._kernels.close()

    def _confirm(self, values: Ints) -> None:
        """Only a solver's word makes a solution."""
        started = time.monotonic()
        everything = Keep(Values(np.arange(len(values)), values))
        limits = Limits(1 + _CONFIRMATIONS * self._confirming, failures=1000)
        solvers = [solver for solver in self._solvers if solver.at_work]
        request = Request(SimpleOrder("listed"), everything, "any", limits=limits)
        # After a refusal the next solver is asked, as the fault may be the solver's.
        if solvers:
            solver = solvers[self._refusals % len(solvers)]
            self._refusals += not solver.ask(request, self.name).solutions
        self._confirming = time.monotonic() - started
