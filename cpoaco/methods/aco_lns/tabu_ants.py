"""Ants that tabu search improves. The solver confirms the best of each turn."""

import sys
import time
from collections.abc import Callable

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.methods.aco_lns.colony import Colony
from cpoaco.methods.aco_lns.portfolio import Player
from cpoaco.methods.aco_lns.tabu_starts import LinearStarts, NetworkStarts, Starts
from cpoaco.processes.task import Task
from cpoaco.solvers.answer import Solution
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
# Where it suits a model, no other player improves on it. Its claim halves each time that one does.
_CLAIMS = (0.3, 8.0)
# Compiling a kernel pays only once it is finished, and then in every later run too.
_COMPILING_CLAIM = 60


class TabuAnts(Player):
    name = "tabu ants"

    def __init__(self, colony: Colony, rng: np.random.Generator) -> None:
        self._colony = colony
        self._search = colony.search
        self._rng = rng
        self._starts: Starts | None = None
        self._kernel: Callable[..., float] | None = None
        self._compiling: Task[object] | None = None
        self._refusals = 0
        self._confirming = self._search.lead.pace.overhead
        self._claim = _CLAIMS[1]
        self._left_with: Solution | None = None

    def claim(self) -> float:
        colony, search = self._colony, self._search
        if not colony.stage or self._refusals >= _REFUSALS:
            return 0
        if search.seconds_left <= _MARGIN * self._confirming:
            return 0
        applies = colony.structure.network or (colony.ready and colony.structure.system)
        return (self._claim if self._kernel else _COMPILING_CLAIM) if applies else 0

    def play(self, turn: Deadline) -> None:
        search, structure = self._search, self._colony.structure
        if self._starts is None and structure.network:
            self._starts = NetworkStarts(structure.network, self._colony, self._rng)
        elif self._starts is None and structure.system:
            self._starts = LinearStarts(structure.system, self._colony, self._rng)
        assert self._starts
        if not (kernel := self._load(self._starts.kernel, turn)):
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
        ants, best = list[tuple[Ints, float]](), search.best
        while not until.expired:
            search.count("ants")
            if ant := self._starts.next_ant(kernel):
                ants.append(ant)
        outdone = self._left_with is not None and self._left_with is not best
        self._claim = float(np.clip(self._claim * (0.5 if outdone or not ants else 1.15), *_CLAIMS))
        if ants:
            self._colony.record_cycle(*zip(*ants, strict=True))
            values, cost = min(ants, key=lambda ant: ant[1])
            if not search.best or cost < search.best.cost - 0.5:
                self._confirm(values)
        self._left_with = search.best

    def close(self) -> None:
        if self._compiling:
            self._compiling.cancel()
            if not (self._kernel or self._search.proved):
                self._search.note("tabu search was not compiled in time; `cpoaco doctor` does that")

    def _load(self, name: str, turn: Deadline) -> Callable[..., float] | None:
        """A first run compiles the kernel in turns, in a process that the limit can end."""
        if self._kernel is None:
            from cpoaco.local import kernels

            if self._compiling is None and kernels.needs_compiling(name):
                command = [sys.executable, "-P", "-m", kernels.__name__, name]
                workspace = self._search.lead.compiler.workspace
                self._compiling = self._search.team.start(
                    lambda deadline: workspace.run(command, deadline), self._search.deadline
                )
            if self._search.best:
                turn = self._search.deadline.within(0.6 * self._search.deadline.remaining)
            if not self._compiling or (self._compiling.advance(turn) and not turn.expired):
                self._kernel = kernels.compiled(name)
        return self._kernel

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
