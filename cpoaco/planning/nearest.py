"""For a run that ends without a solution: the plan that breaks the fewest rules."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.decoding import Decoded, Decoder
from cpoaco.compiling.marks import Marks
from cpoaco.compiling.source import Source
from cpoaco.compiling.start import Start
from cpoaco.errors import CpoacoError
from cpoaco.model.flat import PREFIX, FlatModel, Variable
from cpoaco.model.syntax import array
from cpoaco.planning.explanation import explain_source, with_objectives_defined
from cpoaco.planning.rules import Rules
from cpoaco.planning.session import as_start
from cpoaco.planning.switchboard import Switchboard, switchboards
from cpoaco.processes.workspace import Workspace
from cpoaco.result import Improvement, Result, Status
from cpoaco.run import Hooks, Settings
from cpoaco.solvers.answer import Listener
from cpoaco.solvers.backend import Options, Unsuitable
from cpoaco.solvers.loading import connect
from cpoaco.solvers.request import Request

# A run that has no solution after this share of its time leaves the rest to the nearest plan.
_SEARCH_SHARE = 0.6
# Printing the plan and listing its broken rules take about the model's compiling, and this.
_CLOSING_SECONDS = 1.0
_LEAST_EVALUATION_SECONDS = 5.0


class _NoPlan(Exception):
    """Its text says why."""


class _Cutoff(threading.Event):
    """Set by the user's own event, or at a given moment if there is no solution by then."""

    def __init__(self, stop: threading.Event, moment: float) -> None:
        super().__init__()
        self._stop, self._moment = stop, moment
        self.solved = False

    def is_set(self) -> bool:
        if not self.solved and time.monotonic() >= self._moment:
            self.set()
        return super().is_set() or self._stop.is_set()


def with_nearest(
    solve: Callable[[Hooks], Result],
    source: Source,
    settings: Settings,
    hooks: Hooks,
    start: Start | None,
    started: float,
) -> Result:
    """The result of `solve`. If that has no solution, it gets `nearest` or a note."""
    cutoff = _Cutoff(hooks.stop, started + _SEARCH_SHARE * settings.time_limit)

    def on_solution(found: Improvement) -> None:
        cutoff.solved = True
        if hooks.on_solution:
            hooks.on_solution(found)

    result = solve(replace(hooks, on_solution=on_solution, stop=cutoff))
    notes: list[str] = []
    if result.solution is None and not hooks.stop.is_set():
        limit = Deadline(started + settings.time_limit, (hooks.stop,))
        try:
            plan = _nearest_plan(source, start, settings.seed, limit)
            # Losing the plan would be worse than running late, or than going on after an interrupt.
            seconds = max(limit.remaining, _LEAST_EVALUATION_SECONDS, settings.time_limit / 2)
            result, notes = _with_plan(result, source, plan, seconds)
        except OutOfTime:
            notes = ["there is no nearest plan, as the time ended"]
        except (_NoPlan, CpoacoError) as cause:
            notes = [f"there is no nearest plan: {cause}"]
    if hooks.on_note:
        for note in notes:
            hooks.on_note(note)
    interrupted = hooks.stop.is_set()
    stats = result.stats | {"interrupted": interrupted, "notes": result.stats["notes"] + notes}
    reason = "time" if result.stop_reason == "interrupt" and not interrupted else result.stop_reason
    return replace(result, stats=stats, stop_reason=reason, seconds=time.monotonic() - started)


def _with_plan(
    result: Result, source: Source, plan: Decoded, seconds: float
) -> tuple[Result, list[str]]:
    """With any notes. The search may have left a rule off that holds, so the plan is evaluated."""
    found = explain_source(source, as_start(plan.variables), Hooks(), Deadline.after(seconds))
    broken, notes = found.broken or found.conflict, []
    if found.status == Status.FEASIBLE:
        notes = ["the nearest plan breaks no rule, so it can be the start of another run"]
    elif not broken:
        raise _NoPlan("the rules that it breaks could not be told")
    elif not found.minimal:
        notes = ["the nearest plan may break further rules"]
    nearest = {"solution": plan.variables, "broken": broken}
    stats = result.stats | {"nearest_output": plan.output}
    return replace(result, nearest=nearest, stats=stats), notes


def _nearest_plan(source: Source, start: Start | None, seed: int, deadline: Deadline) -> Decoded:
    rules = Rules(with_objectives_defined(source)[0])
    cause = "the model does not compile with its rules switched off"

    def satisfying(switched: Source) -> Source:
        return replace(switched, goal=(str(source.model), "satisfy"))

    with Workspace() as workspace:
        for board in switchboards(workspace, rules, deadline, Marks(start=start), satisfying):
            program = replace(board.program, model=_counting_switches(board))
            try:
                backend = connect(board.solver, board.compiler, program, Options(seed), deadline)
            except Unsuitable as refusal:
                cause = str(refusal)
                continue
            closing = min(_CLOSING_SECONDS + program.seconds, deadline.remaining / 2)
            # CP-SAT's portfolio takes several times as long to mend a few hundred rules.
            request = Request(free="bisection" if board.solver.is_cp_sat else None)
            answer = backend.solve(request, deadline.earlier(closing), Listener())
            if answer.solutions:
                return Decoder(workspace).decode(program, answer.solutions[-1].block)
            if answer.exhausted:
                raise _NoPlan("no values fit the domains and definitions of the variables")
            if not answer.error:
                raise OutOfTime
            cause = f"{board.solver.name} failed: {answer.error}"
    raise _NoPlan(cause)


def _counting_switches(board: Switchboard) -> FlatModel:
    """The board's model, with the most switches on as its objective."""
    model, switches = board.program.model, board.variables(board.open_rules)
    if not switches:
        return model
    bits, total = [f"{PREFIX}on{number}" for number in range(len(switches))], f"{PREFIX}held"
    added = dict.fromkeys(bits, Variable("int", "0..1", introduced=True, defined=True))
    added[total] = Variable("int", f"0..{len(bits)}", introduced=True, defined=True)
    items = [f"constraint bool2int({on},{bit})" for on, bit in zip(switches, bits, strict=True)]
    factors = [1] * len(bits) + [-1]
    items.append(f"constraint int_lin_eq({array(factors)},{array([*bits, total])},0)")
    counting = model.extended(model.constraint_items + items, added)
    return replace(counting, goal="maximize", objective=total)
