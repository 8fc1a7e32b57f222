"""Ant colony search for MiniZinc optimisation models.

The names below are the whole public interface; the modules behind them may change.
"""

import importlib

# Not imported from `typing`, which a trivial model in MiniZinc's IDE would wait for.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from cpoaco.api import explain, solve
    from cpoaco.background import solutions, solve_async
    from cpoaco.colony.rule import PheromoneRule
    from cpoaco.errors import CpoacoError, InputError, SolverError
    from cpoaco.experiment.results import StoredRun, load_results
    from cpoaco.planning.explanation import Explanation
    from cpoaco.result import Cycle, Improvement, Result, Status, Trails

__version__ = "0.8.0"

__all__ = [
    "CpoacoError",
    "Cycle",
    "Explanation",
    "Improvement",
    "InputError",
    "PheromoneRule",
    "Result",
    "SolverError",
    "Status",
    "StoredRun",
    "Trails",
    "explain",
    "load_results",
    "solutions",
    "solve",
    "solve_async",
]


def __getattr__(name: str) -> object:
    """Each name is imported at its first use."""
    if name in __all__:
        for home in ("errors", "result", "colony.rule", "api", "background", "experiment.results"):
            if hasattr(module := importlib.import_module(f"cpoaco.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module 'cpoaco' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
