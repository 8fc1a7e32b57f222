"""Random small models against brute force. `make differential` runs many more."""

import os

import pytest

import cpoaco
from random_models import GLOBALS, brute_force, random_model

SOLVERS = ["gecode", "chuffed", "cp-sat"]
SEEDS = range(int(os.environ.get("CPOACO_RANDOM_MODELS", len(GLOBALS))))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_is_that_of_brute_force(seed, any_solver, write):
    # Each back end gets other models.
    text, objective = random_model(seed + len(SEEDS) * SOLVERS.index(any_solver))
    result = cpoaco.solve(write(text), solver=any_solver, method="native", time_limit=100)
    best = brute_force(objective)
    assert (result.status, result.objective) == (
        "unsatisfiable" if best is None else "optimal",
        best,
    ), text
