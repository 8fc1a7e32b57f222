"""What makes a stored run unfit to compare with the others."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from cpoaco import __version__

STARVED_BELOW = 0.75
# A shorter run is mostly the starting of processes.
_LEAST_SECONDS = 1.0


def cores_of(parameters: Mapping[str, Any], solver_flags: Sequence[str]) -> int:
    """Those of the method's workers, or of the solver's own threads."""
    threads = re.search(r"(?:^| )(?:-p|--parallel) ?(\d+)\b", " ".join(solver_flags))
    return max(1, parameters.get("workers", 1), int(threads[1]) if threads else 1)


def cpu_share(record: Mapping[str, Any]) -> float | None:
    """The processor time of the run and its solvers, over what its cores should have given."""
    # A contender's program may wait of its own accord.
    if record["seconds"] < _LEAST_SECONDS or record["error"] or "claim" in record["stats"]:
        return None
    settings = record["provenance"].get("settings", {})
    due = record["seconds"] * cores_of(
        settings.get("parameters", {}), settings.get("solver_flags", ())
    )
    if players := record["stats"].get("players"):
        # A worker for which there was nothing to do is not starved.
        due = max(record["seconds"], sum(player["seconds"] for player in players.values()))
    return float(record["cpu_seconds"] / due)


def is_starved(record: Mapping[str, Any]) -> bool:
    return (share := cpu_share(record)) is not None and share < STARVED_BELOW


def is_older(record: Mapping[str, Any]) -> bool:
    def numbers(version: str) -> list[int]:
        return [int(number) for number in re.findall(r"\d+", version)]

    stored = record["provenance"].get("versions", {}).get("cpoaco", "")
    return numbers(stored) < numbers(__version__)


DOUBTS: dict[str, Callable[[Mapping[str, Any]], bool]] = {"starved": is_starved, "older": is_older}
