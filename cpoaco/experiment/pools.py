"""Where jobs run: on this machine, or on a Dask cluster."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import Any, Protocol

from cpoaco.errors import CpoacoError, InputError
from cpoaco.experiment.execution import execute, record
from cpoaco.experiment.plan import Job

Finished = Generator[tuple[Job, dict[str, Any]], None, None]

_POLL_SECONDS = 0.1
_CONNECT_SECONDS = 15
# Each task carries its files, so only this many wait at the scheduler besides those that run.
_WAITING_TASKS = 32


class Pool(Protocol):
    def run(self, jobs: Sequence[Job], stop: threading.Event) -> Finished:
        """Each job with its record, as it ends. Jobs that `stop` cuts short are left out."""


class LocalPool:
    def __init__(self, at_once: int) -> None:
        self._at_once = at_once

    def run(self, jobs: Sequence[Job], stop: threading.Event) -> Finished:
        waiting, running, over = deque(jobs), dict[Any, Job](), threading.Event()
        with ThreadPoolExecutor(self._at_once) as threads:
            try:
                while (waiting or running) and not stop.is_set():
                    while waiting and len(running) < self._at_once:
                        job = waiting.popleft()
                        running[threads.submit(execute, job, over)] = job
                    for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                        yield running.pop(future), future.result()
            finally:
                over.set()


class DaskPool:
    """Dask moves the tasks of a worker that dies to another."""

    def __init__(self, address: str, on_wait: Callable[[str], None]) -> None:
        self._address = address
        self._on_wait = on_wait

    def run(self, jobs: Sequence[Job], stop: threading.Event) -> Finished:
        waiting, running = deque(jobs), dict[Any, Job]()
        had_workers = True
        with contextlib.closing(self._connect()) as client:
            while (waiting or running) and not stop.is_set():
                try:
                    threads = sum(client.nthreads().values())
                    if had_workers and not threads:
                        self._on_wait(f"waiting for workers: run `dask worker {self._address}`")
                    had_workers, room = threads > 0, _WAITING_TASKS + threads
                    while waiting and len(running) < room:
                        job = waiting.popleft()
                        running[client.submit(execute, job, pure=False)] = job
                except Exception as error:
                    raise self._lost(error) from None
                stop.wait(_POLL_SECONDS)
                for future in [task for task in running if task.done()]:
                    job = running.pop(future)
                    if future.cancelled():
                        raise self._lost("it cancelled a run")
                    try:
                        found = future.result()
                    except Exception as error:
                        found = record(job, {"error": f"the worker failed: {error!r}"})
                    yield job, found

    def _connect(self) -> Any:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'cpoaco[dask]'") from None
        try:
            return Client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the scheduler {self._address}: {error}") from None

    def _lost(self, cause: object) -> CpoacoError:
        return CpoacoError(f"lost the scheduler {self._address} ({cause}); run again to resume")
