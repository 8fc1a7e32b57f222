"""The Python entry point."""

import functools
import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, ParamSpec

from cpoaco.arguments import Data, File, listed, natural, require, source_of, start_of, texts, words
from cpoaco.clock import Deadline, parse_duration
from cpoaco.errors import InputError, require_posix
from cpoaco.exporting import Exporter
from cpoaco.methods import DEFAULT_METHOD, find_method
from cpoaco.planning.explanation import Explanation, explain_source
from cpoaco.planning.nearest import with_nearest
from cpoaco.planning.question import Question, answer, constrained
from cpoaco.planning.reading import SolutionReader
from cpoaco.result import Improvement, Result
from cpoaco.run import Hooks, Settings
from cpoaco.search.stopping import Stopping, percent
from cpoaco.solvers.catalogue import DEFAULT_SOLVER

P = ParamSpec("P")
Duration = float | str | timedelta

_SENSES = ("minimize", "maximize")
EXPLAIN_SECONDS = 60


def _ranked_as_written(function: Callable[P, Result]) -> Callable[P, Result]:
    """Only a wrapper can see in which order `minimize` and `maximize` were given."""

    @functools.wraps(function)
    def call(*arguments: P.args, **options: P.kwargs) -> Result:
        named: dict[str, Any] = options
        objectives = [
            pair
            for key in [*named]
            if key in (*_SENSES, "objectives")
            for pair in (
                listed(named[key])
                if key == "objectives"
                else ((key, t) for t in texts(key, named[key]))
            )
        ]
        options["objectives"] = objectives
        return function(*arguments, **options)

    return call


@_ranked_as_written
def solve(
    model: File | None = None,
    data: Data | Sequence[Data] = (),
    *,
    index: int | None = None,
    method: str = DEFAULT_METHOD,
    solver: str | None = None,
    time_limit: Duration = 30,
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
    model_text: str | None = None,
    constraint: str | Sequence[str] = (),
    minimize: str | Sequence[str] = (),
    maximize: str | Sequence[str] = (),
    objectives: Sequence[tuple[str, str]] = (),
    pareto: bool = False,
    stay_close: bool = False,
    alternatives: int | None = None,
    within: float | None = None,
    gap: float | None = None,
    target: float | None = None,
    stall: Duration | None = None,
    free_search: bool = False,
    best_effort: bool = False,
    _solutions: float | None = None,
    _plain_output: bool = False,
) -> Result:
    """Solve a MiniZinc model, or one of the shipped ones: "mkp", "qap" or "mis".

    Args:
        data: A file (.dzn, .json, .xlsx or .csv), a dict of parameters (NumPy and pandas
            too), or a list of those. The files may also be further models and solution checkers.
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
        model_text: The model itself, in place of `model`.
        constraint: Further constraints, as MiniZinc expressions.
        minimize, maximize: Expressions in place of the model's objective, ranked as written.
        objectives: The same as pairs, such as `("maximize", "rest")`, for any order of senses.
        pareto: Find all best compromises between the objectives, as the result's `front`.
        stay_close: Change as few of the start's values as possible, and then optimise.
        alternatives, within: Up to so many unlike plans, within a percentage of the best.
        gap, target, stall: Stop at a gap in percent, at a value, or after a time without gain.
        free_search: Ignore the model's search annotation.
        best_effort: Without a solution, give the plan that breaks the fewest rules, as `nearest`.

    Raises:
        InputError: The model, the data or an argument is wrong.
        SolverError: MiniZinc is missing, or the solver failed and left no solution.
    """
    started = time.monotonic()
    require_posix()
    if stop is not None and not hasattr(stop, "is_set"):
        raise InputError(f"stop must be an event, not {stop!r}")
    callbacks = {"on_solution": on_solution, "on_note": on_note, "on_message": on_message}
    for name, callback in callbacks.items():
        if callback is not None and not callable(callback):
            raise InputError(f"{name} must be a function, not {callback!r}")
    flags = words("solver_flags", solver_flags, None)
    usual = find_method(require("method", method, str, "a name")).default_solver
    solver = solver if solver is not None else DEFAULT_SOLVER if flags else usual
    solver = os.fspath(require("solver", solver, str | os.PathLike, "a name or a path"))
    settings = Settings(
        # HiGHS takes no guidance.
        "native" if (method, solver.lower()) == (DEFAULT_METHOD, "highs") else method,
        solver,
        parse_duration(time_limit),
        natural("seed", seed),
        require("parameters", parameters or {}, Mapping, "a dict"),
        [name.strip() for name in words("variables", variables, ",")],
        flags,
        Stopping.parse(gap, target, stall),
        _solutions,
    )
    question = Question(
        tuple(map(_objective, objectives)),
        bool(pareto),
        bool(stay_close),
        None if alternatives is None else natural("--alternatives", alternatives, 1),
        None if within is None else percent("--within", within),
    )
    source = source_of(model, model_text, data, index, include, definitions, settings.seed)
    source = constrained(source, texts("constraint", constraint))
    source = replace(source, free_search=bool(free_search), plain_output=_plain_output)
    hooks = Hooks(on_solution, on_note, on_message, stop or threading.Event())
    first = start_of(start, source)
    run = functools.partial(answer, source, question, settings, start=first, started=started)
    if best_effort:
        result = with_nearest(run, source, settings, hooks, first, started)
    else:
        result = run(hooks)
    assert isinstance(result._reader, SolutionReader)
    return replace(result, _exporter=Exporter(result._reader))


def _objective(pair: Any) -> tuple[str, str]:
    if not (isinstance(pair, tuple | list) and len(pair) == 2 and pair[0] in _SENSES):
        raise InputError(f"objectives takes pairs such as ('minimize', 'cost'), not {pair!r}")
    return pair[0], require("an objective", pair[1], str, "text")


def explain(
    model: File | None = None,
    data: Data | Sequence[Data] = (),
    *,
    time_limit: Duration = EXPLAIN_SECONDS,
    constraint: str | Sequence[str] = (),
    start: Data | Result | None = None,
    model_text: str | None = None,
    index: int | None = None,
    include: File | Sequence[File] = (),
    definitions: str | Sequence[str] = (),
    stop: threading.Event | None = None,
) -> Explanation:
    """A minimal conflict of a model without solution; with `start`, the rules that a plan breaks.

    The arguments and the errors are those of `solve`.
    """
    started = time.monotonic()
    require_posix()
    source = source_of(model, model_text, data, index, include, definitions)
    source = constrained(source, texts("constraint", constraint))
    limit = Deadline(started + parse_duration(time_limit))
    return explain_source(
        source, start_of(start, source), Hooks(stop=stop or threading.Event()), limit
    )
