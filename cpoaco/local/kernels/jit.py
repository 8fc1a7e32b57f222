"""Numba's options and its cache."""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# A kernel allocates nothing, so it can do without counting references.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@functools.cache
def _edition() -> str:
    """Numba notices a change only in a function's own file, not in those that it calls."""
    folder = Path(__file__).parent
    files = [*sorted(folder.glob("*.py")), folder.parent / "layout.py"]
    texts = [numba.__version__.encode(), sys.version.encode(), *map(Path.read_bytes, files)]
    return hashlib.sha256(b"".join(texts)).hexdigest()[:10]


def _cached(function: F, **options: Any) -> F:
    function.__qualname__ = f"{function.__name__}_{_edition()}"
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # There is no folder that the cache could be written to.
        return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """One that Python calls."""
    return _cached(function, **_OPTIONS)


def allocating(function: F) -> F:
    """One that Python calls, and that makes arrays of its own."""
    fastmath = {"reassoc", "nsz", "contract"}
    return _cached(function, nogil=True, error_model="numpy", fastmath=fastmath)


def routine(function: F) -> F:
    """One that kernels call. It is cached too, so a compilation that was cut short is not lost."""
    return _cached(function, no_cpython_wrapper=True, **_OPTIONS)


def inline(function: F) -> F:
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))
