"""The Python entry point."""

import operator
import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from cpoaco.clock import parse_duration
from cpoaco.errors import InputError
from cpoaco.methods import DEFAULT_METHOD
from cpoaco.problems import load_source
from cpoaco.result import Improvement, Result
from cpoaco.solving import Run, Settings

File = str | os.PathLike[str]
Data = File | Mapping[str, Any]


def solve(
    model: File,
    data: Data | Sequence[Data] = (),
    *,
    index: int | None = None,
    method: str = DEFAULT_METHOD,
    solver: str = "gecode",
    time_limit: float | str | timedelta = 30,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    variables: Sequence[str] = (),
    solver_flags: Sequence[str] = (),
    on_solution: Callable[[Improvement], object] | None = None,
    on_note: Callable[[str], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Solve a MiniZinc model, or one of the shipped ones: "mkp", "qap" or "mis".

    Args:
        data: A file, a dict of parameters (NumPy arrays too), or a list of those.
        index: Which instance of a file that holds several, counting from 0.
        time_limit: Seconds or text such as "2m". It covers compiling and checking.
        parameters: The method's parameters, by name.
        variables: The variables that ants decide, if not the ones found by default.
        solver_flags: Added to each call of the solver.
        on_solution: Called with each improving solution, before any check.
        on_note: Called with each remark, such as a fall back on the model's own search.
        stop: Set it, from anywhere, to get the best solution so far.

    Raises:
        InputError: The model, the data or an argument is wrong.
        SolverError: MiniZinc is missing, or the solver failed and left no solution.
    """
    started = time.monotonic()
    settings = Settings(
        method,
        solver,
        parse_duration(time_limit),
        _natural("seed", seed),
        parameters or {},
        [name.strip() for name in variables.split(",")]
        if isinstance(variables, str)
        else variables,
        solver_flags.split() if isinstance(solver_flags, str) else solver_flags,
    )
    parts = [data] if isinstance(data, str | os.PathLike | Mapping) else list(data or ())
    files = [Path(part) for part in parts if not isinstance(part, Mapping)]
    values = {key: part[key] for part in parts if isinstance(part, Mapping) for key in part}
    position = None if index is None else _natural("index", index)
    source = load_source(os.fspath(model), files, values, position)
    return Run(source, settings, on_solution, on_note, stop, started).solve()


def _natural(name: str, value: int) -> int:
    try:
        if operator.index(value) >= 0:
            return operator.index(value)
    except TypeError:
        pass
    raise InputError(f"{name} must be a whole number of at least 0, not {value!r}")
