"""The libraries that a model is compiled against, and the repairs that they need."""

import shutil
from pathlib import Path

from cpoaco.compiling.installation import config_folder, minizinc
from cpoaco.files import MZN


def standard_library() -> Path:
    return config_folder("mznStdlibDir") / "std"


def solver_library(config: minizinc.Solver) -> Path | None:
    if config.mznlib.startswith("-G"):
        return config_folder("mznStdlibDir") / config.mznlib[2:]
    return Path(config.mznlib) if config.mznlib else None


def in_library(config: minizinc.Solver, name: str) -> bool:
    folders = (solver_library(config), standard_library())
    return any((folder / name).is_file() for folder in folders if folder)


def outdated_library(config: minizinc.Solver) -> Path | None:
    """The folder of a Gecode library from before MiniZinc 2.3, which `globals.mzn` breaks on."""
    if config.id != "org.gecode.gecode" or not (folder := solver_library(config)):
        return None
    old = (folder / "all_different_int.mzn").exists()
    return folder if old and not (folder / "fzn_all_different_int.mzn").exists() else None


def repair_library(outdated: Path, target: Path) -> None:
    """Join the parts of the old library that still work with the project's `fzn_*` files."""
    shutil.copytree(MZN / "gecode-6.2", target, copy_function=shutil.copyfile)
    target.chmod(0o700)
    for path in [outdated / "gecode.mzn", *outdated.glob("redefinitions*.mzn")]:
        shutil.copyfile(path, target / path.name)
    with (target / "redefinitions.mzn").open("a", encoding="utf-8") as file:
        file.write((MZN / "repairs" / "set-order.mzn").read_text("utf-8"))
