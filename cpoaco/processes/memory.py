"""How much memory is left, on the machine and within the limits of a container."""

import gc
from pathlib import Path

import psutil

from cpoaco.processes.container import memory_left

# Reading a model makes millions of objects and hardly any garbage. At Python's usual threshold,
# looking for that takes a third of the time.
_OBJECTS_PER_COLLECTION = 100_000
# What has survived one collection is looked at again after this many more.
_COLLECTIONS_PER_SECOND_LOOK = 100


def collect_rarely() -> None:
    """For a process that is cpoaco's own."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION, _COLLECTIONS_PER_SECOND_LOOK)


def available_memory(system: Path = Path("/")) -> int:
    """In bytes."""
    return max(0, min([psutil.virtual_memory().available, *memory_left(system)]))
