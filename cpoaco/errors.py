"""The errors that cpoaco raises on purpose."""

import difflib
import sys
from collections.abc import Iterable


class CpoacoError(Exception):
    """Base of the errors whose message is written for the user."""


class InputError(CpoacoError):
    """A model, data file, configuration or argument is wrong."""


class SolverError(CpoacoError):
    """MiniZinc or the solver is missing, or failed and left no solution."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Word a wrong name, with the nearest valid one."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(str(name), choices, n=1, cutoff=0.5)
    hint = f"did you mean '{nearest[0]}'?" if nearest else f"choose from: {', '.join(choices)}"
    return f"unknown {kind} '{name}'" + (f"; {hint}" if choices else "")


def require_posix() -> None:
    if sys.platform == "win32":
        raise SolverError("cpoaco needs Linux or macOS; on Windows, use WSL")
