"""How much memory is left, on the machine and within the limits of a container."""

import contextlib
import gc
from collections.abc import Iterator
from pathlib import Path

import psutil

# For each version of Linux's control groups: the files of the limit and of the use, and the entry
# of `memory.stat` for the files in the cache, which the kernel gives up when it has to.
_VERSIONS = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


# Reading a model makes millions of objects and hardly any garbage. At Python's usual threshold,
# looking for that takes a third of the time.
_OBJECTS_PER_COLLECTION = 100_000


def collect_rarely() -> None:
    """For a process that is cpoaco's own."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)


def available_memory(system: Path = Path("/")) -> int:
    """In bytes."""
    return max(0, min([psutil.virtual_memory().available, *_left_in_groups(system)]))


def _left_in_groups(system: Path) -> Iterator[int]:
    try:
        lines = (system / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    groups = dict(line.split(":", 2)[1:] for line in lines if line.count(":") > 1)
    for controller, limit, use, cached in _VERSIONS:
        own = Path(groups.get(controller, "").lstrip("/"))
        for group in (own, *own.parents):
            folder = system / "sys/fs/cgroup" / controller / group
            # Without a limit, the file is missing or says "max".
            with contextlib.suppress(OSError, ValueError):
                left = int((folder / limit).read_text()) - int((folder / use).read_text())
                stats = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                yield left + int(stats.get(cached, 0))
