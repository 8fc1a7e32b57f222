"""The blueprints of a run. Each is made once for all local searches, and kept for later runs."""

import contextlib
import functools
import io
import pickle
import sys
import threading
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cpoaco.clock import Deadline
from cpoaco.compiling.cache import Cache, key_of
from cpoaco.compiling.compiler import Program
from cpoaco.local.blueprint import Blueprint, Failure, make_blueprint
from cpoaco.local.reading import Reading
from cpoaco.methods.aco_lns.subsolver import Shared
from cpoaco.model.points import Points
from cpoaco.processes.task import Task


class Subject(NamedTuple):
    """The compilation that the local search works on."""

    program: Program
    points: Points


class Blueprints:
    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._cache = Cache()
        self._subject: Subject | None = None
        self._tasks: dict[Reading, Task[Blueprint | Failure]] = {}
        # Those that are worth a place in the cache, each with its key.
        self._unsaved: list[tuple[str, Blueprint]] = []
        self._lock = threading.Lock()

    @property
    def subject(self) -> Subject:
        """It is there once the first blueprint is."""
        assert self._subject
        return self._subject

    def advance(self, reading: Reading, turn: Deadline) -> Blueprint | Failure | None:
        """Work on it until the turn ends. None if it is not done by then."""
        with self._lock:
            if reading not in self._tasks:
                work, deadline = functools.partial(self._make, reading), self._shared.clock.deadline
                self._tasks[reading] = self._shared.workspace.start(work, deadline)
        task = self._tasks[reading]
        return task.result() if task.advance(turn) else None

    def save(self) -> None:
        """Put the new ones into the cache. Pickling is slow, so a first solution goes first."""
        with self._lock:
            unsaved, self._unsaved = self._unsaved, []
        for key, blueprint in unsaved:
            # It may be too large, or the run may end. No fault of the cache may cost the run.
            with contextlib.suppress(Exception):
                file = _LimitedFile(self._cache.largest_entry, self._shared.clock.deadline)
                pickle.dump(blueprint, file, pickle.HIGHEST_PROTOCOL)
                self._cache.store(key, file.getvalue())

    def close(self) -> None:
        for task in self._tasks.values():
            task.cancel()

    def _make(self, reading: Reading, deadline: Deadline) -> Blueprint | Failure:
        if not self._subject:
            program = self._shared.model.whole(deadline)
            self._subject = Subject(program, Points(program.model, deadline))
        key = _key(self._subject, reading) if self._cache.room else ""
        # A pickle can run code, so one that somebody else may have written is never read.
        if key and self._cache.is_private and (stored := self._cache.load(key)):
            with contextlib.suppress(Exception):
                return pickle.loads(stored)
        points, started = self._subject.points, deadline.worked_seconds()
        made = make_blueprint(points.model, points.arrays, reading, deadline)
        seconds = deadline.worked_seconds() - started
        if key and isinstance(made, Blueprint) and self._cache.is_worth_keeping(seconds):
            with self._lock:
                self._unsaved.append((key, made))
        return made


def _key(subject: Subject, reading: Reading) -> str:
    flat, model = subject.program.model, subject.points.model
    # A blueprint's own variables are numbered on from the model's.
    facts = [_edition(), reading, flat.goal, flat.objective, flat.encodings, len(model)]
    return key_of([*facts, *(text.encode() for text in flat.text)])


@functools.cache
def _edition() -> str:
    """The code that makes a blueprint, and that a stored one needs in order to be read."""
    package = Path(__file__).parents[2]
    files = [package / "arrays.py", package / "clock.py"]
    files += sorted(
        path for part in ("model", "local") for path in (package / part).rglob("[!.]*.py")
    )
    return key_of([sys.version, np.__version__, *map(Path.read_bytes, files)])


class _LimitedFile(io.BytesIO):
    """Pickling writes in small pieces, so it can be given up between them."""

    def __init__(self, most_bytes: int, deadline: Deadline) -> None:
        super().__init__()
        self._most_bytes = most_bytes
        self._deadline = deadline

    def write(self, piece: bytes) -> int:  # type: ignore[override]
        self._deadline.check()
        if self.tell() + memoryview(piece).nbytes > self._most_bytes:
            raise OSError("too large for the cache")
        return super().write(piece)
