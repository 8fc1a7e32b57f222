"""Ants one at a time: a learning solver finishes one large neighbourhood exactly."""

from functools import cached_property
from typing import Literal

import numpy as np

from cpoaco.clock import Deadline
from cpoaco.colony.adaptation import Bandit, Progress, Share
from cpoaco.methods.aco_lns.colony import Base, Colony
from cpoaco.methods.aco_lns.neighbourhoods import Neighbourhoods, touched
from cpoaco.methods.aco_lns.portfolio import Player
from cpoaco.search.team import Member
from cpoaco.solvers.answer import Solution
from cpoaco.solvers.request import Keep, Limits, Request, SimpleOrder, Values

_FIRST_SHARE = 0.25
# The share is steered so that the solver runs out of time on this part of the neighbourhoods.
_UNFINISHED = 0.35
# An ant's time grows by a factor with each ant that gains nothing, up to a share of the limit.
_SECONDS = 0.2
_GROWTH = 1.05
_LONGEST = 0.04


class ExactAnts(Player):
    def __init__(self, colony: Colony, member: Member, rng: np.random.Generator) -> None:
        self.name = f"{member.solver.short_name} ants"
        self._colony = colony
        self._search = colony.search
        self._member = member
        self._rng = rng
        self._base = Base(colony.search)
        self._progress = Progress()
        self._styles = Bandit[Literal["clauses", "mix"]](["clauses", "mix"], rng)
        self._shares: dict[tuple[str, str], Share] = {}

    def claim(self) -> float:
        if not self._member.at_work or not self._colony.ready:
            return 0
        return self._colony.appetite

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._colony, self._rng)

    @cached_property
    def _keepings(self) -> Bandit[str]:
        return Bandit(self._neighbourhoods.keepings, self._rng)

    def play(self, turn: Deadline) -> None:
        ants: list[Solution] = []
        while not ants or not (turn.expired or self._member.retired):
            ants.append(self._rebuild(self._base.get()))
            self._base.move_to(ants[-1])
        self._search.count("ants", len(ants))
        self._colony.end_cycle([ant.values for ant in ants], [ant.cost for ant in ants])

    def _rebuild(self, base: Solution) -> Solution:
        """An ant that is no worse than the base."""
        search, shapes, idle = self._search, self._neighbourhoods.shapes, self._base.idle
        keeps, shape, style = self._keepings.choose(), shapes.choose(), self._styles.choose()
        share = self._shares.setdefault((keeps, style), Share(_FIRST_SHARE, _UNFINISHED))
        sideways = self._colony.parameters.sideways and idle % 2 == 1
        seconds = min(_SECONDS * _GROWTH ** min(idle, 99), _LONGEST * search.time_limit)
        request = Request(
            SimpleOrder(),
            self._kept(keeps, shape, share.value, base),
            below=base.cost + sideways,
            hint=None if sideways else base,
            free=style,
            limits=Limits(max(_SECONDS, seconds) + search.lead.program.seconds / 2),
        )
        answer = search.ask(request, self._member.backend, by=self.name)
        ant = answer.solutions[-1] if answer.solutions else base
        share.observe(0 if answer.exhausted else _UNFINISHED if ant.cost < base.cost else 1)
        reward = self._progress.reward(base.cost - ant.cost, answer.seconds)
        self._keepings.reward(keeps, reward)
        self._styles.reward(style, reward)
        shapes.reward(shape, reward)
        return ant

    def _kept(self, keeps: str, shape: str, share: float, base: Solution) -> Keep:
        slots = self._search.decisions.slots(base.values)
        sureness = self._colony.memory.sureness(slots, self._rng)
        facts = self._neighbourhoods.facts(keeps, base.values)
        freed = self._neighbourhoods.draw([shape], share, base.values, sureness)
        kept = ~touched(facts, freed)[0]
        if isinstance(facts, Values):
            return Keep(Values(facts.positions[kept], facts.values[kept]))
        return Keep(Values(slots[:0], slots[:0]), facts.rows[kept & facts.hold])
