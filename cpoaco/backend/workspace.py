"""The temporary folder and the child processes of one run. None of them outlives it."""

import codecs
import contextlib
import itertools
import os
import selectors
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import psutil

from cpoaco.clock import Deadline
from cpoaco.errors import SolverError

_POLL_SECONDS = 0.02
_KEPT_ERROR_BYTES = 1 << 16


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
        self._numbers = itertools.count()
        self._watchdog = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("watchdog.py"), self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        with self._watchdog:
            self._watchdog.kill()

    def path(self, suffix: str) -> Path:
        return self.folder / f"{next(self._numbers)}{suffix}"

    def write(self, suffix: str, text: str) -> Path:
        path = self.path(suffix)
        try:
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise SolverError(f"{path}: cannot write: {error.strerror}") from None
        return path

    def run(
        self,
        command: Sequence[str | Path],
        deadline: Deadline,
        on_output: Callable[[str], bool] | None = None,
        stdin: Path = Path(os.devnull),
    ) -> Finished:
        """Run until the process ends, the deadline passes or `on_output` returns True.

        Standard output goes to `on_output` piece by piece, or else into the result. While there
        is none, the pieces are empty.
        """
        try:
            with stdin.open("rb") as source:
                process = subprocess.Popen(
                    command,
                    stdin=source,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    env=self.environment,
                    start_new_session=True,
                )
        except OSError as error:
            raise SolverError(f"cannot start {command[0]}: {error.strerror}") from None
        pieces: list[str] = []
        with process:
            try:
                code, stderr = _follow(process, deadline, on_output or pieces.append)
            finally:
                if process.returncode is None:
                    kill_tree(process.pid)
        return Finished(code, "".join(pieces), stderr.decode(errors="replace"))


def _follow(
    process: subprocess.Popen[bytes], deadline: Deadline, on_output: Callable[[str], bool | None]
) -> tuple[int | None, bytes]:
    assert process.stdout and process.stderr
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    stderr = b""
    with selectors.PollSelector() as selector:
        selector.register(process.stdout, selectors.EVENT_READ)
        selector.register(process.stderr, selectors.EVENT_READ)
        while selector.get_map():
            for key, _ in selector.select(min(_POLL_SECONDS, deadline.remaining)):
                if not (piece := os.read(key.fd, 1 << 20)):
                    selector.unregister(key.fileobj)
                elif key.fileobj is process.stderr:
                    stderr = (stderr + piece)[-_KEPT_ERROR_BYTES:]
                elif on_output(decoder.decode(piece)):
                    return None, stderr
            if deadline.expired or on_output(""):
                return None, stderr
    while not deadline.expired:
        with contextlib.suppress(subprocess.TimeoutExpired):
            return process.wait(_POLL_SECONDS), stderr
    return process.poll(), stderr


def kill_tree(pid: int) -> None:
    """Kill a session leader and its descendants; MiniZinc gives its solver a group of its own."""
    descendants = []
    with contextlib.suppress(psutil.Error):
        descendants = psutil.Process(pid).children(recursive=True)
    with contextlib.suppress(OSError):
        os.killpg(pid, signal.SIGKILL)
    for descendant in descendants:
        with contextlib.suppress(psutil.Error):
            descendant.kill()
