"""Registering cpoaco with the user's MiniZinc."""

import json
import shlex
import sys
from pathlib import Path

from cpoaco import __version__
from cpoaco.compiling.installation import config_folder
from cpoaco.files import make_folder, write_atomically
from cpoaco.methods import METHODS
from cpoaco.plugin.library import write_library
from cpoaco.solvers.catalogue import OWN_ID

_FLAGS = [
    ["--method", "The search method", f"opt:{':'.join(METHODS)}", "aco-lns"],
    ["--use", "The solver that it drives: auto, gecode, chuffed or cp-sat", "string", ""],
    ["--set", "Parameters of the method, as KEY=VALUE,KEY=VALUE", "string", ""],
    ["--trails", "aco-lns: lay pheromone", "bool:on:off", "true"],
    ["--local-search", "aco-lns: use local and tabu search", "bool:on:off", "true"],
    ["--ants", "cpo-aco: ants in a cycle", "int:1:10000", "20"],
    ["--alpha", "cpo-aco: the weight of the pheromone", "float:0:100", "1"],
    ["--beta", "cpo-aco: the weight of the impacts", "float:0:100", "2"],
    ["--rho", "cpo-aco: evaporation", "string", ""],
]


def register() -> Path:
    """Returns the solver configuration. It runs the Python that registers it."""
    registry = config_folder("userSolverConfigDir")
    library = make_folder(registry / "cpoaco" / "library")
    for outdated in library.iterdir():
        outdated.unlink()
    write_library(library)
    script = library.parent / "fzn-cpoaco"
    python = shlex.quote(sys.executable)
    write_atomically(script, f'#!/bin/sh\nexec {python} -P -m cpoaco.plugin "$@"\n')
    script.chmod(0o755)
    config = {
        "id": OWN_ID,
        "name": "cpoaco",
        "description": "Ant colony search over Gecode, CP-SAT and Chuffed",
        "version": __version__,
        "executable": str(script),
        "mznlib": str(library),
        "needsMznExecutable": True,
        "tags": ["cpoaco"],
        "stdFlags": ["-a", "-f", "-i", "-p", "-r", "-s", "-t", "-v"],
        "extraFlags": _FLAGS,
    }
    path = registry / "cpoaco.msc"
    write_atomically(path, json.dumps(config, indent=2, ensure_ascii=False))
    return path
