"""From a solver and a compiled model to the back end that drives them."""

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.solvers.backend import Backend, Options
from cpoaco.solvers.catalogue import Solver
from cpoaco.solvers.flatzinc.backend import FlatZincBackend


def connect(
    solver: Solver, compiler: Compiler, program: Program, options: Options, deadline: Deadline
) -> Backend:
    if not solver.is_cp_sat:
        return FlatZincBackend(solver, compiler, program, options)
    # An easy model is settled before this import is needed.
    from cpoaco.solvers.cpsat.backend import CpSatBackend

    backend = CpSatBackend(solver, compiler, program, options, deadline)
    compiler.workspace.on_exit(backend.close)
    return backend


def _rewritten(lead: Backend, deadline: Deadline) -> Backend:
    lead.rewrite(deadline)
    return lead


def _on_the_source(lead: Backend, deadline: Deadline) -> Backend:
    from cpoaco.solvers.source import SourceBackend

    return SourceBackend(lead, deadline)


# The ways to have one solver build ants, from the fast one to the plain one.
ENGINES = {"flatzinc": _rewritten, "minizinc": _on_the_source}
