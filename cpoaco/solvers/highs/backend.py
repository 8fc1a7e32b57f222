"""HiGHS searches in its own way. Of a request it takes what to keep, the hint and the limits."""

import json
import math
from collections import deque
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.model.flat import FlatModel
from cpoaco.model.formulas import Comparison
from cpoaco.model.printed import Printer, assignments
from cpoaco.model.syntax import integer
from cpoaco.model.tolerances import FLOAT_TOLERANCE
from cpoaco.solvers.answer import Answer, Listener, Solution
from cpoaco.solvers.backend import Options, Unsuitable
from cpoaco.solvers.catalogue import Solver
from cpoaco.solvers.highs.linearisation import Linearisation
from cpoaco.solvers.highs.matrix import Matrix, NotLinear, Scaled
from cpoaco.solvers.request import Keep, KeepStart, Limits, Request
from cpoaco.solvers.worker import WorkerBackend

# A column, with its least and its greatest value.
Limit = tuple[int, float, float]

_WORKER = Path(__file__).with_name("worker.py")
# With more entries in its matrix, HiGHS would hardly get through the first linear program. Beside
# solvers that suit the model anyway, it has to be quicker still.
_MOST_ENTRIES, _MOST_ENTRIES_AS_HELPER = 20_000_000, 500_000
# Its tolerances tell whole costs apart only while no factor is larger than this.
_LARGEST_FACTOR_AS_HELPER = 1e7
# With more than this share of its rows switched by a large factor, a relaxation says little.
_MOST_SWITCHED = 0.3


def _require_strength(matrix: Matrix, has_floats: bool) -> None:
    if sum(row.big_m > 1 for row in matrix.rows) > _MOST_SWITCHED * len(matrix.rows):
        raise Unsuitable("its relaxation is weak")
    if not has_floats and matrix.largest > _LARGEST_FACTOR_AS_HELPER:
        raise Unsuitable("the model's numbers are too large for its tolerances")


class HighsBackend(WorkerBackend):
    def __init__(
        self,
        solver: Solver,
        compiler: Compiler,
        program: Program,
        options: Options,
        deadline: Deadline,
        helps: bool = False,
    ) -> None:
        """If it only `helps`, it declines what another solver would do better."""
        super().__init__(solver, compiler, program, options)
        model, most = program.model, _MOST_ENTRIES_AS_HELPER if helps else _MOST_ENTRIES
        try:
            self._linear = linear = Linearisation(model, most, deadline)
            objective = linear.mixed.integers.objective if model.optimises else None
            self._scaled = Scaled(
                linear.matrix, objective, model.sign, linear.is_defined(objective)
            )
            description = self._scaled.description()
        except NotLinear as cause:
            raise Unsuitable(f"{compiler.source.model} is not linear: it has {cause}") from None
        if helps and not linear.mixed.decided:
            _require_strength(linear.matrix, model.has_floats)
        self._numbers = linear.mixed.integers.numbers
        self._workers = self.workers(
            _WORKER, compiler.workspace.write(".json", json.dumps(description))
        )
        self._news = compiler.workspace.path(".json")

    @property
    def conditions(self) -> list[str]:
        """The Booleans that tell whether comparisons of floats hold."""
        mixed, variables = self._linear.mixed, self.program.model.variables
        truths = {own.result for own in mixed.constraints if isinstance(own, Comparison)}
        names = (name for name, own in variables.items() if own.kind == "bool")
        return [name for name in names if self._numbers[name] in truths]

    def solve(self, request: Request, deadline: Deadline, listener: Listener) -> Answer:
        if request.goal == "all":
            return Answer(error="HiGHS does not enumerate solutions; Gecode does")
        if isinstance(request.kept, Keep):
            limits = self._kept(request.kept)
        elif isinstance(request.kept, KeepStart | None):
            limits = self._pinned(self.program.model.start if request.kept else [])
        else:
            raise NotImplementedError("HiGHS takes no search annotations")
        job = {
            "limits": limits,
            "hint": self._known(request.hint) if request.hint else [],
            "first_only": request.goal == "any" and request.below is None,
            "news": str(self._news) if request.unrestricted else "",
        }
        return self._call(job, request.below, request.limits, deadline, listener)

    def tell(self, solution: Solution) -> None:
        written = self.compiler.workspace.write(".json", json.dumps(self._known(solution)))
        written.replace(self._news)

    def confirm(self, model: FlatModel, block: str, deadline: Deadline, seconds: float) -> Answer:
        if model is not self.program.model:
            return Answer(error="it holds another model")
        limits = self._pinned(self._printed(block, own=True))
        job = {"limits": limits, "hint": [], "first_only": False, "news": ""}
        return self._call(job, None, Limits(seconds), deadline, Listener())

    @cached_property
    def _decided(self) -> list[int | None]:
        """The column of each decision."""
        return [
            self._numbers.get(name or "") for name in self.decisions.terms_in(self.program.model)
        ]

    def _printed(self, block: str, own: bool) -> list[tuple[str, str]]:
        """Of another compilation's block, only the values of the user's names."""
        model = self.program.model
        return [
            pair
            for name, values in assignments(block).items()
            if name in model.outputs and (own or not name.startswith("X_INTRODUCED"))
            for pair in zip(model.elements(name), values, strict=False)
        ]

    def _pinned(self, pairs: list[tuple[str, str]]) -> list[Limit]:
        limits = []
        for name, text in pairs:
            if (column := self._numbers.get(name)) is not None:
                value = float(text) if (whole := integer(text)) is None else whole
                unit, slack = self._scaled.units[column], 0.0
                if column in self._linear.mixed.floats:
                    # It was printed rounded.
                    slack = FLOAT_TOLERANCE * max(unit, abs(value))
                limits.append((column, (value - slack) / unit, (value + slack) / unit))
        return limits

    def _known(self, solution: Solution) -> list[Limit]:
        """Its integers, as far as they show."""
        own = bool(solution.program and solution.program.model is self.program.model)
        printed = [
            pair for pair in self._printed(solution.block, own) if integer(pair[1]) is not None
        ]
        pairs = zip(self._decided, solution.values.tolist(), strict=False)
        return self._pinned(printed) + [(at, value, value) for at, value in pairs if at is not None]

    def _kept(self, kept: Keep) -> list[Limit]:
        """Of the values that are allowed it keeps only the ends, and it ignores precedences."""
        decisions = self.decisions
        lows, highs = decisions.lows.copy(), decisions.highs.copy()
        if kept.allowed is not None:
            allowed, exact = kept.allowed & decisions.valid, decisions.spans == 1
            lows[exact] = np.where(allowed, decisions.starts, highs[:, None]).min(axis=1)[exact]
            highs[exact] = np.where(allowed, decisions.starts, lows[:, None]).max(axis=1)[exact]
        lows[kept.values.positions] = highs[kept.values.positions] = kept.values.values
        limits = zip(self._decided, lows.tolist(), highs.tolist(), strict=True)
        return [(column, low, high) for column, low, high in limits if column is not None]

    def _call(
        self,
        job: dict[str, Any],
        below: float | None,
        limits: Limits,
        deadline: Deadline,
        listener: Listener,
    ) -> Answer:
        model, scaled = self.program.model, self._scaled
        solutions, ceiling = deque[Solution](maxlen=limits.keep), math.inf
        if below is not None:
            ceiling = model.improved(below) if model.float_objective else below

        def found(solution: Solution) -> None:
            if solution.cost < (solutions[-1].cost if solutions else ceiling):
                solutions.append(solution)
                listener.on_solution(solution)

        def bounded(bound: float) -> None:
            # It is only as exact as the solver's tolerances.
            cost = bound * scaled.unit + scaled.constant
            cost -= FLOAT_TOLERANCE * max(scaled.unit, abs(cost))
            listener.on_bound(cost if model.float_objective else math.ceil(cost))

        filtered = Listener(found, bounded)
        answer = self.work(self._workers, job, self._solution, limits, deadline, filtered)
        if answer.solutions and answer.solutions[-1].cost == math.inf:
            answer.exhausted, answer.error = False, "its solution is not exact enough"
        answer.solutions = solutions
        return answer

    def _solution(self, columns: list[float], call: int) -> Solution:
        """One that fails the plain evaluation has an infinite cost."""
        model, mixed, decisions = self.program.model, self._linear.mixed, self.decisions
        values = self._linear.values((np.array(columns) * self._scaled.units).tolist())
        if values is None:
            return Solution(math.inf)
        printer = Printer(model)
        decided = np.array([values[column or 0] for column in self._decided], np.int64)
        return Solution(
            mixed.cost(values),
            decided.clip(decisions.lows, decisions.highs),
            self.program,
            printer.block(mixed.shown(model, printer.terms, values)),
            call=call,
            evaluated=True,
        )

    def conclude(self, message: dict[str, Any], answer: Answer) -> None:
        status = message["status"]
        answer.exhausted = status in ("kOptimal", "kInfeasible")
        if "Unbounded" in status:
            answer.error = "the objective can improve without end; give the variables bounds"
        elif status == "kDoubtful":
            answer.error = "the answer depends on differences that are within its tolerance"
        elif not answer.exhausted and status not in ("kTimeLimit", "kInterrupt"):
            answer.error = f"it ended with {status[1:]}"
