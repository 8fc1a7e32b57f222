"""The temporary folder and the child processes of one run. None of them outlives it."""

import contextlib
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeVar

from cpoaco.clock import Deadline
from cpoaco.errors import SolverError
from cpoaco.processes.child import Child
from cpoaco.processes.task import Task

T = TypeVar("T")


@dataclass(frozen=True)
class Finished:
    # None if the process was stopped from here.
    code: int | None
    stdout: str
    stderr: str


class Workspace:
    def __enter__(self) -> Self:
        self.folder = Path(tempfile.mkdtemp(prefix="cpoaco-")).resolve()
        self.environment = {**os.environ, "TMPDIR": str(self.folder)}
        self._mark = self.folder / "intact"
        self._mark.touch()
        self._numbers = itertools.count()
        self._cleanups = contextlib.ExitStack()
        self._watchdog = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("watchdog.py"), self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._cleanups.close()
        finally:
            shutil.rmtree(self.folder, ignore_errors=True)
            with self._watchdog:
                self._watchdog.kill()

    def require_intact(self) -> None:
        """Else a missing file would pass for a fault of the user's model."""
        if not self._mark.exists():
            raise SolverError(f"{self.folder}: the temporary files were removed")

    def on_exit(self, cleanup: Callable[[], object]) -> None:
        self._cleanups.callback(cleanup)

    def start(self, work: Callable[[Deadline], T], deadline: Deadline) -> Task[T]:
        """A task that ends with the run at the latest."""
        task = Task(work, deadline)
        self.on_exit(task.cancel)
        return task

    def path(self, suffix: str) -> Path:
        return self.folder / f"{next(self._numbers)}{suffix}"

    def write(self, suffix: str, text: str) -> Path:
        self.fill(path := self.path(suffix), text)
        return path

    def fill(self, path: Path, text: str) -> None:
        try:
            # Somebody may have cleared the temporary files.
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise SolverError(f"{path}: cannot write: {error.strerror}") from None

    def run(
        self,
        command: Sequence[str | Path],
        deadline: Deadline,
        on_output: Callable[[str], bool] | None = None,
        stdin: Path = Path(os.devnull),
        on_stderr: Callable[[str], None] | None = None,
    ) -> Finished:
        """Run until the process ends, the deadline passes or `on_output` returns True.

        Standard output goes to `on_output` piece by piece, or else into the result. While there
        is none, the pieces are empty.
        """
        pieces: list[str] = []
        with stdin.open("rb") as source, Child(command, self.environment, source) as child:
            code = child.follow(deadline, on_output or pieces.append, on_stderr=on_stderr)
        return Finished(code, "".join(pieces), child.stderr)
