"""One run from start to end: compile, search, check, report."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpoaco.backend.checker import Checker
from cpoaco.backend.compiler import Compiler, Marks, Program
from cpoaco.backend.decoding import Decoded, decode
from cpoaco.backend.probe import follows_annotations
from cpoaco.backend.reserve import Reserve, recompiles
from cpoaco.backend.runner import Runner, Solution
from cpoaco.backend.search import Search
from cpoaco.backend.solvers import Solver, find_solver
from cpoaco.backend.source import Source
from cpoaco.backend.workspace import Workspace
from cpoaco.clock import NEVER, Deadline, OutOfTime
from cpoaco.errors import SolverError
from cpoaco.flatzinc.limits import seems_unbounded
from cpoaco.methods import find_method
from cpoaco.methods.native import without_decisions
from cpoaco.result import Improvement, Result, Status

_TRACE_POINTS = 2000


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
        settings = self._settings
        solver = find_solver(settings.solver)
        with Workspace() as workspace:
            runner = Runner(workspace, solver, settings.seed, settings.solver_flags)
            follows = follows_annotations(runner, self._deadline) if self._method.guided else None
            self._method.require(settings.method, solver, follows)
            compiler = Compiler(workspace, solver, self._source)
            try:
                program = self._compile(compiler)
            except OutOfTime:
                self._note("the run ended before the model was compiled")
                stats = {"ants": 0, "cycles": 0, "ant_seconds": 0.0, **self._stats(solver)}
                return Result(Status.UNKNOWN, None, None, self._seconds(), [], stats)
            runner.overhead += 0.2 * program.seconds
            reserve = Reserve(program, runner, self._deadline, settings.time_limit)
            search = Search(
                compiler,
                program,
                runner,
                reserve.search_deadline(),
                started=self._started,
                time_limit=settings.time_limit,
                on_solution=lambda solution, seconds: self._announce(program, solution, seconds),
                on_note=self._note,
            )
            self._search(search)
            return self._conclude(search, Checker(compiler, program, runner))

    def _compile(self, compiler: Compiler) -> Program:
        marks = Marks(self._settings.variables, getattr(self._parameters, "heuristic", None))
        # Under half reification the decisions would not determine an ant's objective.
        options = {"no-half-reifications": self._method.guided}
        return compiler.fit_solver(compiler.compile(self._deadline, marks, options=options))

    def _search(self, search: Search) -> None:
        method, rng = self._method, np.random.default_rng(self._settings.seed)
        try:
            if method.guided and not (search.model.optimises and search.decisions):
                without_decisions(search)
            else:
                method.run(search, self._parameters, rng)
        except OutOfTime:
            search.stop()

    def _conclude(self, search: Search, checker: Checker) -> Result:
        program, goal = search.program, search.model.goal
        best, decoded = self._first_valid(search, checker)
        if best and decoded:
            constant = goal != "satisfy" and not search.model.optimises
            proved = goal != "satisfy" and search.proved and best is search.best
            if proved and seems_unbounded(search.model, best.cost):
                self._note("the objective has no bound, and may have hit the solver's own")
                proved = False
            if decoded.output_error:
                self._note(f"the model's output item fails: {decoded.output_error}")
            status = Status.OPTIMAL if proved or constant else Status.FEASIBLE
        elif search.proved and program.capped:
            raise search.compiler.range_error("no solution has an objective inside it")
        elif search.proved:
            status = Status.UNSATISFIABLE
        elif search.never_worked and not self._stop.is_set():
            if any("out of limits" in error for error in search.errors):
                raise search.compiler.range_error(search.errors[0])
            raise SolverError(f"{search.runner.solver.name} failed: {search.errors[0]}")
        else:
            status = Status.UNKNOWN
        objective = self._in_units(decoded.objective) if decoded else None
        stats = {
            **search.counts,
            **search.facts,
            "goal": goal,
            "compile_seconds": program.seconds,
            "check": decoded.check if decoded else None,
            **self._stats(search.runner.solver),
        }
        return Result(
            status,
            objective,
            decoded.variables if decoded else None,
            self._seconds(),
            self._trace(search, best, objective),
            stats,
            decoded.output if decoded else "",
            search.trails,
            search.history,
        )

    def _first_valid(
        self, search: Search, checker: Checker
    ) -> tuple[Solution, Decoded] | tuple[None, None]:
        patience = Deadline.after(10 + 5 * search.program.seconds)
        limit = 0 if self._stop.is_set() else search.time_limit
        rejections = []
        for solution in reversed(search.found):
            try:
                return solution, checker.check(solution, recompiles(search.program, limit))
            except SolverError as rejection:
                rejections.append(str(rejection))
                if len(rejections) == 1:
                    self._note(f"the best solution was dropped: {rejection}")
            if patience.expired:
                break
        if rejections:
            raise SolverError(f"no solution passed the check against the model: {rejections[0]}")
        return None, None

    def _trace(
        self, search: Search, best: Solution | None, objective: float | None
    ) -> list[tuple[float, float]]:
        if best is None or objective is None:
            return []
        points = [point for point in search.trace if point[1] >= best.cost]
        step = -(-len(points) // _TRACE_POINTS)
        earlier = [
            (round(seconds, 4), self._objective(search.program, cost) or 0)
            for seconds, cost in points[:-1:step]
        ]
        return [*earlier, (round(points[-1][0], 4), objective)]

    def _announce(self, program: Program, solution: Solution, seconds: float) -> None:
        def variables() -> dict[str, Any]:
            if solution.data is not None:
                return dict(solution.data)
            with Workspace() as workspace:
                return decode(workspace, program.ozn, solution.block, NEVER).variables

        if self._on_solution:
            objective = self._objective(program, solution.cost)
            self._on_solution(Improvement(seconds, objective, variables))

    def _objective(self, program: Program, cost: float) -> float | None:
        model = program.model
        if not model.optimises:
            return None
        return self._in_units(model.sign * (cost if model.float_objective else int(cost)))

    def _in_units(self, objective: float | None) -> float | None:
        scale = self._source.scale
        return objective if objective is None or scale == 1 else objective / scale

    def _note(self, message: str) -> None:
        self._notes.append(message)
        if self._on_note:
            self._on_note(message)

    def _stats(self, solver: Solver) -> dict[str, Any]:
        return {"solver": solver.name, "interrupted": self._stop.is_set(), "notes": self._notes}

    def _seconds(self) -> float:
        return time.monotonic() - self._started
