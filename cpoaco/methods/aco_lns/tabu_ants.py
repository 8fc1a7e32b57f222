"""Ants that tabu search improves. The solver confirms the best of each turn."""

import time

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.methods.aco_lns.kernels import Kernels
from cpoaco.methods.aco_lns.shared import Shared, Sharing
from cpoaco.methods.aco_lns.tabu_starts import LinearStarts, NetworkStarts, Starts
from cpoaco.search.scheduler import Role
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


class TabuAnts(Sharing):
    def __init__(self, shared: Shared, rng: np.random.Generator) -> None:
        super().__init__("tabu search", shared)
        self._rng = rng
        self._starts: Starts | None = None
        self._kernels = Kernels(self._search, self.name)
        self._refusals = 0
        self._confirming = self._search.lead.pace.overhead

    def role(self) -> Role | None:
        analysis, search = self._analysis, self._search
        if not analysis.stage or self._refusals >= _REFUSALS:
            return None
        applies = analysis.pairwise or (analysis.ready and analysis.structure.system)
        if not applies or search.seconds_left <= _MARGIN * self._confirming:
            return None
        return Role.COMPILING if self._kernels.compiling else Role.TABU

    def run(self, turn: Deadline) -> None:
        search, structure = self._search, self._analysis.structure
        if self._starts is None and structure.network:
            self._starts = NetworkStarts(structure.network, search, self._colony.memory, self._rng)
        elif self._starts is None and structure.system:
            self._starts = LinearStarts(structure.system, search, self._colony.memory, self._rng)
        assert self._starts
        if not self._kernels.load(turn, self._starts.kernel):
            if (
                not (search.best or self._refusals)
                and (values := self._starts.plain_ant()) is not None
            ):
                self._confirm(values)
            return
        seconds = max(turn.remaining, _CONFIRMATIONS * self._confirming)
        if not search.best:
            seconds = max(_FIRST_SECONDS, _FIRST_SHARE * search.lead.program.seconds)
        seconds = min(seconds, search.seconds_left - _MARGIN * self._confirming)
        until = search.deadline.within(seconds)
        ants = list[tuple[Ints, float]]()
        while not until.expired:
            search.statistics.count("ants")
            if ant := self._starts.next_ant(self._kernels.loaded[0]):
                ants.append(ant)
        if ants:
            self._colony.record_cycle(*zip(*ants, strict=True))
            values, cost = min(ants, key=lambda ant: ant[1])
            if not search.best or cost < search.best.cost - 0.5:
                self._confirm(values)

    def close(self) -> None:
        self._kernels.close()

    def _confirm(self, values: Ints) -> None:
        """Only a solver's word makes a solution."""
        search, started = self._search, time.monotonic()
        everything = Keep(Values(np.arange(len(values)), values))
        limits = Limits(1 + _CONFIRMATIONS * self._confirming, failures=1000)
        backends = [member.backend for member in search.team.members if member.at_work]
        request = Request(SimpleOrder("listed"), everything, "any", limits=limits)
        # After a refusal the next solver is asked, as the fault may be the solver's.
        if backends:
            backend = backends[self._refusals % len(backends)]
            self._refusals += not search.ask(request, backend, by=self.name).solutions
        self._confirming = time.monotonic() - started
