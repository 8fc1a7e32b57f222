"""The limits that Linux's control groups put on this process."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

# For each version of control groups: the controller, the files of the limit and of the use, and
# the prefix of the entries in `memory.stat`.
_MEMORY = (
    ("", "memory.max", "memory.current", ""),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)
# Cached files count as used, but the kernel gives them up when it has to.
_RECLAIMABLE = ("inactive_file", "active_file")
# The controller, and the files that hold the processor time allowed and its period.
_TIME = (("", ("cpu.max",)), ("cpu", ("cpu.cfs_quota_us", "cpu.cfs_period_us")))


def memory_left(system: Path) -> Iterator[int]:
    """In bytes, under each limit that there is."""
    for controller, limit, use, prefix in _MEMORY:
        for folder in _groups(system, controller):
            # Without a limit, the file is missing or says "max".
            with contextlib.suppress(OSError, ValueError):
                left = int((folder / limit).read_text()) - int((folder / use).read_text())
                stats = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                yield left + sum(int(stats.get(prefix + entry, 0)) for entry in _RECLAIMABLE)


def available_cores(system: Path = Path("/")) -> int:
    """How many runs can each have a whole core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for controller, files in _TIME:
        for folder in _groups(system, controller):
            # Without a limit, the file is missing, or says "max" or -1.
            with contextlib.suppress(OSError, ValueError):
                allowed, period = " ".join((folder / name).read_text() for name in files).split()
                if int(allowed) > 0:
                    limits.append(math.floor(int(allowed) / int(period)))
    return max(1, min(limits))


def _groups(system: Path, controller: str) -> list[Path]:
    """The folder of this process's group, and those of the groups above it."""
    try:
        lines = (system / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    entries = [line.split(":", 2)[1:] for line in lines if line.count(":") > 1]
    paths = {name: path for names, path in entries for name in names.split(",")}
    own = Path(paths.get(controller, "").lstrip("/"))
    return [system / "sys/fs/cgroup" / controller / group for group in (own, *own.parents)]
