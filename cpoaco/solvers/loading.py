"""From a solver and a compiled model to the back end that drives them."""

from dataclasses import replace

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.model.elements import standard_lookups
from cpoaco.model.hazards import without_crashes
from cpoaco.model.signs import divide_magnitudes
from cpoaco.solvers.backend import Backend, Options, Unsuitable
from cpoaco.solvers.catalogue import Solver, linear_solver
from cpoaco.solvers.flatzinc.backend import FlatZincBackend


def connect(
    solver: Solver, compiler: Compiler, program: Program, options: Options, deadline: Deadline
) -> Backend:
    if solver.is_highs:
        from cpoaco.solvers.highs.backend import HighsBackend

        return HighsBackend(solver, compiler, program, options, deadline)
    if not solver.is_cp_sat:
        model = standard_lookups(program.model, deadline, "gecode") if options.guided else None
        model = without_crashes(model or program.model)
        if not solver.features.divides_negatives:
            model = divide_magnitudes(model)
        program = replace(program, model=model)
        return FlatZincBackend(solver, compiler, program, options)
    # An easy model is settled before this import is needed.
    from cpoaco.solvers.cpsat.backend import CpSatBackend

    return CpSatBackend(solver, compiler, program, options, deadline)


def connect_linear(other: Backend, deadline: Deadline) -> Backend | None:
    """HiGHS on another back end's compilation, if that is linear."""
    try:
        return connect(linear_solver(), other.compiler, other.program, other.options, deadline)
    except Unsuitable:
        return None


def _rewritten(lead: Backend, deadline: Deadline) -> Backend:
    lead.rewrite(deadline)
    return lead


def _on_the_source(lead: Backend, deadline: Deadline) -> Backend:
    from cpoaco.solvers.source import SourceBackend

    return SourceBackend(lead, deadline)


# The ways to have one solver build ants, from the fast one to the plain one.
ENGINES = {"flatzinc": _rewritten, "minizinc": _on_the_source}
