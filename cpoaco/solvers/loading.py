"""From a solver and a compiled model to the back end that drives them."""

from dataclasses import replace

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.model.decisions import Decisions, find_decisions
from cpoaco.model.elements import standard_lookups
from cpoaco.model.hazards import without_crashes
from cpoaco.model.intervals import with_derived_bounds
from cpoaco.model.rounding import without_float_ne, without_float_squares
from cpoaco.model.signs import divide_magnitudes
from cpoaco.solvers.backend import Backend, Options
from cpoaco.solvers.catalogue import Solver, linear_solver
from cpoaco.solvers.flatzinc.backend import FlatZincBackend


def connect(
    solver: Solver, compiler: Compiler, program: Program, options: Options, deadline: Deadline
) -> Backend:
    if solver.is_highs:
        from cpoaco.solvers.highs.backend import HighsBackend

        return HighsBackend(solver, compiler, program, options, deadline)
    if not solver.is_cp_sat:
        if program.model.has_floats and solver.features.floats:
            bounded = with_derived_bounds(program.model, deadline)
            program = replace(program, model=without_float_squares(without_float_ne(bounded)))
        model = standard_lookups(program.model, deadline, "gecode") if options.guided else None
        model = without_crashes(model or program.model)
        if not solver.features.divides_negatives:
            model = divide_magnitudes(model)
        program = replace(program, model=model)
        return FlatZincBackend(solver, compiler, program, options)
    # An easy model is settled before this import is needed.
    from cpoaco.solvers.cpsat.backend import CpSatBackend

    if program.model.has_floats and not options.alone:
        from cpoaco.solvers.cpsat.rounded import RoundedBackend

        return RoundedBackend(solver, compiler, program, options, deadline)
    return CpSatBackend(solver, compiler, program, options, deadline)


def connect_linear(other: Backend, program: Program, deadline: Deadline, helps: bool) -> Backend:
    """HiGHS, to take the lead from another back end or to help it. Raises `Unsuitable`."""
    from cpoaco.solvers.highs.backend import HighsBackend

    linear = HighsBackend(linear_solver(), other.compiler, program, other.options, deadline, helps)
    if helps:
        linear.decisions = other.decisions
    else:
        # In `make = 0.0 \/ make >= 10.0`, the only choice is which of the comparisons holds.
        linear.decisions = find_decisions(program.model) or Decisions(
            program.model, linear.conditions
        )
    return linear


def _rewritten(lead: Backend, deadline: Deadline) -> Backend:
    lead.rewrite(deadline)
    return lead


def _on_the_source(lead: Backend, deadline: Deadline) -> Backend:
    from cpoaco.solvers.source import SourceBackend

    return SourceBackend(lead, deadline)


# The ways to have one solver build ants, from the fast one to the plain one.
ENGINES = {"flatzinc": _rewritten, "minizinc": _on_the_source}
