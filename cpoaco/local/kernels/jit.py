"""Numba's options.

Numba copies a function's code into each of its callers and optimises it there again, so the time
to compile grows with the square of the depth of the calls. A `routine` avoids that: it is compiled
once, for the types of its annotations, and called by its address.
"""

import functools
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast, get_args, get_origin, get_type_hints

import llvmlite.binding
import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from cpoaco.local import layout as L
from cpoaco.local.kernels import cache
from cpoaco.local.kernels.references import Reference

F = TypeVar("F", bound=Callable[..., Any])

# A kernel allocates nothing, so it can do without counting references.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean, type(None): numba.none}

# Each comes after the routines that it calls.
ROUTINES: list["Routine"] = []


def numba_type(annotation: Any) -> Any:
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if get_origin(annotation) is Annotated:
        base, dtype, *dimensions = get_args(annotation)
        entry = numba.from_dtype(dtype)
        return entry if base is Any else numba.types.Array(entry, max(dimensions, default=1), "C")
    if get_origin(annotation) is tuple:
        return numba.types.BaseTuple.from_types([numba_type(part) for part in get_args(annotation)])
    fields = get_type_hints(annotation, include_extras=True).values()
    return numba.types.BaseTuple.from_types([numba_type(field) for field in fields], annotation)


def _with_cache(decorate: Callable[..., Any], function: Callable[..., Any]) -> Any:
    cache.prepare(function)
    return decorate(cache=True)(function)


class Routine:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._symbol = f"{function.__module__}.{function.__name__}"
        self._compiled = None
        hints = get_type_hints(function, include_extras=True)
        result = numba_type(hints.pop("return"))
        bundles = L.Graph, L.Moves, L.Schedule, L.Memory
        self._signature = signature = result(
            *(Reference(numba_type(h)) if h in bundles else numba_type(h) for h in hints.values())
        )
        type_callable(function)(lambda _: functools.wraps(function)(lambda *_: signature))
        lower_builtin(function, *signature.args)(self._call)

    def _call(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(
            context.get_value_type(signature.return_type),
            [context.get_value_type(argument) for argument in signature.args],
        )
        callee = cgutils.get_or_insert_function(builder.module, kind, self._symbol)
        return builder.call(callee, arguments)

    def link(self) -> None:
        """Compile it, or load it from the cache, and make its address known to its callers."""
        if self._compiled is None:
            decorate = functools.partial(numba.cfunc, self._signature, **_OPTIONS)
            self._compiled = compiled = _with_cache(decorate, self._function)
            llvmlite.binding.add_symbol(self._symbol, compiled.address)


def kernel(function: F) -> F:
    """One that Python calls."""
    decorate = functools.partial(numba.njit, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)
    return cast(F, _with_cache(decorate, function))


def allocating(function: F) -> F:
    """One that Python calls, and that makes arrays of its own."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "nsz", "contract"}}
    return cast(F, _with_cache(functools.partial(numba.njit, **options), function))


def routine(function: F) -> F:
    """One that kernels call. It is cached too, so a compilation that was cut short is not lost."""
    ROUTINES.append(Routine(function))
    return function


def inline(function: F) -> F:
    """A short one, which is copied into its callers."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**options, **_OPTIONS)(function))
