"""One run from start to end: compile, search, check, report."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.compiling.copying import copied
from cpoaco.compiling.decoding import Decoder
from cpoaco.compiling.marks import Marks
from cpoaco.compiling.source import Source
from cpoaco.compiling.start import Start
from cpoaco.errors import InputError
from cpoaco.methods import find_method
from cpoaco.methods.native import without_decisions
from cpoaco.methods.start import begin_from_start
from cpoaco.processes.workspace import Workspace
from cpoaco.result import Improvement, Result, Status
from cpoaco.search.bounds import least_cost
from cpoaco.search.conclusion import Units, conclude
from cpoaco.search.enumeration import enumerate_solutions
from cpoaco.search.reserve import search_deadline
from cpoaco.search.review import Review
from cpoaco.search.state import Search
from cpoaco.search.stopping import Stopper, Stopping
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
    stopping: Stopping = Stopping()
    # The most solutions to find. Of a model without an objective, more than one are enumerated.
    solutions: float | None = None
    # Whether the check may compile the source again. Without that, it evaluates the FlatZinc.
    recompiles: bool = True
    # The share of the time after compiling that the run may take.
    share: float = 1.0


class Variant(Protocol):
    """A change to the compiled model, which has an objective of its own."""

    def compile(
        self, compiler: Compiler, deadline: Deadline, marks: Marks, options: Mapping[str, Any]
    ) -> Program: ...

    def objective(self, extras: Mapping[str, Any], block: str) -> float | None: ...


@dataclass(frozen=True)
class Hooks:
    on_solution: Callable[[Improvement], object] | None = None
    on_note: Callable[[str], object] | None = None
    on_message: Callable[[str], object] | None = None
    stop: threading.Event = field(default_factory=threading.Event)


class Run:
    def __init__(
        self,
        source: Source,
        settings: Settings,
        hooks: Hooks | None = None,
        start: Start | None = None,
        started: float | None = None,
        variant: Variant | None = None,
    ) -> None:
        self._source = copied(source, settings.seed)
        self._settings = settings
        self._method = find_method(settings.method)
        self._parameters = self._method.parameters.parse(settings.parameters)
        self._hooks = hooks or Hooks()
        self._start = start
        self._variant = variant
        self._started = time.monotonic() if started is None else started
        self._aborted = threading.Event()
        self._callback_error: Exception | None = None
        events = self._hooks.stop, self._aborted
        self._deadline = Deadline(self._started + settings.time_limit, events)
        self._notes: list[str] = []

    def solve(self) -> Result:
        settings, method = self._settings, self._method
        for note in self._source.notes:
            self._note(note)
        solvers = method.team(settings.method, find_solvers(settings.solver))
        cores = getattr(self._parameters, "workers", 1)
        options = Options(
            settings.seed, settings.solver_flags, cores, method.guided, method.portfolio
        )
        if method.guided:
            follows = follows_annotations(solvers[0], options, self._deadline)
            method.require(settings.method, solvers[0], follows)
        marks = Marks(settings.variables, getattr(self._parameters, "heuristic", None), self._start)
        with Workspace() as workspace:
            team = Team(
                workspace, self._source, solvers, marks, options, self._deadline, self._note
            )
            if self._variant:
                team.compile = self._variant.compile
            try:
                lead = team.find_lead()
            except OutOfTime:
                self._note("the run ended before the model was compiled")
                stats = {"ants": 0, "cycles": 0, "ant_seconds": 0.0, "solver": solvers[0].name}
                return self._stamped(Result(Status.UNKNOWN, None, None, 0, [], stats))
            if lead.program.messages and self._hooks.on_message:
                self._hooks.on_message(lead.program.messages)
            units = Units(lead.program.model, self._source.scale)
            decoder = Decoder(workspace, self._variant.objective if self._variant else None)
            self._deadline = self._deadline.earlier((1 - settings.share) * self._deadline.remaining)
            limit = self._deadline.at - self._started if settings.share < 1 else settings.time_limit
            stopper = Stopper(settings.stopping, settings.solutions)
            deadline, check_seconds = search_deadline(lead.program, self._deadline, limit)
            search = Search(
                team,
                lead,
                deadline.or_when(stopper),
                started=self._started,
                time_limit=limit,
                on_solution=partial(self._announce, units, decoder),
                on_note=self._note,
                check_seconds=check_seconds,
            )
            review = Review(search, decoder, settings.recompiles)
            stopper.watch(search, units.scale * search.model.sign)
            self._search_and_review(search, review)
            result = conclude(search, review, units, self._hooks.stop.is_set())
            if (
                result.solution is not None
                and not search.model.optimises
                and (settings.solutions or 1) > 1
            ):
                result = self._enumerate(search, decoder, result)
            return self._stamped(result, stopper.reason)

    def _search_and_review(self, search: Search, review: Review) -> None:
        """If a solution fails its check, a portfolio goes on with its other solvers."""

        def review_if_due() -> None:
            if review.due:
                review.settle()

        rng, search.review = np.random.default_rng(self._settings.seed), review_if_due
        if search.model.start:
            search.begin_phase("start")
            self._guarded(search, partial(begin_from_start, search, rng))
        while True:
            search.begin_phase("search")
            self._guarded(search, partial(self._search, search, rng))
            search.clock.stop()
            search.begin_phase("checking")
            ended, rejections = search.bounds.proved, len(review.rejections)
            review.settle(self._hooks.stop.is_set())
            upset = len(review.rejections) > rejections or (ended and not search.bounds.proved)
            if not (upset and self._method.portfolio and search.reopen()):
                return

    def _enumerate(self, search: Search, decoder: Decoder, first: Result) -> Result:
        def announce(solution: Solution) -> None:
            self._announce(Units(search.model, 1), decoder, solution, search.clock.seconds, 0)

        # HiGHS cannot enumerate, but the solver from which it took over can.
        backend, most = search.team.former_lead or search.lead, self._settings.solutions or 1
        stats = enumerate_solutions(search, backend, decoder, self._deadline, most, announce)
        if self._callback_error:
            raise self._callback_error
        return replace(first, stats=first.stats | stats)

    def _guarded(self, search: Search, step: Callable[[], object]) -> None:
        """No fault of ours costs the user a solution."""
        try:
            step()
        except OutOfTime:
            pass
        except Exception as error:
            if isinstance(error, InputError) or not search.bounds.best:
                raise
            self._note(f"the search ended early: {type(error).__name__}: {error}")
        if self._callback_error:
            raise self._callback_error

    def _search(self, search: Search, rng: np.random.Generator) -> None:
        method = self._method
        alone = not search.team.is_open
        if search.clock.deadline.expired:
            return
        if method.guided and alone and not (search.decidable or method.solves_alone):
            without_decisions(search)
        else:
            method.run(search, self._parameters, rng)

    def _announce(
        self, units: Units, decoder: Decoder, solution: Solution, seconds: float, bound: float
    ) -> None:
        def decode() -> tuple[dict[str, Any], str, dict[str, Any]]:
            if solution.program is None:
                return dict(solution.data or {}), "", {}
            decoded = decoder.decode(solution.program, solution.block)
            return decoded.variables, decoded.output, decoded.extras

        if solution.program:
            decoder.prepare(solution.program)
        if self._hooks.on_solution and not self._callback_error:
            objective, bound = units.of(solution.cost), min(bound, solution.cost)
            domain_only = bound <= least_cost(units.model) < solution.cost
            found = Improvement(seconds, objective, decode, units.of(bound), domain_only)
            try:
                self._hooks.on_solution(found)
            except Exception as error:
                # It is the caller's own, so it ends the run and goes back to the caller.
                self._callback_error = error
                self._aborted.set()

    def _note(self, message: str) -> None:
        self._notes.append(message)
        if self._hooks.on_note:
            self._hooks.on_note(message)

    def _stamped(self, result: Result, early: str | None = None) -> Result:
        interrupted, seconds = self._hooks.stop.is_set(), time.monotonic() - self._started
        stats = result.stats | {"interrupted": interrupted, "notes": self._notes}
        settled = result.status in (Status.OPTIMAL, Status.UNSATISFIABLE) or (
            result.solution is not None and stats.get("all_solutions", result.objective is None)
        )
        reason = "proof" if settled else early or ("interrupt" if interrupted else "time")
        return replace(result, seconds=seconds, stats=stats, stop_reason=reason)
