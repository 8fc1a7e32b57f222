"""Finding MiniZinc and its solvers, and the one table of what each solver supports."""

import dataclasses
import json
import shutil
import subprocess
import warnings
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from cpoaco.errors import InputError, SolverError, unknown

with warnings.catch_warnings():
    # The package warns at import if MiniZinc is missing; `driver` says so with the cure.
    warnings.simplefilter("ignore", RuntimeWarning)
    import minizinc as minizinc

INSTALL_MINIZINC = (
    "on Debian or Ubuntu run `apt-get install --no-install-recommends minizinc flatzinc`; "
    "elsewhere install the MiniZinc bundle from https://www.minizinc.org and put it on PATH"
)
CURES = {
    "gecode": INSTALL_MINIZINC,
    "chuffed": "install the MiniZinc bundle, or run `make chuffed` or `cpoaco install-chuffed`",
}


@dataclass(frozen=True)
class Features:
    # None means that only a trial can tell.
    follows_annotations: bool | None = None
    largest_integer: int | None = None
    floats: bool = True
    random_order: str = "input_order"
    # The MiniZinc file that declares that annotation.
    annotation_library: str = ""
    restarts: bool = False
    # `relax_and_reconstruct`
    relaxation: bool = False
    # The largest quantity that a gauge may read; 0 if gauges do not work.
    gauge_range: int = 0
    # The flags below are passed only when the solver's own executable is called.
    failure_limit_flag: str | None = None
    float_step_flag: str | None = None
    gauge_flags: tuple[str, ...] = ()
    # For a search that seldom backtracks, where copies of its state would be wasted.
    few_copies_flags: tuple[str, ...] = ()
    restart_flags: tuple[str, ...] = ()
    # Lets the solver leave the annotation and follow its own conflict-based search.
    free_search_flags: tuple[str, ...] = ()


_GECODE = Features(
    follows_annotations=True,
    largest_integer=2_147_483_646,
    random_order="random",
    annotation_library="gecode.mzn",
    restarts=True,
    relaxation=True,
    gauge_range=100_000_000,
    failure_limit_flag="-fail",
    float_step_flag="-step",
    few_copies_flags=("-c-d", "10000"),
    restart_flags=("-nogoods",),
)
_CHUFFED = Features(
    follows_annotations=True,
    largest_integer=2_147_483_646,
    floats=False,
    random_order="random_order",
    annotation_library="chuffed.mzn",
    restarts=True,
    # `indomain_median` needs a literal for each value, which the eager limit grants.
    gauge_range=2_000,
    gauge_flags=("--eager-limit", "8100"),
    free_search_flags=("-f",),
)
_FEATURES = {
    "org.gecode.gecode": _GECODE,
    "org.chuffed.chuffed": _CHUFFED,
    # The builds inside MiniZinc's own executable, which have none of the solvers' extra flags.
    "org.minizinc.gecode_presolver": Features(True, _GECODE.largest_integer),
    "org.minizinc.chuffed": Features(True, _CHUFFED.largest_integer, floats=False),
}


@dataclass(frozen=True)
class Solver:
    config: minizinc.Solver
    features: Features
    # The solver's own executable, if it is called without MiniZinc in between.
    executable: str | None

    @property
    def name(self) -> str:
        return f"{self.config.name} {self.config.version}"

    @property
    def short_name(self) -> str:
        return self.config.id.split(".")[-1]

    def accepts(self, flag: str) -> bool:
        return flag in self.config.stdFlags


def driver() -> minizinc.Driver:
    if minizinc.default_driver is None:
        raise SolverError(f"MiniZinc 2.6 or later was not found: {INSTALL_MINIZINC}")
    return minizinc.default_driver


def minizinc_version() -> str | None:
    found = minizinc.default_driver
    return ".".join(map(str, found.parsed_version)) if found else None


def installed() -> list[minizinc.Solver]:
    """The solver configurations that MiniZinc finds, with their paths resolved."""
    fields = {field.name for field in dataclasses.fields(minizinc.Solver)}
    configs = []
    for entry in _ask("--solvers-json"):
        # `Driver.available_solvers` drops the resolved paths, which direct calls need.
        entry = entry | entry.get("extraInfo", {})
        config = minizinc.Solver(**{key: entry[key] for key in fields & entry.keys()})
        config._identifier = entry.get("configFile") or config.id
        configs.append(config)
    return configs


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


def find_solver(name: str) -> Solver:
    """A solver by its name, tag or id, or by the path of its `.msc` file."""
    if name.endswith(".msc"):
        try:
            return describe(minizinc.Solver.load(Path(name)))
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"{name}: not a readable solver configuration: {error}") from None
    wanted, _, version = name.lower().partition("@")
    configs = installed()
    found = [each for each in configs if wanted in _names(each) and version in ("", each.version)]
    if not found:
        cure = CURES.get(wanted)
        known = {other for each in configs for other in _names(each)}
        raise InputError(
            f"{name} is not installed: {cure}" if cure else unknown("solver", name, known)
        )
    return max(map(describe, found), key=lambda solver: solver.executable is not None)


def _names(config: minizinc.Solver) -> list[str]:
    return [name.lower() for name in (config.id, config.id.split(".")[-1], *config.tags)]


def describe(config: minizinc.Solver) -> Solver:
    features = _FEATURES.get(config.id, Features())
    if "mip" in config.tags:
        features = replace(features, follows_annotations=False)
    direct = features.follows_annotations and config.executable
    return Solver(config, features, shutil.which(config.executable or "") if direct else None)
