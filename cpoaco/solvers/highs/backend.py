"""HiGHS searches in its own way. Of a request it takes only the start and the limits."""

import json
from pathlib import Path
from typing import Any

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.model.flat import FLOAT_TOLERANCE, FlatModel
from cpoaco.model.printed import Printer, assignments
from cpoaco.solvers.answer import Answer, Listener, Solution
from cpoaco.solvers.backend import Options, Unsuitable
from cpoaco.solvers.catalogue import Solver
from cpoaco.solvers.highs.matrix import NotLinear, matrix_of, number
from cpoaco.solvers.request import KeepStart, Limits, Request
from cpoaco.solvers.worker import WorkerBackend

_WORKER = Path(__file__).with_name("worker.py")


class HighsBackend(WorkerBackend):
    def __init__(
        self,
        solver: Solver,
        compiler: Compiler,
        program: Program,
        options: Options,
        deadline: Deadline,
    ) -> None:
        super().__init__(solver, compiler, program, options)
        try:
            self._matrix = matrix = matrix_of(program.model, deadline)
        except (NotLinear, ValueError) as cause:
            raise Unsuitable(f"{compiler.source.model} is not linear: it has {cause}") from None
        # HiGHS minimises the cost less its constant, over this: it would overlook tiny factors.
        self._unit = min([1.0, *map(abs, matrix.objective.values())])
        factor, columns = program.model.sign / self._unit, range(len(matrix.columns))
        description = {
            "columns": matrix.columns,
            "rows": [(low, high, [*row], [*row.values()]) for low, high, row in matrix.rows],
            "costs": [factor * matrix.objective.get(column, 0) for column in columns],
        }
        path = compiler.workspace.write(".json", json.dumps(description))
        self._workers = self.workers(_WORKER, path)

    def solve(self, request: Request, deadline: Deadline, listener: Listener) -> Answer:
        if not (request.kept is None or isinstance(request.kept, KeepStart)):
            raise NotImplementedError("HiGHS takes no neighbourhoods")
        if request.goal == "all":
            return Answer(error="HiGHS does not enumerate solutions; Gecode does")
        fixed = self.program.model.start if request.kept else []
        return self._call(fixed, request.limits, deadline, listener)

    def confirm(self, model: FlatModel, block: str, deadline: Deadline, seconds: float) -> Answer:
        if model is not self.program.model:
            return Answer(error="it holds another model")
        fixed = [
            pair
            for name, values in assignments(block).items()
            for pair in zip(model.elements(name), values, strict=True)
        ]
        return self._call(fixed, Limits(seconds), deadline, Listener())

    def _call(
        self, fixed: list[tuple[str, str]], limits: Limits, deadline: Deadline, listener: Listener
    ) -> Answer:
        model, matrix, printer = self.program.model, self._matrix, Printer(self.program.model)
        ranges = []
        for column, value in ((matrix.names.get(term), number(text)) for term, text in fixed):
            if column is not None:
                slack = 0 if matrix.columns[column][2] else FLOAT_TOLERANCE * max(1, abs(value))
                ranges.append((column, value - slack, value + slack))

        def read(columns: list[float], call: int) -> Solution:
            values = [
                round(value) if whole else min(high, max(low, float(f"{value:.13g}"))) + 0.0
                for value, (low, high, whole) in zip(columns, matrix.columns, strict=True)
            ]
            objective = matrix.constant + sum(f * values[at] for at, f in matrix.objective.items())
            if model.float_objective:
                values[matrix.names[model.objective]] = objective = float(f"{objective:.15g}")
            shown = [
                values[matrix.names[t]] if t in matrix.names else number(t) for t in printer.terms
            ]
            return Solution(
                model.sign * objective, program=self.program, block=printer.block(shown), call=call
            )

        def bounded(bound: float) -> None:
            # It is only as exact as the solver's tolerances.
            cost = bound * self._unit + model.sign * matrix.constant
            listener.on_bound(cost - FLOAT_TOLERANCE * max(self._unit, abs(cost)))

        own = Listener(listener.on_solution, bounded)
        return self.work(self._workers, {"limits": ranges}, read, limits, deadline, own)

    def conclude(self, message: dict[str, Any], answer: Answer) -> None:
        status = message["status"]
        answer.exhausted = status in ("kOptimal", "kInfeasible")
        if "Unbounded" in status:
            answer.error = "the objective can improve without end; give the variables bounds"
        elif not answer.exhausted and status != "kTimeLimit":
            answer.error = f"it ended with {status[1:]}"
