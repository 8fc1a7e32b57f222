"""Ant colony search for MiniZinc optimisation models.

The names below are the whole public interface; the modules behind them may change.
"""

from cpoaco.api import solve
from cpoaco.errors import CpoacoError, InputError, SolverError
from cpoaco.experiment.results import StoredRun, load_results
from cpoaco.result import Cycle, Improvement, Result, Status, Trails

__version__ = "0.1.0"

__all__ = [
    "CpoacoError",
    "Cycle",
    "Improvement",
    "InputError",
    "Result",
    "SolverError",
    "Status",
    "StoredRun",
    "Trails",
    "load_results",
    "solve",
]
