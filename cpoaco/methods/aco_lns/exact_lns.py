"""LNS with one ant at a time: a learning or a linear solver finishes a large neighbourhood."""

import time
from collections.abc import Callable
from functools import cached_property
from typing import Literal

import numpy as np

from cpoaco.clock import Deadline
from cpoaco.colony.adaptation import Bandit, Progress, Share
from cpoaco.methods.aco_lns.neighbourhoods import Neighbourhoods, touched
from cpoaco.methods.aco_lns.solver import SolverAccess
from cpoaco.methods.aco_lns.subsolver import Shared, Subsolver
from cpoaco.search.weights import Role
from cpoaco.solvers.answer import Solution
from cpoaco.solvers.request import Keep, Limits, Request, SimpleOrder, Values

Style = Literal["clauses", "lp"]

_FIRST_SHARE = 0.25
# Each ant is dear, and those that free too little gain nothing. So at first the share grows fast.
_HASTE = 2.5
# The share is steered so that the solver runs out of time on this part of the neighbourhoods.
_UNFINISHED = 0.35
# One that is unfinished but has gained counts in part, and one that takes this little is too small.
_GAINFUL = 0.6
_EASY = 0.3
# With a wider gap than this the LP tells little, and makes an ant several times slower.
_LOOSE = 0.5
# After so many ants without a gain, every other one may move to a solution of the same cost.
_PLATEAU = 3
# An ant's time grows by a factor with each ant that gains nothing, up to a share of the horizon.
_SECONDS = 0.2
_GROWTH = 1.05
_LONGEST = 0.04


class ExactLns(Subsolver):
    def __init__(
        self,
        shared: Shared,
        solver: SolverAccess,
        rng: np.random.Generator,
        is_lean: Callable[[SolverAccess], bool],
        sideways: bool,
    ) -> None:
        super().__init__(f"{solver.name} LNS", shared)
        self._is_lean = is_lean
        # Solutions of the same cost can be asked for only where costs are whole.
        self._sideways = sideways and not self._model.float_objective
        self._solver = solver
        self._rng = rng
        # How many ants have gained nothing on a base of this cost.
        self._idle, self._cost = 0, 0.0
        self._base: Solution | None = None
        self._progress = Progress()
        self._styles = Bandit[Style](["clauses", "lp"], rng)
        self._shares: dict[tuple[str, Style], Share] = {}

    def role(self) -> Role | None:
        ready = self._solver.at_work and self._can_rebuild
        return Role.EXACT_LNS if ready and not self._is_lean(self._solver) else None

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        assert self._model.structure
        return Neighbourhoods(self._model.structure, self._pool.memory, self._rng)

    @cached_property
    def _keepings(self) -> Bandit[str]:
        return Bandit([*self._neighbourhoods.keepings, "trails"], self._rng)

    def run(self, turn: Deadline) -> None:
        """One kind of ant has the whole turn, so that kinds are compared at equal time."""
        shapes, started, gain = self._neighbourhoods.shapes, time.monotonic(), 0.0
        keeps, shape, style = self._keepings.choose(), shapes.choose(), self._styles.choose()
        style = style if self._bounds.gap < _LOOSE else "clauses"
        ants: list[Solution] = []
        while not ants or not (turn.expired or self._solver.retired):
            best, base = self._bounds.best, self._base
            assert best
            base = base if base and base.cost == best.cost else best
            self._idle = self._idle + 1 if base.cost == self._cost else 0
            self._cost = base.cost
            ants.append(self._rebuild(base, keeps, shape, style))
            self._base = ants[-1]
            gain += base.cost - ants[-1].cost
        reward = self._progress.reward(gain, time.monotonic() - started)
        self._keepings.reward(keeps, reward)
        self._styles.reward(style, reward)
        shapes.reward(shape, reward)
        self._log.count("ants", len(ants))
        self._pool.end_cycle(ants)

    def _rebuild(self, base: Solution, keeps: str, shape: str, style: Style) -> Solution:
        """An ant that is no worse than the base."""
        share = self._shares.setdefault((keeps, style), Share(_FIRST_SHARE, _UNFINISHED, _HASTE))
        seconds = min(_SECONDS * _GROWTH ** min(self._idle, 99), _LONGEST * self._clock.horizon)
        seconds = max(_SECONDS, seconds) + self._model.size_seconds / 2
        sideways = self._sideways and self._idle >= _PLATEAU and self._idle % 2
        request = Request(
            SimpleOrder(),
            self._kept(keeps, shape, share.value, base),
            below=base.cost + sideways,
            hint=None if sideways else base,
            free=style,
            limits=Limits(seconds),
        )
        answer = self._solver.ask(request, self.name)
        ant = answer.solutions[-1] if answer.solutions else base
        if not answer.exhausted:
            share.observe(_GAINFUL if ant.cost < base.cost else 1)
        elif ant.cost >= base.cost or answer.seconds < _EASY * seconds:
            share.observe(0)
        return ant

    def _kept(self, keeps: str, shape: str, share: float, base: Solution) -> Keep:
        slots = self._model.decisions.slots(base.values)
        sureness = self._pool.memory.sureness(slots, self._rng)
        freed = self._neighbourhoods.draw([shape], share, base.values, sureness)
        if keeps == "trails":
            return self._neighbourhoods.along_trails(base.values, freed[0])
        facts = self._neighbourhoods.facts(keeps, base.values)
        kept = ~touched(facts, freed)[0]
        if isinstance(facts, Values):
            return Keep(Values(facts.positions[kept], facts.values[kept]))
        return Keep(Values(slots[:0], slots[:0]), facts.rows[kept & facts.hold])
