"""The folder of an experiment: `plan.json`, and one file for each run under `runs/`."""

import contextlib
import json
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cpoaco.errors import InputError
from cpoaco.files import make_folder, write_atomically

FORMAT = 1
FAILED = "error"
# The subfolder with copies of the inputs, and its list of them.
SNAPSHOT, MANIFEST = "snapshot", "manifest.json"

_PLAN_FIELDS = {"name": str, "baseline": str, "best_known": dict, "runs": dict}
_RUN_FIELDS: dict[str, Any] = {
    **dict.fromkeys(("instance", "class", "solver", "method", "status"), str),
    **dict.fromkeys(("seed", "time_limit", "seconds", "cpu_seconds"), int | float),
    **dict.fromkeys(("stats", "provenance"), dict),
    **dict.fromkeys(("trace", "history"), list),
    **dict.fromkeys(("solution", "trails"), dict | None),
    "objective": int | float | None,
    "error": str | None,
}


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._runs = folder / "runs"

    @contextlib.contextmanager
    def locked(self, stop: threading.Event, on_wait: Callable[[str], None]) -> Iterator[None]:
        """Wait until no other runner works here. A killed runner's lock ends with it."""
        from filelock import FileLock, Timeout

        make_folder(self._runs)
        lock, waiting = FileLock(self.folder / ".lock"), False
        while not lock.is_locked:
            try:
                lock.acquire(timeout=0.2)
            except Timeout:
                if stop.is_set():
                    raise KeyboardInterrupt from None
                if not waiting:
                    on_wait(f"waiting for another runner to leave {self.folder}")
                waiting = True
        try:
            for leftover in self._runs.glob(".*.partial"):
                leftover.unlink()
            yield
        finally:
            lock.release()

    def keys(self) -> list[str]:
        return sorted(path.stem for path in self._runs.glob("*.json"))

    def write_run(self, key: str, record: dict[str, Any]) -> None:
        """A finished run that is repeated is kept in `replaced/`."""
        path = self._runs / f"{key}.json"
        if self.is_done(key):
            kept = make_folder(self.folder / "replaced")
            count = len(list(kept.glob(f"{key}.*.json")))
            write_atomically(kept / f"{key}.{count + 1}.json", path.read_bytes())
        write_atomically(path, json.dumps({"format": FORMAT, **record}))

    def read_run(self, key: str) -> dict[str, Any] | None:
        """None if the run is missing or its file is damaged."""
        return read_checked(self._runs / f"{key}.json", _RUN_FIELDS)

    def is_done(self, key: str) -> bool:
        record = self.read_run(key)
        return record is not None and record["status"] != FAILED

    def write_plan(self, description: dict[str, Any]) -> None:
        # This refuses to overwrite the plan of a later format.
        self.read_plan()
        write_atomically(self.folder / "plan.json", json.dumps({"format": FORMAT, **description}))

    def read_plan(self) -> dict[str, Any] | None:
        return read_checked(self.folder / "plan.json", _PLAN_FIELDS)


def is_kept_copy(path: Path, start: Path) -> bool:
    """Whether a search from `start` has strayed into the snapshot of a results folder."""
    return any(
        folder.name == SNAPSHOT
        and (folder / MANIFEST).is_file()
        and not start.is_relative_to(folder)
        for folder in path.parents
    )


def read_checked(path: Path, fields: dict[str, Any]) -> dict[str, Any] | None:
    try:
        record = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError, ValueError, RecursionError):
        return None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        return None
    if record["format"] > FORMAT:
        raise InputError(f"{path}: a later cpoaco wrote this (format {record['format']}); upgrade")
    whole = all(name in record and isinstance(record[name], kind) for name, kind in fields.items())
    return record if whole else None
