"""Where compiled kernels are kept: in Numba's cache, and in the package if they were built with it.

A kernel's files have the edition in their names, so those that exist are also valid.
"""

import atexit
import contextlib
import functools
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

_KERNELS = Path(__file__).parent
# A wheel has a folder here for the edition that its build has compiled.
_BUILT = _KERNELS / "built"
# Numba takes the folder of its cache from this variable of the environment.
FOLDER_VARIABLE = "NUMBA_CACHE_DIR"
# Before this version, Numba tells a changed source file by its time, and not by its content.
_KEYED_BY_CONTENT = (0, 68)


@functools.cache
def edition() -> str:
    """All that the machine code depends on. Numba would notice only a function's own file."""
    files = [*sorted(_KERNELS.rglob("*.py")), _KERNELS.parent / "layout.py"]
    settings = [numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.ENABLE_AVX]
    facts = [numba.__version__, sys.version, _processor(), settings]
    if numba.version_info.short < _KEYED_BY_CONTENT:
        facts.append([file.stat().st_mtime for file in files])
    texts = [repr(facts).encode(), *map(Path.read_bytes, files)]
    return hashlib.sha256(b"".join(texts)).hexdigest()[:10]


def _processor() -> list[str]:
    described = [llvmlite.binding.get_host_cpu_name()]
    # LLVM cannot list the features on every system.
    with contextlib.suppress(RuntimeError):
        described.append(llvmlite.binding.get_host_cpu_features().flatten())
    return described


def prepare(function: Callable[..., Any]) -> None:
    """Call this before Numba is asked to cache the function."""
    function.__qualname__ = f"{function.__name__}_{edition()}"
    source = Path(function.__code__.co_filename).parent
    if source not in _folders:
        _folders[source] = folder = _folder_of(function)
        # Numba reads only a folder that it can write, so it is not enough to ship the files.
        for built in (_BUILT / edition()).glob("*"):
            with contextlib.suppress(OSError):
                (folder / built.name).symlink_to(built)


# For each folder of source files, that of their cache.
_folders: dict[Path, Path] = {}


def _folder_of(function: Callable[..., Any]) -> Path:
    try:
        return Path(numba.njit(cache=True)(function).stats.cache_path)
    except RuntimeError:
        # None can be written. A run still needs one, to compile in a process that it can end.
        os.environ[FOLDER_VARIABLE] = temporary = tempfile.mkdtemp(prefix="cpoaco-kernels-")
        atexit.register(shutil.rmtree, temporary, ignore_errors=True)
        numba.config.reload_config()
        return Path(numba.njit(cache=True)(function).stats.cache_path)


def holds(function: Callable[..., Any]) -> bool:
    folder = _folders[Path(function.__code__.co_filename).parent]
    return any(map(Path.exists, folder.glob(f"*.{function.__qualname__}-*.nbc")))


def files() -> Iterable[Path]:
    """All of this edition that the cache holds."""
    return [path for folder in _folders.values() for path in folder.glob(f"*_{edition()}-*.nb[ic]")]
