"""One run from start to end: compile, search, check, report."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from cpoaco.clock import NEVER, Deadline, OutOfTime
from cpoaco.compiling.compiler import Marks
from cpoaco.compiling.decoding import decode
from cpoaco.compiling.source import Source
from cpoaco.methods import find_method
from cpoaco.methods.native import without_decisions
from cpoaco.processes.workspace import Workspace
from cpoaco.result import Improvement, Result, Status
from cpoaco.search.conclusion import Units, conclude
from cpoaco.search.reserve import Reserve
from cpoaco.search.state import Search
from cpoaco.search.team import Team
from cpoaco.solvers.answer import Solution
from cpoaco.solvers.backend import Options
from cpoaco.solvers.catalogue import find_solvers
from cpoaco.solvers.probe import follows_annotations


@dataclass(frozen=True)
class Settings:
    method: str
    solver: str
    time_limit: float
    seed: int
    parameters: Mapping[str, Any] = field(default_factory=dict)
    variables: Sequence[str] = ()
    solver_flags: Sequence[str] = ()


class Run:
    def __init__(
        self,
        source: Source,
        settings: Settings,
        on_solution: Callable[[Improvement], object] | None = None,
        on_note: Callable[[str], object] | None = None,
        stop: threading.Event | None = None,
        started: float | None = None,
    ) -> None:
        self._source = source
        self._settings = settings
        self._method = find_method(settings.method)
        self._parameters = self._method.parameters.parse(settings.parameters)
        self._on_solution = on_solution
        self._on_note = on_note
        self._stop = stop or threading.Event()
        self._started = time.monotonic() if started is None else started
        self._deadline = Deadline(self._started + settings.time_limit, (self._stop,))
        self._notes: list[str] = []

    def solve(self) -> Result:
        settings, method = self._settings, self._method
        solvers = method.team(settings.method, find_solvers(settings.solver))
        cores = getattr(self._parameters, "workers", 1)
        options = Options(settings.seed, settings.solver_flags, cores, method.guided)
        if method.guided:
            follows = follows_annotations(solvers[0], options, self._deadline)
            method.require(settings.method, solvers[0], follows)
        marks = Marks(settings.variables, getattr(self._parameters, "heuristic", None))
        with Workspace() as workspace:
            team = Team(
                workspace, self._source, solvers, marks, options, self._deadline, self._note
            )
            try:
                lead = team.find_lead(settings.time_limit)
            except OutOfTime:
                self._note("the run ended before the model was compiled")
                stats = {"ants": 0, "cycles": 0, "ant_seconds": 0.0, "solver": solvers[0].name}
                return self._stamped(Result(Status.UNKNOWN, None, None, 0, [], stats))
            reserve = Reserve(lead.program, lead.pace, self._deadline, settings.time_limit)
            units = Units(lead.program.model, self._source.scale)
            search = Search(
                team,
                lead,
                reserve.search_deadline(),
                started=self._started,
                time_limit=settings.time_limit,
                on_solution=partial(self._announce, units),
                on_note=self._note,
            )
            self._search(search)
            return self._stamped(conclude(search, units, self._stop.is_set()))

    def _search(self, search: Search) -> None:
        method, rng = self._method, np.random.default_rng(self._settings.seed)
        alone = not method.portfolio or len(search.team.members) == 1
        try:
            if method.guided and alone and not (search.model.optimises and search.decisions):
                without_decisions(search)
            else:
                method.run(search, self._parameters, rng)
        except OutOfTime:
            pass
        finally:
            search.stop()

    def _announce(self, units: Units, solution: Solution, seconds: float, bound: float) -> None:
        def variables() -> dict[str, Any]:
            if solution.program is None:
                return dict(solution.data or {})
            with Workspace() as workspace:
                return decode(workspace, solution.program.ozn, solution.block, NEVER).variables

        if self._on_solution:
            objective, bound = units.of(solution.cost), min(bound, solution.cost)
            self._on_solution(Improvement(seconds, objective, variables, units.of(bound)))

    def _note(self, message: str) -> None:
        self._notes.append(message)
        if self._on_note:
            self._on_note(message)

    def _stamped(self, result: Result) -> Result:
        stats = result.stats | {"interrupted": self._stop.is_set(), "notes": self._notes}
        return replace(result, seconds=time.monotonic() - self._started, stats=stats)
