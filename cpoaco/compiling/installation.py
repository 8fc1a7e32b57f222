"""Finding MiniZinc, its folders and its solver configurations."""

import dataclasses
import json
import shutil
import subprocess
import warnings
from functools import cache
from pathlib import Path
from typing import Any

from cpoaco.compiling.data import read_json
from cpoaco.errors import InputError, SolverError

with warnings.catch_warnings():
    # The package warns at import if MiniZinc is missing; `driver` says so with the cure.
    warnings.simplefilter("ignore", RuntimeWarning)
    try:
        import minizinc as minizinc
    except (AssertionError, OSError, UnicodeError):
        # The import itself runs the `minizinc` on the path, and fails if that does not start.
        from unittest import mock

        with mock.patch("shutil.which", return_value=None):
            import minizinc as minizinc

INSTALL_MINIZINC = (
    "on Debian or Ubuntu run `apt-get install --no-install-recommends minizinc flatzinc`; "
    "elsewhere install the MiniZinc bundle from https://www.minizinc.org and put it on PATH"
)


def driver() -> minizinc.Driver:
    # The package leaves this name undefined if MiniZinc is too old.
    found: minizinc.Driver | None = getattr(minizinc, "default_driver", None)
    if found is None:
        raise SolverError(f"{_why_no_driver()}\nTo get one, {INSTALL_MINIZINC}")
    return found


def _why_no_driver() -> str:
    if not (path := shutil.which("minizinc")):
        return "MiniZinc 2.6 or later was not found."
    try:
        done = subprocess.run(
            [path, "--version"], capture_output=True, text=True, errors="replace", timeout=60
        )
    except (OSError, subprocess.SubprocessError) as error:
        return f"{path} does not start: {error}"
    printed = (done.stderr or done.stdout).strip()[:600]
    if done.returncode:
        return f"{path} does not start (status {done.returncode}): {printed}"
    return f"{path} is not MiniZinc 2.6 or later; its --version prints: {printed}"


def minizinc_version() -> str | None:
    found = getattr(minizinc, "default_driver", None)
    return ".".join(map(str, found.parsed_version)) if found else None


def installed() -> list[minizinc.Solver]:
    """The solver configurations that MiniZinc finds, with their paths resolved."""
    # `Driver.available_solvers` drops the resolved paths, which direct calls need.
    entries = [entry | entry.get("extraInfo", {}) for entry in _ask("--solvers-json")]
    return [_configuration(entry, entry.get("configFile")) for entry in entries]


def read_configuration(path: Path) -> minizinc.Solver:
    """A `.msc` file, read as leniently as MiniZinc reads it."""
    entry = read_json(path)
    try:
        for key in ("executable", "mznlib"):
            if isinstance(entry.get(key), str) and (path.parent / entry[key]).exists():
                entry[key] = entry[key] and str((path.parent / entry[key]).resolve())
        return _configuration(entry, str(path.resolve()))
    except TypeError as error:
        raise InputError(f"{path}: not a solver configuration: {error}") from None


def for_flatzinc(config: minizinc.Solver) -> minizinc.Solver:
    """MiniZinc compiles to JSON for a solver that takes it. cpoaco reads FlatZinc."""
    if config.inputType.upper() != "JSON":
        return config
    # Under the same id, MiniZinc would take the installed configuration instead.
    return dataclasses.replace(config, id=f"{config.id}.fzn", inputType="FZN", _identifier=None)


def _configuration(entry: dict[str, Any], file: str | None) -> minizinc.Solver:
    if not isinstance(entry.get("executable"), str):
        # A command with arguments is left to MiniZinc to run.
        entry = entry | {"executable": None}
    fields = {field.name for field in dataclasses.fields(minizinc.Solver)}
    config = minizinc.Solver(**{key: entry[key] for key in fields & entry.keys()})
    config._identifier = file or config.id
    return config


def _ask(flag: str) -> Any:
    try:
        command = [driver().executable, flag]
        return json.loads(subprocess.run(command, capture_output=True, timeout=60).stdout)
    except (OSError, ValueError, subprocess.SubprocessError) as error:
        raise SolverError(f"`minizinc {flag}` failed: {error}") from None


@cache
def config_folder(name: str) -> Path:
    """One of the folders that `minizinc --config-dirs` lists."""
    return Path(_ask("--config-dirs")[name])
