"""Which parameters can change a run. A race on any other would choose its value by chance."""

from collections.abc import Iterator, Sequence
from dataclasses import fields

from cpoaco.local.parameters import LocalParameters
from cpoaco.solvers.catalogue import Solver
from cpoaco.tuning.space import Choice, Space

# The pool of `aco-lns` has trails too, so that switch keeps an effect without the local search.
_OF_LOCAL_SEARCH = [field.name for field in fields(LocalParameters) if field.name != "trails"]

# Where the first parameter has this value, nothing reads the others.
SWITCHED_OFF: list[tuple[str, object, Sequence[str]]] = [
    ("local_search", False, _OF_LOCAL_SEARCH),
    ("trails", False, ["attraction"]),
    ("adaptive", True, ["phase1_share"]),
    ("beta", 0, ["heuristic", "objective_weight"]),
]


def without_effect(space: Space, solvers: Sequence[Solver]) -> Iterator[tuple[str, str]]:
    """Each parameter of the space that changes no candidate's runs, and why."""
    if "kicks" in space:
        yield "kicks", "it is accepted only so that earlier configs keep working"
    has_exact_lns = any(solver.features.learns and solver.features.threads for solver in solvers)
    if "sideways" in space and not has_exact_lns:
        yield "sideways", "only the LNS of CP-SAT reads it, and the race does not use CP-SAT"
    for switch, value, names in SWITCHED_OFF:
        if isinstance(choice := space.get(switch), Choice) and set(choice.values) == {value}:
            reason = f"{switch} is always {str(value).lower()}"
            yield from ((name, reason) for name in names if name in space)
