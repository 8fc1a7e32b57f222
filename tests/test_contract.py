"""What holds for every method on every solver, and on an old and a recent MiniZinc."""

import json

import pytest

import cpoaco
from support import INSTANCES, cli, evaluate, optimum, random_data

QUICK = {"aco-lns": {}, "cpo-aco": {"max_cycles": 1, "ants": 3}, "cp": {}, "native": {}}
VERDICTS = [
    ("var 1..3: x; constraint x > 2; solve satisfy;", "feasible", None),
    ("var 1..3: x; constraint x > 3; solve minimize x;", "unsatisfiable", None),
    (
        "array[1..4] of var 1..3: x; constraint forall(i, j in 1..4 where i < j)(x[i] != x[j]);"
        "solve minimize sum(x);",
        "unsatisfiable",
        None,
    ),
    ("var 1..3: x; solve maximize 7;", "optimal", 7),
    ("var 1..3: x; constraint x = 2; solve maximize 3 * x;", "optimal", 6),
    ("var -5..9: x; constraint x > 2; solve minimize x;", "optimal", 3),
]
RICH = """include "globals.mzn";
enum Colour = {Red, Green, Blue};
array[Colour, -1..0] of var {-3, 0, 2, 5}: grid;
array[1..2] of var Colour: pick;
var bool: bonus;
constraint all_different(pick) /\\ all_different(grid[.., 0]) /\\ (bonus -> pick[1] = Red);
constraint forall(c in Colour)(grid[c, -1] < grid[c, 0]);
solve maximize sum(grid) + 4 * bonus + grid[pick[1], -1] + grid[pick[2], 0];
output ["picked \\(pick[1])\\n"];
"""


def solve(model, data, method, solver, **parameters):
    parameters = QUICK[method] | parameters
    return cpoaco.solve(
        model, data, method=method, solver=solver, time_limit=200, parameters=parameters
    )


@pytest.mark.parametrize(
    ("method", "problem"), [*zip(QUICK, ["qap", "mkp", "mis", "mkp"], strict=True)]
)
def test_the_optimum_equals_brute_force(method, problem, solver):
    for seed in range(3 if solver == "gecode" else 1):
        data = random_data(problem, seed)
        result = solve(problem, data, method, solver)
        assert (result.status, result.objective) == ("optimal", optimum(problem, data))
        assert evaluate(problem, data, result.solution["x"]) == result.objective
        assert result.trace[-1][1] == result.objective
        assert result.stats["failed_calls"] == 0


@pytest.mark.parametrize("problem", ["qap", "mkp", "mis"])
@pytest.mark.parametrize(
    ("method", "solver"), [*((method, "cp-sat") for method in QUICK), ("aco-lns", "auto")]
)
def test_a_learning_solver_proves_the_optimum_of_brute_force(method, solver, problem):
    data = random_data(problem, 1)
    result = solve(problem, data, method, solver)
    assert (result.status, result.objective) == ("optimal", optimum(problem, data))
    assert evaluate(problem, data, result.solution["x"]) == result.objective == result.bound
    assert solver == "auto" or "CP-SAT" in result.stats["solver"]


def test_the_reference_engine_proves_the_optimum(solver):
    data = random_data("mkp", 0)
    result = solve("mkp", data, "cpo-aco", solver, engine="minizinc", ants=1)
    assert (result.status, result.objective) == ("optimal", optimum("mkp", data))
    assert (result.stats["ants"], result.stats["notes"]) == (1, [])


@pytest.mark.parametrize(("text", "status", "objective"), VERDICTS)
def test_each_verdict(text, status, objective, any_solver, write):
    for method in QUICK if any_solver == "gecode" else ["aco-lns"]:
        result = solve(write(text), {}, method, any_solver)
        assert (result.status, result.objective, result.bound) == (status, objective, objective)
        assert (result.solution is None) == (status == "unsatisfiable")


def test_enums_booleans_and_odd_index_sets(solver, write):
    result = solve(write(RICH), {}, "cpo-aco", solver)
    assert (result.status, result.objective, result.output) == ("optimal", 15, "picked Red\n")
    assert result.solution.keys() == {"grid", "pick", "bonus"}
    assert solve(write(RICH), result.solution, "native", "gecode").objective == 15


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("chuffed", ["--method", "cpo-aco", "--set", "max_cycles=1"]),
        ("gecode_presolver", []),
        ("cp-sat", []),
        ("highs", ["--method", "native"]),
    ],
)
def test_a_recent_minizinc_gives_the_same_answer(name, arguments, recent_minizinc, write):
    done = cli(
        "solve",
        write(RICH),
        "--solver",
        name,
        "--json",
        "--time-limit",
        250,
        *arguments,
        env=recent_minizinc,
    )
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert (result["status"], result["objective"], result["stats"]["notes"]) == ("optimal", 15, [])


def test_ants_refuse_a_mip_solver(recent_minizinc):
    done = cli(
        "solve",
        "qap",
        INSTANCES / "qap-7.dat",
        "--solver",
        "highs",
        "--method",
        "cpo-aco",
        env=recent_minizinc,
    )
    assert done.returncode == 2
    assert "does not follow search annotations" in done.stderr


def test_lns_needs_gecode(chuffed):
    with pytest.raises(cpoaco.InputError, match="relax_and_reconstruct"):
        cpoaco.solve("mkp", random_data("mkp", 0), method="lns", solver=chuffed)
