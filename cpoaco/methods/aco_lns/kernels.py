"""Getting compiled kernels. A first run compiles them in turns, in a process that can be ended."""

import os
import sys
from collections.abc import Callable

from cpoaco.clock import Deadline
from cpoaco.methods.aco_lns.subsolver import Shared
from cpoaco.processes.task import Task


class Kernels:
    def __init__(self, shared: Shared, what: str) -> None:
        self._shared = shared
        self._what = what
        self._task: Task[object] | None = None
        self.loaded: list[Callable[..., float]] = []

    @property
    def compiling(self) -> bool:
        return self._task is not None and not self.loaded

    def load(self, turn: Deadline, *names: str) -> bool:
        if not self.loaded:
            from cpoaco.local.kernels import cache, catalogue

            if self._task is None and any(map(catalogue.needs_compiling, names)):
                command = [sys.executable, "-P", "-m", "cpoaco.local.kernels", *names]
                workspace = self._shared.workspace
                # The kernels may have set it just now, for want of any other folder.
                if folder := os.environ.get(cache.FOLDER_VARIABLE):
                    workspace.environment[cache.FOLDER_VARIABLE] = folder
                self._task = workspace.start(
                    lambda deadline: workspace.run(command, deadline), self._shared.clock.deadline
                )
            if not self._task or (
                self._task.advance(turn) and not self._shared.clock.deadline.expired
            ):
                self.loaded = [catalogue.compiled(name) for name in names]
        return bool(self.loaded)

    def close(self) -> None:
        if self._task:
            self._task.cancel()
            if not (self.loaded or self._shared.bounds.proved):
                self._shared.log.note(
                    f"{self._what} was not compiled in time; `cpoaco doctor` does that"
                )
            self._task = None
