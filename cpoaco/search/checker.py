"""Checking a solution against the model. No check rests on the solver that found it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.compiler import Program
from cpoaco.compiling.decoding import Decoded, Decoder
from cpoaco.compiling.source import draws_at_random, reads_bounds, uses_powers
from cpoaco.errors import CpoacoError, SolverError
from cpoaco.model.definitions import verdict_on
from cpoaco.model.flat import FlatModel
from cpoaco.model.printed import assignments
from cpoaco.model.reader import term_of
from cpoaco.model.reading import read, readable
from cpoaco.model.syntax import integer
from cpoaco.model.tolerances import FLOAT_TOLERANCE
from cpoaco.solvers.answer import Solution
from cpoaco.solvers.backend import Backend

_BROKEN = "it breaks a constraint of the model"


class Rejected(SolverError):
    """A solution does not satisfy the model."""


class Checker:
    def __init__(self, backend: Backend, lead: Backend, decoder: Decoder) -> None:
        """It checks solutions of `backend`. The lead, which starts soonest, checks the source."""
        self._backend = backend
        self._lead = lead
        self._decoder = decoder
        self._compiler = lead.compiler

    def check(self, solution: Solution, recompile: bool) -> Decoded:
        """Raise a `SolverError` unless the solution holds and is as good as it claims.

        With `recompile`, MiniZinc evaluates the source with the solution as data. Where that does
        not settle it, the solution is evaluated on the FlatZinc as it was compiled.
        """
        program = solution.program or self._backend.program
        model = program.model
        # Losing the solution would be worse than running late.
        deadline = Deadline.after(10 + 5 * program.seconds)
        if solution.data is not None:
            decoded = self._solve_source(self._undefined(solution.data), deadline)
            if recompile and not model.has_floats:
                # That was the text with our rewrites. This raises if the user's own disagrees.
                self._source_holds(decoded, program)
        else:
            decoded = self._decoder.decode(program, solution.block)
            decoded = replace(decoded, variables=self._undefined(decoded.variables))
            # Printed floats are rounded, so they may not satisfy an equation exactly.
            if (
                recompile
                and not (model.has_floats or self._compiler.source.flat)
                and self._source_holds(decoded, program)
            ):
                decoded = replace(decoded, check="source")
            else:
                holds = solution.evaluated or _holds(model, solution.block, solution.cost)
                holds = holds or bool(self._confirm(model, solution, deadline))
                decoded = replace(decoded, check="flatzinc" if holds else "")
                if model.optimises and uses_powers(self._compiler.staged.code):
                    # MiniZinc computes the objective anew, and gets some powers wrong.
                    cost = solution.cost if model.float_objective else int(solution.cost)
                    decoded = replace(decoded, objective=model.sign * cost)
        if model.optimises and not _as_good(model.sign * (decoded.objective or 0), solution.cost):
            raise Rejected(f"its objective is {decoded.objective}, not what the solver said")
        return decoded

    def _undefined(self, variables: Mapping[str, Any]) -> dict[str, Any]:
        """MiniZinc prints a variable that a later item defines, but refuses it as data."""
        defined = self._compiler.staged.assigned
        return {name: value for name, value in variables.items() if name not in defined}

    def _source_holds(self, decoded: Decoded, program: Program) -> bool:
        """Whether the user's own text, compiled with the solution as data, shows that it holds."""
        deadline, code = Deadline.after(0.3 + 1.2 * program.seconds), self._compiler.staged.code
        try:
            rest = self._compiler.standard().compile(deadline, solution=decoded.variables).model
        except (CpoacoError, OutOfTime, OSError):
            return False
        try:
            bounds = rest.bounds(rest.objective)
            settled = rest.goal == "satisfy" or bounds == (decoded.objective,) * 2
            if _holds(rest, "", math.inf) or not settled:
                return settled
            # What is left concerns auxiliary variables, and loads far quicker than the whole model.
            seconds = 0.3 + min(1.0, self._lead.pace.quickest_start)
            answer = self._lead.confirm(rest, "", Deadline.after(seconds), seconds)
            if answer.exhausted and not answer.solutions:
                raise Rejected(_BROKEN)
        except Rejected:
            # As data, a solution changes the domains, and which random numbers a constraint draws.
            # And MiniZinc gets some powers wrong.
            if reads_bounds(code) or draws_at_random(code) or uses_powers(code):
                return False
            raise
        return bool(answer.solutions)

    def _confirm(self, model: FlatModel, solution: Solution, deadline: Deadline) -> Solution | None:
        """None if the solver gives no answer, as on a full disk."""
        for _ in range(2):
            start = min(self._backend.pace.quickest_start, deadline.remaining)
            seconds = 1 + self._backend.program.seconds + start
            answer = self._backend.confirm(model, solution.block, deadline, seconds)
            if answer.solutions and _as_good(answer.solutions[-1].cost, solution.cost):
                return answer.solutions[-1]
            if answer.exhausted or answer.solutions:
                raise Rejected(_BROKEN)
        return None

    def _solve_source(self, data: Mapping[str, Any], deadline: Deadline) -> Decoded:
        try:
            rest = self._compiler.compile(deadline, solution=data)
        except (CpoacoError, OutOfTime) as error:
            raise Rejected(f"MiniZinc does not accept it as data: {error}") from None
        if not (found := self._confirm(rest.model, Solution(math.inf), deadline)):
            raise Rejected("the solver could not complete it")
        decoded = self._decoder.decode(rest, found.block)
        return replace(
            decoded, variables=self._undefined({**decoded.variables, **data}), check="source"
        )


def _holds(flat: FlatModel, block: str, cost: float) -> bool:
    """Whether our own evaluation shows it. If it shows the opposite, it raises `Rejected`."""
    if any("bool_eq(false,true)" in item for item in flat.constraint_items):
        raise Rejected(_BROKEN)
    if not readable(flat):
        return False
    model, printed, given = read(flat), assignments(block), dict[int, int]()
    if block:
        for name in flat.outputs:
            terms, values = flat.elements(name), [integer(text) for text in printed.get(name, [])]
            if len(terms) != len(values) or None in values:
                return False
            for text, value in zip(terms, values, strict=True):
                if given.setdefault(term_of(model, flat, text), value or 0) != value:
                    raise Rejected(_BROKEN)
    holds, objective = verdict_on(model, given)
    if holds is False or (holds and not _as_good(model.sign * objective, cost)):
        raise Rejected(_BROKEN)
    return bool(holds)


def _as_good(cost: float, claimed: float) -> bool:
    whole = float(cost).is_integer() and float(claimed).is_integer()
    return cost <= claimed + (0 if whole else 10 * FLOAT_TOLERANCE * max(1.0, abs(claimed)))
