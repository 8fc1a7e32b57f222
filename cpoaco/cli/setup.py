"""`cpoaco doctor`, `install-solver`, `install-chuffed` and `get-instances`"""

import argparse
from pathlib import Path

from cpoaco import __version__
from cpoaco.cli.console import AddCommand, tell
from cpoaco.clock import Deadline
from cpoaco.compiling.installation import driver, installed, minizinc_version
from cpoaco.compiling.library import gecode_library, is_outdated
from cpoaco.methods import METHODS
from cpoaco.solvers import wasm
from cpoaco.solvers.backend import Options
from cpoaco.solvers.catalogue import AUTO, CURES, OWN_ID, Solver, all_solvers, find_solvers
from cpoaco.solvers.probe import Abilities, try_out


def register(command: AddCommand) -> None:
    command("doctor", "List MiniZinc, the solvers and what each can do.").set_defaults(run=_doctor)
    own = command("install-solver", "Register cpoaco as a solver of MiniZinc and its IDE.")
    own.set_defaults(run=_install_solver)
    chuffed = command("install-chuffed", "Install the WebAssembly build of Chuffed.")
    chuffed.set_defaults(run=_install_chuffed)
    instances = command("get-instances", "Download or import the public instances.")
    instances.add_argument("--from", dest="origin", metavar="PLACE", help="a folder or a mirror")
    instances.add_argument("--out", type=Path, default="instances/public", metavar="DIR")
    instances.set_defaults(run=_get_instances)


def _doctor(_: argparse.Namespace) -> int:
    print(f"MiniZinc {minizinc_version()} at {driver().executable}")
    usable = set()
    for solver in all_solvers():
        abilities = try_out(solver, Options(), Deadline.after(15))
        name = solver.short_name if solver.is_cp_sat else solver.config.id
        print(f"\n{solver.name} (--solver {name})\n  {_methods(solver, abilities)}")
        if not abilities.error:
            usable.add(solver.short_name)
        if is_outdated(gecode_library(solver.config)):
            print("  its library is older than MiniZinc, so cpoaco uses its own repair of it")
    for name, cure in CURES.items():
        if name not in usable:
            print(f"\n{name} is missing: {cure}")
    if usable:
        print(f"\n--solver auto uses {', '.join(each.name for each in find_solvers(AUTO))}")
    print(_registration(), flush=True)
    # Now, so that no run has to spend its time on it.
    from cpoaco.local.kernels.catalogue import compile_all

    compile_all()
    print("The local searches are compiled")
    return 0 if usable else 1


def _registration() -> str:
    found = [each for each in installed() if each.id == OWN_ID]
    if not found:
        return "cpoaco is no solver of MiniZinc yet: run `cpoaco install-solver`"
    if found[0].version != __version__:
        return f"MiniZinc has cpoaco {found[0].version} as a solver: run `cpoaco install-solver`"
    return "cpoaco is registered with MiniZinc: minizinc --solver cpoaco"


def _methods(solver: Solver, abilities: Abilities) -> str:
    if abilities.error:
        return f"does not run: {abilities.error.splitlines()[0]}"
    follows = abilities.follows_annotations
    names = [name for name, method in METHODS.items() if not method.obstacle(solver, follows)]
    return f"methods: {', '.join(names)}"


def _install_solver(_: argparse.Namespace) -> int:
    from cpoaco.plugin.registration import register

    print(f"Installed {register()}; use it with minizinc --solver cpoaco, or in the IDE")
    return 0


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
