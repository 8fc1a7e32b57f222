"""`cpoaco doctor`, `install-chuffed` and `get-instances`"""

import argparse
from pathlib import Path

from cpoaco.backend import solvers, wasm
from cpoaco.backend.library import outdated_library
from cpoaco.backend.probe import Abilities, try_out
from cpoaco.cli.console import AddCommand, tell
from cpoaco.methods import METHODS


def register(command: AddCommand) -> None:
    command("doctor", "List MiniZinc, the solvers and what each can do.").set_defaults(run=_doctor)
    chuffed = command("install-chuffed", "Install the WebAssembly build of Chuffed.")
    chuffed.set_defaults(run=_install_chuffed)
    instances = command("get-instances", "Download or import the public instances.")
    instances.add_argument("--from", dest="origin", metavar="PLACE", help="a folder or a mirror")
    instances.add_argument("--out", type=Path, default="instances/public", metavar="DIR")
    instances.set_defaults(run=_get_instances)


def _doctor(_: argparse.Namespace) -> int:
    driver = solvers.driver()
    print(f"MiniZinc {solvers.minizinc_version()} at {driver.executable}")
    usable = set()
    for config in solvers.installed():
        if config.isGUIApplication:
            continue
        solver = solvers.describe(config)
        abilities = try_out(solver)
        print(f"\n{solver.name} (--solver {config.id})\n  {_methods(solver, abilities)}")
        if not abilities.error:
            usable.add(solver.short_name)
        if outdated_library(config):
            print("  its library is older than MiniZinc, so cpoaco uses its own repair of it")
    for name, cure in solvers.CURES.items():
        if name not in usable:
            print(f"\n{name} is missing: {cure}")
    return 0 if usable else 1


def _methods(solver: solvers.Solver, abilities: Abilities) -> str:
    if abilities.error:
        return f"does not run: {abilities.error.splitlines()[0]}"
    if not abilities.follows_annotations:
        return "methods: native (it does not follow search annotations)"
    names = [
        name
        for name, method in METHODS.items()
        if solver.features.relaxation or not method.needs_relaxation
    ]
    return f"methods: {', '.join(names)}"


def _install_chuffed(_: argparse.Namespace) -> int:
    print(f"Installed {wasm.install()}; use it with --solver chuffed")
    return 0


def _get_instances(options: argparse.Namespace) -> int:
    from cpoaco.problems.download import obtain, public_files

    files, failed = public_files(), 0
    for failure in obtain(files, options.out, options.origin):
        tell(failure)
        failed += 1
    print(f"{len(files) - failed} of {len(files)} files are in {options.out}")
    return 2 if failed else 0
