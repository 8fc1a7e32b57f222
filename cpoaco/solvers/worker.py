"""Back ends whose solver is a Python library. A worker process holds it, to be paused or ended.

Each line of a worker's input names a JSON file with one job. Each line of its output is a JSON
object: `loaded` once, and for each job any number with a `solution` or a `bound`, then a `status`.
"""

import json
import math
import subprocess
import sys
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpoaco.clock import Deadline
from cpoaco.errors import SolverError
from cpoaco.processes.child import Child
from cpoaco.solvers.answer import Answer, Listener, Solution
from cpoaco.solvers.backend import Backend
from cpoaco.solvers.request import Limits


@dataclass
class Workers:
    """Those of one script on one model. One that has finished its job waits for the next."""

    script: Path
    model: Path
    cores: int = 1
    idle: list[Child] = field(default_factory=list)

    def close(self) -> None:
        while self.idle:
            self.idle.pop().close()


class WorkerBackend(Backend):
    def workers(self, script: Path, model: Path, cores: int = 1) -> Workers:
        workers = Workers(script, model, cores)
        self.compiler.workspace.on_exit(workers.close)
        return workers

    @abstractmethod
    def conclude(self, message: dict[str, Any], answer: Answer) -> None:
        """Read the worker's last word on a job."""

    def work(
        self,
        workers: Workers,
        job: dict[str, Any],
        read_solution: Callable[[list[Any], int], Solution],
        limits: Limits,
        deadline: Deadline,
        listener: Listener,
    ) -> Answer:
        """The job also gets its `seed` and its `seconds`."""
        (number, seed), started = self.next_call(), deadline.worked_seconds()
        answer, enough_at, finished, rest = Answer(deque(maxlen=limits.keep)), math.inf, False, ""

        def read(piece: str) -> bool:
            nonlocal enough_at, finished, rest
            *lines, rest = (rest + piece).split("\n")
            for message in (json.loads(line) for line in lines if line.startswith("{")):
                if "loaded" in message:
                    self.pace.saw_start(deadline.worked_seconds() - started)
                elif "bound" in message:
                    listener.on_bound(message["bound"])
                elif "solution" in message:
                    answer.solutions.append(read_solution(message["solution"], number))
                    listener.on_solution(answer.solutions[-1])
                    if limits.enough is not None:
                        enough_at = min(enough_at, time.monotonic() + limits.enough)
                else:
                    self.conclude(message, answer)
                    finished = True
            return finished or time.monotonic() >= enough_at

        seconds = min(limits.seconds or deadline.remaining, deadline.remaining)
        patience = deadline.or_after_working(seconds + self.pace.grace + self.program.seconds)
        workspace, worker = self.compiler.workspace, None
        path = workspace.path(".json")
        try:
            workspace.fill(path, json.dumps(job | {"seed": seed, "seconds": seconds}))
            worker = self._take(workers)
            worker.send(str(path))
            if (code := worker.follow(patience, read, workers.cores)) is not None:
                answer.error = (
                    f"the solver ended with status {code}: {worker.stderr.strip()[-600:]}"
                )
            answer.hung = not finished and patience.expired and not deadline.expired
        except SolverError as error:
            answer.error = str(error)
        finally:
            path.unlink(missing_ok=True)
            if worker and finished:
                workers.idle.append(worker)
            elif worker:
                worker.close()
        answer.seconds = deadline.worked_seconds() - started
        return answer

    def _take(self, workers: Workers) -> Child:
        try:
            return workers.idle.pop()
        except IndexError:
            command = [sys.executable, "-P", str(workers.script), str(workers.model)]
            return Child(command, self.compiler.workspace.environment, subprocess.PIPE)
