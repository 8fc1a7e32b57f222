"""The search methods. None of them knows what problem it is solving."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpoaco.backend.search import Search
from cpoaco.backend.solvers import Solver
from cpoaco.errors import InputError, unknown
from cpoaco.methods import aco_lns, cp, cpo_aco, lns, native
from cpoaco.methods.parameters import Parameters

DEFAULT_METHOD = "aco-lns"


@dataclass(frozen=True)
class Method:
    run: Callable[[Search, Any, np.random.Generator], None]
    parameters: type[Parameters]
    # It steers the solver with search annotations; and with `relax_and_reconstruct`.
    guided: bool = True
    needs_relaxation: bool = False

    def require(self, name: str, solver: Solver, follows_annotations: bool | None) -> None:
        if self.guided and follows_annotations is False:
            raise InputError(
                f"{solver.name} does not follow search annotations, so {name} cannot guide it; "
                "use the method native, or Gecode or Chuffed"
            )
        if self.needs_relaxation and not solver.features.relaxation:
            raise InputError(f"{name} needs relax_and_reconstruct, which {solver.name} lacks")


METHODS = {
    "aco-lns": Method(aco_lns.run, aco_lns.AcoLnsParameters),
    "cpo-aco": Method(cpo_aco.run, cpo_aco.CpoAcoParameters),
    "cp": Method(cp.run, cp.CpParameters),
    "lns": Method(lns.run, lns.LnsParameters, needs_relaxation=True),
    "native": Method(native.run, Parameters, guided=False),
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(unknown("method", name, METHODS))
    return METHODS[name]
