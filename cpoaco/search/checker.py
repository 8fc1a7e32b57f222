"""Checking a solution against the model."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.decoding import Decoded, decode
from cpoaco.compiling.source import assigned_names, reads_bounds, uses_powers
from cpoaco.errors import CpoacoError, SolverError
from cpoaco.model.flat import FLOAT_TOLERANCE, FlatModel
from cpoaco.solvers.answer import Solution
from cpoaco.solvers.backend import Backend


class Rejected(SolverError):
    """A solution does not satisfy the model."""


class Checker:
    def __init__(self, backend: Backend, lead: Backend) -> None:
        """It checks solutions of `backend`. The lead, which starts soonest, checks the source."""
        self._backend = backend
        self._lead = lead
        self._compiler = lead.compiler
        self._program = backend.program

    def check(self, solution: Solution, recompile: bool) -> Decoded:
        """Raise a `SolverError` unless the solution holds and is as good as it claims.

        With `recompile`, MiniZinc evaluates the source with the solution as data. Where that does
        not settle it, the solver confirms the solution on the FlatZinc as it was compiled.
        """
        model = self._program.model
        # Losing the solution would be worse than running late.
        deadline = Deadline.after(10 + 5 * self._program.seconds)
        if solution.data is not None:
            decoded = self._solve_source(self._undefined(solution.data), deadline)
        else:
            decoded = decode(self._compiler.workspace, self._program, solution.block, deadline)
            decoded = replace(decoded, variables=self._undefined(decoded.variables))
            # Printed floats are rounded, so they may not satisfy an equation exactly.
            if (
                recompile
                and not (model.has_floats or self._compiler.source.flat)
                and self._evaluates(decoded)
            ):
                decoded = replace(decoded, check="source")
            else:
                self._confirm(model, solution, deadline)
                decoded = replace(decoded, check="flatzinc")
        if model.optimises and not _as_good(model.sign * (decoded.objective or 0), solution.cost):
            raise Rejected(f"its objective is {decoded.objective}, not what the solver said")
        return decoded

    def _undefined(self, variables: Mapping[str, Any]) -> dict[str, Any]:
        """MiniZinc prints a variable that a later item defines, but refuses it as data."""
        defined = assigned_names(self._compiler.staged.code)
        return {name: value for name, value in variables.items() if name not in defined}

    def _evaluates(self, decoded: Decoded) -> bool:
        """Whether the source, compiled with the solution as data, shows that it holds."""
        deadline = Deadline.after(0.3 + 1.2 * self._program.seconds)
        try:
            # The standard decompositions are independent of the solver and of its library.
            options = {"-G": "std"}
            rest = self._compiler.compile(deadline, solution=decoded.variables, options=options)
        except (CpoacoError, OutOfTime):
            return False
        if any("bool_eq(false,true)" in item for item in rest.model.constraint_items):
            # MiniZinc 2.6 evaluates some powers of constants wrongly.
            if reads_bounds(code := self._compiler.staged.code) or uses_powers(code):
                return False
            raise Rejected("it breaks a constraint of the model")
        bounds = rest.model.bounds(rest.model.objective)
        settled = rest.model.goal == "satisfy" or bounds == (decoded.objective,) * 2
        if not (settled and rest.model.constraint_items):
            return settled
        # What is left concerns auxiliary variables, and loads far quicker than the whole model.
        seconds = 0.3 + min(1.0, self._lead.pace.quickest_start)
        return bool(self._lead.confirm(rest.model, "", Deadline.after(seconds), seconds).solutions)

    def _confirm(self, model: FlatModel, solution: Solution, deadline: Deadline) -> Solution:
        for _ in range(2):
            start = min(self._backend.pace.quickest_start, deadline.remaining)
            seconds = 1 + self._program.seconds + start
            answer = self._backend.confirm(model, solution.block, deadline, seconds)
            if answer.solutions and _as_good(answer.solutions[-1].cost, solution.cost):
                return answer.solutions[-1]
            if answer.exhausted:
                raise Rejected("it breaks a constraint of the model")
        raise Rejected(f"the solver could not confirm it: {answer.error or 'it took too long'}")

    def _solve_source(self, data: Mapping[str, Any], deadline: Deadline) -> Decoded:
        try:
            rest = self._compiler.compile(deadline, solution=data)
        except (CpoacoError, OutOfTime) as error:
            raise Rejected(f"MiniZinc does not accept it as data: {error}") from None
        found = self._confirm(rest.model, Solution(math.inf), deadline)
        decoded = decode(self._compiler.workspace, rest, found.block, deadline)
        return replace(
            decoded, variables=self._undefined({**decoded.variables, **data}), check="source"
        )


def _as_good(cost: float, claimed: float) -> bool:
    whole = float(cost).is_integer() and float(claimed).is_integer()
    return cost <= claimed + (0 if whole else 10 * FLOAT_TOLERANCE * max(1.0, abs(claimed)))
