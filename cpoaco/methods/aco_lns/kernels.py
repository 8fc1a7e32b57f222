"""Getting compiled kernels. A first run compiles them in turns, in a process that can be ended."""

import sys
from collections.abc import Callable

from cpoaco.clock import Deadline
from cpoaco.processes.task import Task
from cpoaco.search.state import Search


class Kernels:
    def __init__(self, search: Search, what: str) -> None:
        self._search = search
        self._what = what
        self._task: Task[object] | None = None
        self.loaded: list[Callable[..., float]] = []

    @property
    def compiling(self) -> bool:
        return self._task is not None and not self.loaded

    def load(self, turn: Deadline, *names: str) -> bool:
        if not self.loaded:
            from cpoaco.local.kernels import catalogue

            if self._task is None and any(map(catalogue.needs_compiling, names)):
                command = [sys.executable, "-P", "-m", "cpoaco.local.kernels", *names]
                workspace = self._search.lead.compiler.workspace
                self._task = self._search.team.start(
                    lambda deadline: workspace.run(command, deadline), self._search.deadline
                )
            if not self._task or (self._task.advance(turn) and not self._search.deadline.expired):
                self.loaded = [catalogue.compiled(name) for name in names]
        return bool(self.loaded)

    def close(self) -> None:
        if self._task:
            self._task.cancel()
            if not (self.loaded or self._search.proved):
                self._search.note(
                    f"{self._what} was not compiled in time; `cpoaco doctor` does that"
                )
            self._task = None
