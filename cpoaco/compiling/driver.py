"""The `minizinc` package's driver, with its processes under the workspace's supervision."""

import asyncio
import contextlib
import subprocess
from pathlib import Path
from typing import Any

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.installation import driver, minizinc
from cpoaco.compiling.progress import Progress, without_traces
from cpoaco.errors import InputError, SolverError
from cpoaco.processes.workspace import Workspace


class MiniZincCrash(SolverError):
    """It ended by a signal, or failed without a word."""


class SupervisedDriver(minizinc.Driver):
    """The package's own driver blocks without limit and can leave a solver running."""

    def __init__(
        self,
        workspace: Workspace,
        deadline: Deadline,
        flags: list[str],
        progress: Progress | None = None,
    ) -> None:
        self._progress = progress
        self._executable = driver().executable
        self._version = driver().parsed_version
        self.workspace = workspace
        self.deadline = deadline
        self.flags = flags
        self.started: list[int] = []
        # All that the last command printed.
        self.printed = ""

    def _run(
        self, args: list[str | Path], solver: minizinc.Solver | None = None
    ) -> subprocess.CompletedProcess[bytes]:
        assert solver is not None
        # Errors read best as MiniZinc's plain text; only the interface has to be a JSON stream.
        stream = ["--json-stream"] if "--model-interface-only" in args else []
        with contextlib.ExitStack() as on_failure, solver.configuration() as configuration:
            # `Instance.flat` leaks its two files when compiling fails.
            for flag in {"--fzn", "--ozn"}.intersection(args):
                on_failure.callback(Path(args[args.index(flag) + 1]).unlink, missing_ok=True)
            command = [self._executable, "--solver", configuration, *stream, *self.flags, *args]
            finished = self.workspace.run(command, self.deadline, on_stderr=self._follow)
            if finished.code is None:
                raise OutOfTime
            stderr = without_traces(finished.stderr)
            message = stderr.strip() or finished.stdout.strip()
            if finished.code < 0 or (finished.code and not message):
                raise MiniZincCrash(f"MiniZinc crashed (status {finished.code}) {message}")
            if finished.code:
                self.workspace.require_intact()
                raise InputError(message)
            on_failure.pop_all()
        self.printed = finished.stdout + stderr
        return subprocess.CompletedProcess(command, 0, finished.stdout.encode(), b"")

    def _follow(self, printed: str) -> None:
        if self._progress:
            self._progress.follow(printed, self.deadline.worked_seconds())

    async def _create_process(self, args: list[str | Path], solver: str | None = None) -> Any:
        process = await asyncio.create_subprocess_exec(
            self._executable,
            *("--solver", solver or "", "--json-stream", *self.flags, *map(str, args)),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=self.workspace.environment,
            start_new_session=True,
        )
        self.started.append(process.pid)
        return process
