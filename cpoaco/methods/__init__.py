"""The search methods. None of them knows what problem it is solving."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpoaco.errors import InputError, unknown
from cpoaco.methods import aco_lns, aco_ls, cp, cpo_aco, lns, native
from cpoaco.parameters import Parameters
from cpoaco.search.state import Search
from cpoaco.solvers.catalogue import AUTO, DEFAULT_SOLVER, Solver, find_solver

DEFAULT_METHOD = "aco-lns"


@dataclass(frozen=True)
class Method:
    run: Callable[[Search, Any, np.random.Generator], None]
    parameters: type[Parameters]
    # It steers the solver with search annotations; and with `relax_and_reconstruct`.
    guided: bool = True
    needs_relaxation: bool = False
    # It shares its time among several solvers, and steers by neighbourhoods those that learn.
    portfolio: bool = False
    # A solver that takes no annotations can do its complete search, while another builds its ants.
    hands_over: bool = False
    # The solvers only compile the model and check its solutions.
    solves_alone: bool = False

    @property
    def default_solver(self) -> str:
        return AUTO if self.portfolio else DEFAULT_SOLVER

    def team(self, name: str, solvers: Sequence[Solver]) -> Sequence[Solver]:
        """The solvers that it works with, given those that were asked for."""
        if len(solvers) > 1 and not self.portfolio:
            raise InputError(f"the solver auto is for {DEFAULT_METHOD}; name a solver for {name}")
        if (
            self.hands_over
            and solvers[0].features.learns
            and not solvers[0].features.follows_annotations
        ):
            return [find_solver(DEFAULT_SOLVER), *solvers]
        return solvers

    def obstacle(self, solver: Solver, follows_annotations: bool | None) -> str | None:
        steerable = (self.portfolio or self.hands_over) and solver.features.learns
        if self.guided and follows_annotations is False and not steerable:
            return "does not follow search annotations"
        if self.needs_relaxation and not solver.features.relaxation:
            return "lacks relax_and_reconstruct"
        return None

    def require(self, name: str, solver: Solver, follows_annotations: bool | None) -> None:
        if obstacle := self.obstacle(solver, follows_annotations):
            raise InputError(
                f"{solver.name} {obstacle}, so {name} cannot guide it; "
                "use the method native, or Gecode"
            )


METHODS = {
    "aco-lns": Method(aco_lns.run, aco_lns.AcoLnsParameters, portfolio=True),
    "aco-ls": Method(aco_ls.run, aco_ls.AcoLsParameters, portfolio=True, solves_alone=True),
    "cpo-aco": Method(cpo_aco.run, cpo_aco.CpoAcoParameters, hands_over=True),
    "cp": Method(cp.run, cp.CpParameters, hands_over=True),
    "lns": Method(lns.run, lns.LnsParameters, needs_relaxation=True),
    "native": Method(native.run, Parameters, guided=False),
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(unknown("method", name, METHODS))
    return METHODS[name]
