"""Doing the runs that a folder still lacks."""

import contextlib
import threading
from collections.abc import Sequence
from dataclasses import dataclass

from tqdm import tqdm

from cpoaco.experiment.doubts import DOUBTS
from cpoaco.experiment.plan import Job
from cpoaco.experiment.pools import Pool
from cpoaco.experiment.store import FAILED, Store


@dataclass(frozen=True)
class Runner:
    store: Store
    pool: Pool
    stop: threading.Event
    # The doubts for which finished runs are repeated.
    redo: Sequence[str] = ()

    def complete(self, jobs: Sequence[Job], title: str, keep_bar: bool = True) -> int:
        """Returns how many runs failed. Raises `KeyboardInterrupt` if it is stopped."""
        todo, failures = missing(self.store, jobs, self.redo), 0
        if not todo:
            return 0
        done = len(jobs) - len(todo)
        bar = tqdm(
            desc=title, total=len(jobs), initial=done, unit="run", smoothing=0, leave=keep_bar
        )
        with bar, contextlib.closing(self.pool.run(todo, self.stop)) as finished:
            for job, record in finished:
                self.store.write_run(job.key, record)
                if record["status"] == FAILED:
                    failures += 1
                    name = "{instance}, {method}, {solver}, seed {seed}".format_map(job.labels)
                    bar.write(f"{name} failed: {record['error']}", file=bar.fp)
                bar.update()
        if self.stop.is_set():
            raise KeyboardInterrupt
        return failures


def missing(store: Store, jobs: Sequence[Job], redo: Sequence[str] = ()) -> list[Job]:
    def is_due(key: str) -> bool:
        record = store.read_run(key)
        return not record or record["status"] == FAILED or any(DOUBTS[d](record) for d in redo)

    return [job for job in {job.key: job for job in jobs}.values() if is_due(job.key)]
