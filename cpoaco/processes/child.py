"""One child process: its output, its share of the processor, its memory and its end."""

import codecs
import contextlib
import os
import selectors
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import IO, Self

import psutil

from cpoaco.clock import Deadline
from cpoaco.errors import SolverError
from cpoaco.processes.memory import available_memory

_POLL_SECONDS = 0.02
_KEPT_ERROR_BYTES = 1 << 16
_MEMORY_CHECK_SECONDS = 0.25
# A child is ended when it holds this many times the memory that is still free.
_MEMORY_RATIO = 4


class Child:
    def __init__(
        self,
        command: Sequence[str | Path],
        environment: Mapping[str, str],
        stdin: IO[bytes] | int,
        folder: Path | None = None,
    ) -> None:
        try:
            self._process = subprocess.Popen(
                command,
                stdin=stdin,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=environment,
                cwd=folder,
                start_new_session=True,
            )
        except OSError as error:
            raise SolverError(f"cannot start {command[0]}: {error.strerror}") from None
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._stderr = b""
        self._memory_checked = time.monotonic()
        # If memory runs out all the same, Linux should end this child and not the run.
        with contextlib.suppress(OSError):
            Path(f"/proc/{self._process.pid}/oom_score_adj").write_text("1000")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with contextlib.suppress(BrokenPipeError), self._process:
            if self._process.returncode is None:
                kill_tree(self._process.pid)

    @property
    def stderr(self) -> str:
        return self._stderr.decode(errors="replace")

    def send(self, line: str) -> None:
        assert self._process.stdin
        # If the child has ended, `follow` tells how.
        with contextlib.suppress(BrokenPipeError):
            self._process.stdin.write(f"{line}\n".encode())
            self._process.stdin.flush()

    def follow(
        self,
        deadline: Deadline,
        on_output: Callable[[str], bool | None],
        cores: int | None = None,
        on_stderr: Callable[[str], None] | None = None,
    ) -> int | None:
        """The exit code, or None once the deadline passes or `on_output` returns True.

        The child is paused while the deadline's gate is closed. One that has several threads is
        held to `cores` on average, or to the cores that the gate has been lent.
        """
        process = self._process
        assert process.stdout and process.stderr
        quota = _Quota(process.pid) if cores else None
        with selectors.PollSelector() as selector:
            selector.register(process.stdout, selectors.EVENT_READ)
            selector.register(process.stderr, selectors.EVENT_READ)
            while selector.get_map():
                for key, _ in selector.select(min(_POLL_SECONDS, deadline.remaining)):
                    if not (piece := os.read(key.fd, 1 << 20)):
                        selector.unregister(key.fileobj)
                    elif key.fileobj is process.stderr:
                        self._stderr = (self._stderr + piece)[-_KEPT_ERROR_BYTES:]
                        if on_stderr:
                            on_stderr(piece.decode(errors="replace"))
                    elif on_output(self._decoder.decode(piece)):
                        return None
                if deadline.expired or on_output(""):
                    return None
                self._check_memory()
                allowed = deadline.gate.cores if deadline.gate else cores
                owed = quota.owed_seconds(allowed or 1) if quota else 0
                if owed or allowed == 0:
                    self._pause(min(owed, deadline.remaining), deadline)
        while not deadline.expired:
            with contextlib.suppress(subprocess.TimeoutExpired):
                return process.wait(_POLL_SECONDS)
        return process.poll()

    def _pause(self, seconds: float, deadline: Deadline) -> None:
        with contextlib.suppress(OSError):
            os.killpg(self._process.pid, signal.SIGSTOP)
        time.sleep(seconds)
        deadline.wait_for_turn()
        with contextlib.suppress(OSError):
            os.killpg(self._process.pid, signal.SIGCONT)

    def _check_memory(self) -> None:
        if time.monotonic() - self._memory_checked < _MEMORY_CHECK_SECONDS:
            return
        self._memory_checked = time.monotonic()
        with contextlib.suppress(psutil.Error):
            held = psutil.Process(self._process.pid).memory_info().rss
            if held > _MEMORY_RATIO * available_memory():
                raise SolverError(f"it was ended at {held >> 20} MB, as memory was running out")


class _Quota:
    """Pausing holds threads to some cores on any system, and claims no particular core."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._debt = 0.0
        self._last = time.monotonic(), self._used(0.0)

    def _used(self, otherwise: float) -> float:
        with contextlib.suppress(psutil.Error):
            return sum(psutil.Process(self._pid).cpu_times()[:2])
        return otherwise

    def owed_seconds(self, cores: int) -> float:
        then, used_then = self._last
        self._last = now, used = time.monotonic(), self._used(used_then)
        self._debt = max(0.0, self._debt + used - used_then - cores * (now - then))
        # Processor time is counted in ticks, so a small debt may be none.
        return self._debt / cores if self._debt > 2 * _POLL_SECONDS else 0.0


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
