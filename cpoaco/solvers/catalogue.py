"""Finding solvers by name, and the one table of what each supports."""

import re
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from cpoaco.compiling.installation import INSTALL_MINIZINC, installed, minizinc, read_configuration
from cpoaco.errors import InputError, unknown
from cpoaco.files import MZN

AUTO = "auto"
DEFAULT_SOLVER = "gecode"
# Under this id MiniZinc knows cpoaco itself.
OWN_ID = "org.cpoaco.cpoaco"
CURES = {
    "gecode": INSTALL_MINIZINC,
    "chuffed": "install the MiniZinc bundle, or run `make chuffed` or `cpoaco install-chuffed`",
    "cp-sat": "run `pip install ortools`",
}


@dataclass(frozen=True)
class Features:
    # None means that only a trial can tell.
    follows_annotations: bool | None = None
    largest_integer: int | None = None
    # How far a variable without bounds may go, unless the constraints ask for more.
    usual_bound: int = 0
    # The choices of search annotations that it cannot follow, each with the nearest that it can.
    nearest_choices: tuple[tuple[str, str], ...] = ()
    floats: bool = True
    divides_negatives: bool = True
    # It learns from conflicts, so it finishes far larger neighbourhoods.
    learns: bool = False
    # It solves mixed-integer programs.
    linear: bool = False
    # It searches in several threads, so it can use more than one core.
    threads: bool = False
    # Its count of restarts includes the neighbourhoods that it searched out.
    counts_every_restart: bool = False
    random_order: str = "input_order"
    # The MiniZinc file that declares that annotation.
    annotation_library: str = ""
    conflict_order: str = "dom_w_deg"
    # By how often propagation has narrowed a variable.
    activity_order: str = ""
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
    # To split a domain it adds the bounds, which must not overflow.
    usual_bound=1_000_000_000,
    random_order="random",
    activity_order="action_size_max",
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
    usual_bound=500_000_000,
    nearest_choices=(
        ("indomain_random", "indomain_min"),
        ("indomain_middle", "indomain_split"),
        ("indomain_interval", "indomain_split"),
        ("indomain_split_random", "indomain_split"),
        ("outdomain_random", "indomain_max"),
        ("outdomain_median", "indomain_min"),
    ),
    floats=False,
    divides_negatives=False,
    learns=True,
    random_order="random_order",
    annotation_library="chuffed.mzn",
    conflict_order="first_fail",
    restarts=True,
    # `indomain_median` needs a literal for each value, which the eager limit grants.
    gauge_range=2_000,
    gauge_flags=("--eager-limit", "8100"),
    free_search_flags=("-f",),
)
# Beyond this, a cost would not be exact as a float.
_CP_SAT = Features(False, 2**53, 2**40, floats=False, learns=True, threads=True)
_CP_SAT_ID = "org.cpoaco.cp-sat"
_HIGHS_ID = "org.cpoaco.highs"
_FEATURES = {
    _HIGHS_ID: Features(False, linear=True),
    _CP_SAT_ID: _CP_SAT,
    "org.gecode.gecode": _GECODE,
    "org.chuffed.chuffed": _CHUFFED,
    # The builds inside MiniZinc's own executable, which have none of the solvers' extra flags.
    "org.minizinc.gecode_presolver": Features(True, _GECODE.largest_integer, _GECODE.usual_bound),
    "org.minizinc.chuffed": Features(
        True,
        _CHUFFED.largest_integer,
        _CHUFFED.usual_bound,
        _CHUFFED.nearest_choices,
        floats=False,
        divides_negatives=False,
        conflict_order="first_fail",
    ),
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

    @property
    def is_cp_sat(self) -> bool:
        return self.config.id == _CP_SAT_ID

    @property
    def is_highs(self) -> bool:
        return self.config.id == _HIGHS_ID

    @property
    def takes_source(self) -> bool:
        """MiniZinc's built-in solvers say so too, but have no executable of their own."""
        config = self.config
        return bool((config.supportsMzn or config.inputType.upper() == "MZN") and config.executable)

    def accepts(self, flag: str) -> bool:
        return flag in self.config.stdFlags


def find_solvers(name: str) -> list[Solver]:
    """The solvers behind a name. Those of `auto` come in the order in which they get to work."""
    if name.lower() != AUTO:
        return [find_solver(name)]
    configs = installed()
    gecode, chuffed = (_named(each, configs) for each in ("gecode", "chuffed"))
    # The WebAssembly build takes longer to start than most turns last.
    native = [each for each in chuffed if each.executable and "WebAssembly" not in each.name]
    return [*gecode[:1], *_cp_sat(), *native[:1]] or [find_solver(DEFAULT_SOLVER)]


def find_solver(name: str) -> Solver:
    """A solver by its name, tag or id, or by the path of its `.msc` file."""
    if name.endswith(".msc"):
        return describe(read_configuration(Path(name)))
    if name.lower() in ("cp-sat", _CP_SAT_ID) and (ours := _cp_sat()):
        return ours[0]
    configs = installed()
    found = _named(name.lower(), configs)
    # MiniZinc lists a HiGHS that it cannot load, without a version.
    if name.lower() == "highs" and not (found and found[0].config.version[:1].isdigit()):
        return linear_solver()
    if found:
        return found[0]
    cure = CURES.get(name.lower().partition("@")[0])
    known = {AUTO, "highs", *CURES, *(other for each in configs for other in _names(each))}
    raise InputError(f"{name} is not installed: {cure}" if cure else unknown("solver", name, known))


def linear_solver() -> Solver:
    """HiGHS. Under `auto` it joins once a model is compiled, if that suits it."""
    from importlib.metadata import version

    return describe(minizinc.Solver("HiGHS", version("highspy"), _HIGHS_ID, sys.executable))


def all_solvers() -> list[Solver]:
    others = [each for each in installed() if not each.isGUIApplication and each.id != OWN_ID]
    return [*map(describe, others), *_cp_sat()]


def _named(name: str, configs: Sequence[minizinc.Solver]) -> list[Solver]:
    """The quickest to call comes first, and among those the latest version."""
    wanted, _, version = name.partition("@")
    found = [each for each in configs if wanted in _names(each) and version in ("", each.version)]
    found.sort(key=lambda config: [*map(int, re.findall(r"\d+", config.version))], reverse=True)
    return sorted(map(describe, found), key=lambda s: (not s.executable, "WebAssembly" in s.name))


def _cp_sat() -> list[Solver]:
    try:
        # The top of the package holds only its version, and is quick to import.
        from ortools import __version__
    except ImportError:
        return []
    return [describe(whole_library(__version__))]


def whole_library(version: str = "0") -> minizinc.Solver:
    """CP-SAT's, which keeps the globals whole. MiniZinc only compiles, but wants an executable."""
    return minizinc.Solver("CP-SAT", version, _CP_SAT_ID, sys.executable, str(MZN / "cp-sat"))


def _names(config: minizinc.Solver) -> list[str]:
    return [name.lower() for name in (config.id, config.id.split(".")[-1], *config.tags)]


def describe(config: minizinc.Solver) -> Solver:
    features = _FEATURES.get(config.id, Features())
    if "mip" in config.tags:
        features = replace(features, follows_annotations=False)
    if config.id == "org.gecode.gecode" and not config.version.startswith(
        ("5.", "6.0", "6.1", "6.2")
    ):
        features = replace(features, counts_every_restart=True)
    if config.id == "org.chuffed.chuffed" and re.match(r"0\.(\d|1[0-3])\.", config.version):
        features = replace(features, largest_integer=features.usual_bound)
    direct = features.follows_annotations and config.executable
    return Solver(config, features, shutil.which(config.executable or "") if direct else None)
