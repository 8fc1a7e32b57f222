"""The libraries that a model is compiled against, and the repairs that they need."""

import shutil
from pathlib import Path

from cpoaco.compiling.installation import config_folder, minizinc
from cpoaco.files import MZN

# These take the place of the files of the same names in the library of Gecode 6.3 and later.
# Its own `fzn_inverse` passes on negative offsets, and under a name that we do not read.
_LATER_GECODE = (MZN / "gecode-6.3" / "fzn_cumulative.mzn", MZN / "gecode-6.2" / "fzn_inverse.mzn")


def standard_library() -> Path:
    return config_folder("mznStdlibDir") / "std"


def solver_library(config: minizinc.Solver) -> Path | None:
    if config.mznlib.startswith("-G"):
        return config_folder("mznStdlibDir") / config.mznlib[2:]
    return Path(config.mznlib) if config.mznlib else None


def in_library(config: minizinc.Solver, name: str) -> bool:
    folders = (solver_library(config), standard_library())
    return any((folder / name).is_file() for folder in folders if folder)


def gecode_library(config: minizinc.Solver) -> Path | None:
    folder = solver_library(config) if config.id == "org.gecode.gecode" else None
    return folder if folder and (folder / "redefinitions.mzn").is_file() else None


def is_outdated(library: Path | None) -> bool:
    """Whether it is from before MiniZinc 2.3, so that `globals.mzn` breaks on it."""
    if not (library and (library / "all_different_int.mzn").exists()):
        return False
    return not (library / "fzn_all_different_int.mzn").exists()


def repair_library(library: Path, target: Path) -> None:
    """A copy of Gecode's. Of an outdated one, what still works joins our own `fzn_*` files."""
    if is_outdated(library):
        base = MZN / "gecode-6.2"
        laid_over = [library / "gecode.mzn", *library.glob("redefinitions*.mzn")]
    else:
        base, laid_over = library, list(_LATER_GECODE)
    shutil.copytree(base, target, copy_function=shutil.copyfile)
    target.chmod(0o700)
    for path in laid_over:
        shutil.copyfile(path, target / path.name)
    _repair_builtins(target / "redefinitions.mzn")


def _repair_builtins(path: Path) -> None:
    text, lookup = path.read_text("utf-8"), "predicate array_float_element("
    if lookup in text:
        text = text.replace(lookup, "predicate cpoaco_library_float_element(")
        text += (MZN / "repairs" / "float-lookups.mzn").read_text("utf-8")
    text += (MZN / "repairs" / "set-order.mzn").read_text("utf-8")
    path.write_text(text, "utf-8")
