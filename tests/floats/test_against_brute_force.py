"""HiGHS, CP-SAT and the bounds on random models with floats. `FLOAT_MODELS=300` tries more."""

import math
import os

import pytest
from random_floats import RandomFloats

from cpoaco.bounds import lower_bounds
from cpoaco.clock import NEVER
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.decoding import Decoder
from cpoaco.compiling.source import Source
from cpoaco.model.reading import read
from cpoaco.model.rounded import Rounded
from cpoaco.model.wholes import NotRoundable
from cpoaco.processes.workspace import Workspace
from cpoaco.solvers.answer import Listener
from cpoaco.solvers.backend import Options
from cpoaco.solvers.catalogue import find_solver, linear_solver, whole_library
from cpoaco.solvers.loading import connect
from cpoaco.solvers.request import Limits, Request

SEEDS = range(int(os.environ.get("FLOAT_MODELS", 6)))
NEAR = 1e-4


@pytest.fixture
def compiled(write):
    with Workspace() as workspace:

        def compile_text(text):
            compiler = Compiler(workspace, whole_library(), Source(write(text), ()))
            return compiler, compiler.compile(NEVER)

        yield compile_text


def search(solver, compiler, program, model):
    """Checks each solution and each bound. Returns the answer and the highest bound."""
    backend, bounds = connect(solver, compiler, program, Options(alone=False), NEVER), [-math.inf]
    request = Request(free="clauses", limits=Limits(seconds=100, keep=99))
    answer = backend.solve(request, NEVER, Listener(on_bound=bounds.append))
    least = model.least_cost()
    for solution in list(answer.solutions)[-2:]:
        decoded = Decoder(compiler.workspace, None).decode(program, solution.block)
        costs = model.printed_cost(decoded.variables)
        assert costs, solution.block
        if program.model.optimises:
            assert any(abs(cost - solution.cost) < NEAR for cost in costs), solution.block
    if least is not None:
        assert answer.solutions
        if program.model.optimises:
            assert answer.solutions[-1].cost <= least + NEAR
            assert max(bounds) <= least + 1e-9
    return answer, max(bounds)


@pytest.mark.parametrize("seed", SEEDS)
def test_highs_finds_true_solutions_and_misses_none(seed, compiled):
    model = RandomFloats(seed, decided=True)
    answer, _ = search(linear_solver(), *compiled(model.text), model)
    # If only a strict comparison rules all solutions out, it leaves the verdict to Gecode.
    assert answer.exhausted or ("tolerance" in answer.error and not answer.solutions)


@pytest.mark.parametrize("seed", SEEDS)
def test_floats_that_follow_from_integers_get_their_optimum_and_valid_bounds(seed, compiled):
    model = RandomFloats(seed, decided=False)
    compiler, program = compiled(model.text)
    search(linear_solver(), compiler, program, model)
    least = model.least_cost()
    try:
        rounded = Rounded(program.model, 2**31, NEVER, partly=False)
    except NotRoundable as what:
        assert "/ j" in model.text, what
        return
    answer, bound = search(find_solver("cp-sat"), compiler, program, model)
    if least is None:
        assert answer.exhausted
    elif program.model.optimises:
        assert bound > least - 1e-7
        below = rounded.limit(float(least) + 1)
        for own in lower_bounds(read(rounded.flat), below, NEVER):
            assert rounded.bound(own) <= least + 1e-9
