"""Each call is a job for a worker process, which keeps the translated model for the next."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.errors import SolverError
from cpoaco.model.flat import FlatModel
from cpoaco.model.printed import Printer
from cpoaco.solvers.answer import Answer, Listener, Solution
from cpoaco.solvers.backend import Options, Unsuitable
from cpoaco.solvers.catalogue import Solver
from cpoaco.solvers.cpsat.jobs import Asking, Job, read_flags
from cpoaco.solvers.cpsat.translation import Translation, Untranslatable, is_too_costly, translate
from cpoaco.solvers.request import Limits, Request
from cpoaco.solvers.worker import WorkerBackend, Workers

_WORKER = Path(__file__).with_name("worker.py")
# While it searches, CP-SAT holds about a hundred times the size of its model as text.
_HEAVY_BYTES = 2_000_000


class CpSatBackend(WorkerBackend):
    def __init__(
        self,
        solver: Solver,
        compiler: Compiler,
        program: Program,
        options: Options,
        deadline: Deadline,
    ) -> None:
        super().__init__(solver, compiler, program, options)
        self._cores, self._free, self._parameters = read_flags(options.flags)
        try:
            if cause := not options.alone and is_too_costly(self.program.model, deadline):
                raise Untranslatable(cause)
            self._translation, self._workers = self._translate(self.program.model, deadline)
        except Untranslatable as what:
            raise Unsuitable(
                f"{compiler.source.model} has {what}, which {solver.name} cannot take; use Gecode"
            ) from None
        self.heavy = self._translation.path.stat().st_size > _HEAVY_BYTES

    def _translate(self, model: FlatModel, deadline: Deadline) -> tuple[Translation, Workers]:
        path = self.compiler.workspace.path(".txt")
        try:
            return translate(model, path, deadline), self.workers(_WORKER, path, self._cores)
        except OSError as error:
            raise SolverError(f"{path}: cannot write: {error.strerror}") from None

    @cached_property
    def _references(self) -> list[int]:
        names = self.decisions.terms_in(self.program.model)
        return [self._translation.references.get(name or "", -1) for name in names]

    def solve(self, request: Request, deadline: Deadline, listener: Listener) -> Answer:
        job = Job(self.program.model, self._translation)
        cores = max(self._cores, self.options.cores)
        Asking(job, self.decisions, self._references).ask(request, cores, self._free)
        return self._call(self._workers, job, request.limits, deadline, listener)

    def confirm(self, model: FlatModel, block: str, deadline: Deadline, seconds: float) -> Answer:
        translation, workers = self._translation, self._workers
        try:
            if model is not self.program.model:
                model = self.assume_bounds(model).model
                translation, workers = self._translate(model, deadline)
        except (Untranslatable, Unsuitable, OutOfTime) as cause:
            return Answer(error=f"it cannot take {cause}")
        job = Job(model, translation)
        job.fix(job.outputs(block, own=True))
        return self._call(workers, job, Limits(seconds), deadline, Listener())

    def assume(self, true: Sequence[str], false: Sequence[str], deadline: Deadline) -> Answer:
        """Any solution in which these Booleans are true and those false, or a core of `true`."""
        job = self._job_with(false)
        job.assume([self._translation.references[name] for name in true])
        return self._call(self._workers, job, Limits(), deadline, Listener())

    def exceptions(
        self, groups: Sequence[Sequence[str]], false: Sequence[str], deadline: Deadline
    ) -> list[int]:
        """The groups of Booleans for which it finds a solution with all other groups true."""
        job, references = self._job_with(false), self._translation.references
        exception = job.except_one([[references[name] for name in group] for group in groups])
        answer = self._values_of(exception, job, Limits(keep=len(groups)), deadline)
        return [int(solution.cost) for solution in answer.solutions]

    def optimum(self, name: str, sign: int, true: Sequence[str], deadline: Deadline) -> int | None:
        """The variable's value where `sign` times it is least, if that is proved."""
        job, references = self._job_with(()), self._translation.references
        job.fix((references[boolean], 1) for boolean in true)
        job.additions.append(f"objective{{vars:{references[name]} coeffs:{sign}}}")
        answer = self._values_of(references[name], job, Limits(), deadline)
        return int(answer.solutions[-1].cost) if answer.exhausted and answer.solutions else None

    def _values_of(self, reference: int, job: Job, limits: Limits, deadline: Deadline) -> Answer:
        """Each solution has only a cost, which is the value of that variable."""

        def read(shown: list[int], call: int) -> Solution:
            return Solution(shown[0], call=call)

        message = job.message([reference], self._parameters)
        return self.work(self._workers, message, read, limits, deadline, Listener())

    def _job_with(self, false: Sequence[str]) -> Job:
        job = Job(self.program.model, self._translation)
        job.fix((self._translation.references[name], 0) for name in false)
        return job

    def _call(
        self, workers: Workers, job: Job, limits: Limits, deadline: Deadline, listener: Listener
    ) -> Answer:
        model, printer, references = job.model, Printer(job.model), job.translation.references
        outputs = [references[term] for term in printer.terms]
        decided = self._references if workers is self._workers else []
        objective = [references[model.objective]] if model.optimises else []

        def read(shown: list[int], call: int) -> Solution:
            values = np.array(shown[len(outputs) : len(outputs) + len(decided)], np.int64)
            if decided:
                values = values.clip(self.decisions.lows, self.decisions.highs)
            cost = float(model.sign * shown[-1]) if objective else 0.0
            return Solution(cost, values, self.program, printer.block(shown), call=call)

        shown = [*outputs, *(max(0, each) for each in decided), *objective]
        message = job.message(shown, self._parameters)
        return self.work(workers, message, read, limits, deadline, listener)

    def conclude(self, message: dict[str, Any], answer: Answer) -> None:
        answer.exhausted = message["status"] in ("INFEASIBLE", "OPTIMAL")
        answer.statistics = {"failures": message["conflicts"]}
        answer.core = message["core"]
        if message["status"] == "MODEL_INVALID":
            answer.error = f"it refuses the model: {' '.join(message['remark'].split())[:200]}"
