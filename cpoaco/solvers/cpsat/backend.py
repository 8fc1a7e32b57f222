"""Each call is a job for a worker process, which keeps the translated model for the next."""

import json
import math
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.errors import SolverError
from cpoaco.model.flat import FlatModel
from cpoaco.model.printed import Printer
from cpoaco.processes.child import Child
from cpoaco.solvers.answer import Answer, Listener, Solution
from cpoaco.solvers.backend import Backend, Options, Unsuitable
from cpoaco.solvers.catalogue import Solver
from cpoaco.solvers.cpsat.jobs import Asking, Job, read_flags
from cpoaco.solvers.cpsat.translation import Translation, Untranslatable, translate
from cpoaco.solvers.request import Limits, Request

_WORKER = Path(__file__).with_name("worker.py")


class CpSatBackend(Backend):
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
        self._idle: list[Child] = []
        try:
            self._translation = self._translate(self.program.model, deadline)
        except Untranslatable as cause:
            raise Unsuitable(
                f"{compiler.source.model} has {cause}, which {solver.name} cannot take; use Gecode"
            ) from None

    def _translate(self, model: FlatModel, deadline: Deadline) -> Translation:
        path = self.compiler.workspace.path(".txt")
        try:
            return translate(model, path, deadline)
        except OSError as error:
            raise SolverError(f"{path}: cannot write: {error.strerror}") from None

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    @cached_property
    def _references(self) -> list[int]:
        names = self.decisions.terms_in(self.program.model)
        return [self._translation.references.get(name or "", -1) for name in names]

    def solve(self, request: Request, deadline: Deadline, listener: Listener) -> Answer:
        job = Job(self.program.model, self._translation)
        cores = max(self._cores, self.options.cores)
        Asking(job, self.decisions, self._references).ask(request, cores, self._free)
        return self._call(job, request.limits, deadline, listener)

    def confirm(self, model: FlatModel, block: str, deadline: Deadline, seconds: float) -> Answer:
        try:
            own = model is self.program.model
            job = Job(model, self._translation if own else self._translate(model, deadline))
        except (Untranslatable, OutOfTime) as cause:
            return Answer(error=f"it cannot take {cause}")
        job.fix(job.outputs(block, own=True))
        return self._call(job, Limits(seconds), deadline, Listener())

    def _call(self, job: Job, limits: Limits, deadline: Deadline, listener: Listener) -> Answer:
        (number, seed), model, started = self.next_call(), job.model, deadline.worked_seconds()
        printer, references = Printer(model), job.translation.references
        outputs = [references[term] for term in printer.terms]
        decided = self._references if job.translation is self._translation else []
        objective = [references[model.objective]] if model.optimises else []
        answer, enough_at = Answer(deque(maxlen=limits.keep)), math.inf

        def read(message: dict[str, Any]) -> None:
            nonlocal enough_at
            if "loaded" in message:
                self.pace.saw_start(deadline.worked_seconds() - started)
            elif "bound" in message:
                listener.on_bound(message["bound"])
            elif "solution" in message:
                shown = message["solution"]
                values = np.array(shown[len(outputs) : len(outputs) + len(decided)], np.int64)
                if decided:
                    values = values.clip(self.decisions.lows, self.decisions.highs)
                cost = float(model.sign * shown[-1]) if objective else 0.0
                found = Solution(cost, values, self.program, printer.block(shown), call=number)
                listener.on_solution(found)
                answer.solutions.append(found)
                if limits.enough is not None:
                    enough_at = min(enough_at, time.monotonic() + limits.enough)
            else:
                self._conclude(message, answer, bool(objective))

        seconds = min(limits.seconds or deadline.remaining, deadline.remaining)
        parameters = f"random_seed:{seed} max_time_in_seconds:{seconds:.3f} {self._parameters}"
        shown = [*outputs, *(max(0, each) for each in decided), *objective]
        patience = deadline.within(seconds + self.pace.grace + self.program.seconds)
        try:
            message = job.message(shown, f"catch_sigint_signal:false {parameters}")
            self._work(job, message, patience, read, lambda: time.monotonic() >= enough_at)
            answer.hung = patience.expired and not deadline.expired
        except SolverError as error:
            answer.error = str(error)
        answer.seconds = deadline.worked_seconds() - started
        return answer

    def _conclude(self, message: dict[str, Any], answer: Answer, optimises: bool) -> None:
        status = message["status"]
        answer.exhausted = status == "INFEASIBLE" or (status == "OPTIMAL" and optimises)
        answer.statistics = {"failures": message["conflicts"], "work": message["work"]}
        if status == "MODEL_INVALID":
            answer.error = f"it refuses the model: {message['remark'].splitlines()[0][:200]}"

    def _work(
        self,
        job: Job,
        message: dict[str, Any],
        deadline: Deadline,
        on_message: Callable[[dict[str, Any]], None],
        enough: Callable[[], bool],
    ) -> None:
        """A worker that has finished its job waits for the next; any other is ended."""
        workspace, rest, finished = self.compiler.workspace, "", False
        idle = self._idle if job.translation is self._translation else []

        def read(piece: str) -> bool:
            nonlocal rest, finished
            *lines, rest = (rest + piece).split("\n")
            for line in lines:
                if line.startswith("{"):
                    finished = line.startswith('{"status"')
                    on_message(json.loads(line))
            return finished or enough()

        path = workspace.write(".json", json.dumps(message))
        try:
            worker = idle.pop()
        except IndexError:
            command = [sys.executable, "-P", _WORKER, job.translation.path]
            worker = Child(list(map(str, command)), workspace.environment, subprocess.PIPE)
        try:
            worker.send(str(path))
            if (code := worker.follow(deadline, read, self._cores)) is not None:
                cause = worker.stderr.strip()[-600:]
                raise SolverError(f"the solver ended with status {code}: {cause}")
        finally:
            path.unlink(missing_ok=True)
            if finished and idle is self._idle:
                idle.append(worker)
            else:
                worker.close()
