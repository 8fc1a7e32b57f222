"""The Python entry point."""

import operator
import os
import reprlib
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeVar

from cpoaco.clock import parse_duration
from cpoaco.compiling.start import Start, read_start
from cpoaco.errors import InputError, require_posix
from cpoaco.methods import DEFAULT_METHOD, find_method
from cpoaco.problems import load_source
from cpoaco.result import Improvement, Result
from cpoaco.run import Hooks, Run, Settings
from cpoaco.solvers.catalogue import DEFAULT_SOLVER

T = TypeVar("T")
File = str | os.PathLike[str]
Data = File | Mapping[str, Any]


def solve(
    model: File,
    data: Data | Sequence[Data] = (),
    *,
    index: int | None = None,
    method: str = DEFAULT_METHOD,
    solver: str | None = None,
    time_limit: float | str | timedelta = 30,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    variables: Sequence[str] = (),
    solver_flags: Sequence[str] = (),
    on_solution: Callable[[Improvement], object] | None = None,
    on_note: Callable[[str], object] | None = None,
    stop: threading.Event | None = None,
    start: Data | Result | None = None,
    include: File | Sequence[File] = (),
    definitions: str | Sequence[str] = (),
    on_message: Callable[[str], object] | None = None,
) -> Result:
    """Solve a MiniZinc model, or one of the shipped ones: "mkp", "qap" or "mis".

    Args:
        data: A file, a dict of parameters (NumPy and pandas too), or a list of those.
            The files may also be further models and solution checkers.
        index: Which instance of a file that holds several, counting from 0.
        solver: By default "auto" for aco-lns without solver flags, and else "gecode".
        time_limit: Seconds or text such as "2m". It covers compiling and checking.
        parameters: The method's parameters, by name.
        variables: The variables that ants decide, if not the ones found by default.
        solver_flags: Added to each call of the solver.
        on_solution: Called with each improving solution, before any check.
        on_note: Called with each remark, such as a fall back on the model's own search.
        stop: Set it, from anywhere, to get the best solution so far.
        start: An earlier result, or a file or a dict with some or all of the variables.
        include, definitions: As MiniZinc's -I and -D.
        on_message: Called once with the compiler's warnings and the model's traces, if any.

    Raises:
        InputError: The model, the data or an argument is wrong.
        SolverError: MiniZinc is missing, or the solver failed and left no solution.
    """
    started = time.monotonic()
    require_posix()
    _require("model", model, str | os.PathLike, "a path or a name")
    if stop is not None and not hasattr(stop, "is_set"):
        raise InputError(f"stop must be an event, not {stop!r}")
    callbacks = {"on_solution": on_solution, "on_note": on_note, "on_message": on_message}
    for name, callback in callbacks.items():
        if callback is not None and not callable(callback):
            raise InputError(f"{name} must be a function, not {callback!r}")
    flags = _strings("solver_flags", solver_flags, None)
    if solver is None:
        usual = find_method(_require("method", method, str, "a name")).default_solver
        solver = DEFAULT_SOLVER if flags else usual
    settings = Settings(
        _require("method", method, str, "a name"),
        os.fspath(_require("solver", solver, str | os.PathLike, "a name or a path")),
        parse_duration(time_limit),
        _natural("seed", seed),
        _require("parameters", parameters or {}, Mapping, "a dict"),
        [name.strip() for name in _strings("variables", variables, ",")],
        flags,
    )
    parts = _listed(data)
    for part in parts:
        _require("data", part, str | os.PathLike | Mapping, "a file, a dict or a list of those")
    files = [Path(part) for part in parts if not isinstance(part, Mapping)]
    values = {key: part[key] for part in parts if isinstance(part, Mapping) for key in part}
    position = None if index is None else _natural("index", index)
    folders = [_require("include", each, str | os.PathLike, "folders") for each in _listed(include)]
    source = replace(
        load_source(os.fspath(model), files, values, position),
        include_folders=tuple(map(Path, folders)),
        definitions=tuple(_require("definitions", d, str, "text") for d in _listed(definitions)),
    )
    hooks = Hooks(on_solution, on_note, on_message, stop or threading.Event())
    return Run(source, settings, hooks, _start(start), started).solve()


def _start(given: Data | Result | None) -> Start | None:
    if given is None:
        return None
    _require("start", given, str | os.PathLike | Mapping | Result, "a file, a dict or a result")
    if isinstance(given, Result):
        return read_start(given.solution or {})
    return read_start(given if isinstance(given, Mapping) else Path(given))


def _require(name: str, value: T, kind: Any, wanted: str) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, not {reprlib.repr(value)}")
    return value


def _listed(value: object) -> list[Any]:
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return list(value)
    return [] if value is None else [value]


def _strings(name: str, value: Sequence[str], separator: str | None) -> list[str]:
    parts = value.split(separator) if isinstance(value, str) else _listed(value)
    return [_require(name, part, str, "a list of strings") for part in parts]


def _natural(name: str, value: int) -> int:
    try:
        if operator.index(value) >= 0:
            return operator.index(value)
    except TypeError:
        pass
    raise InputError(f"{name} must be a whole number of at least 0, not {value!r}")
