"""cpoaco as a solver of the real `minizinc` executable and Python package."""

import json
import os
import signal
import subprocess
import sys

import pytest

from cpoaco.plugin.library import _GLOBALS
from support import CASES, ROOT, cli, evaluate, optimum, random_data

X = "array[1..3] of var -1..2: x; array[1..3] of var 0..2: y; var 0..3: n;"
OPTIONAL = "[if y[i] > 0 then x[i] else <> endif | i in 1..3]"
CONSTRAINTS = {
    "all_different_int": "all_different(x)",
    "all_equal_int": "all_equal(x)",
    "among": "among(n, x, {-1, 2})",
    "bin_packing_load": "bin_packing_load(array1d(-1..1, y), x, [1, 2, 1])",
    "circuit": "circuit(array1d(-1..1, x))",
    "count_eq": "count_eq(x, y[1], n)",
    "cumulative": "cumulative(x, [2, 1, 2], [1, 2, 1], n)",
    "cumulative_opt": f"cumulative({OPTIONAL}, [2, 1, 2], [1, 2, 1], n)",
    "diffn": "diffn(x, y, [1, 2, 2], [2, 1, 2])",
    "diffn_nonstrict": "diffn_nonstrict(x, y, [n, 2, 2], [2, 1, 2])",
    "disjunctive": "disjunctive(x, y)",
    "disjunctive_opt": f"disjunctive({OPTIONAL}, [n, 2, 1])",
    "disjunctive_strict": "disjunctive_strict(x, y)",
    "disjunctive_strict_opt": f"disjunctive_strict({OPTIONAL}, [n, 2, 1])",
    "global_cardinality": "global_cardinality(x, [2, -1, 0], y)",
    "global_cardinality_low_up": "global_cardinality(x, [0, 2], [1, 0], [2, 1])",
    "inverse": "inverse(array1d(0..2, x), array1d(-1..1, y))",
    "lex_less_int": "lex_less(y, x)",
    "lex_lesseq_int": "lex_lesseq(y, x)",
    "member_int": "member(x, n)",
    "nvalue": "nvalue(n, x)",
    "regular": "regular(x, 2, 2, [|2, 1|0, 1|], 1, {1})",
    "subcircuit": "subcircuit(array1d(-1..1, x))",
    "table_int": "table(x, [|1, 2, 0|-1, 0, 0|])",
    "value_precede_int": "value_precede(0, 2, x)",
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    environment = os.environ | {"HOME": str(tmp_path_factory.mktemp("a home"))}
    assert "run `cpoaco install-solver`" in cli("doctor", env=environment).stdout
    assert cli("install-solver", env=environment).returncode == 0
    return environment


def minizinc(home, *arguments, solver="cpoaco"):
    command = ["minizinc", "--solver", solver, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=home, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout


def as_data(write, data):
    return write(json.dumps(data, default=lambda array: array.tolist()), "data.json")


def test_doctor_shows_the_registration(home):
    assert "cpoaco is registered with MiniZinc" in cli("doctor", env=home).stdout


def test_every_kept_global_has_a_case():
    assert CONSTRAINTS.keys() == _GLOBALS.keys()


@pytest.mark.parametrize("name", CONSTRAINTS)
def test_a_kept_global_has_the_optimum_of_its_decomposition(name, home, write):
    score = "9 * x[1] + 5 * x[2] + 7 * x[3] + 4 * y[1] + 3 * y[2] + 2 * y[3] - 6 * n"
    model = write(f"""include "globals.mzn"; {X} constraint {CONSTRAINTS[name]};
        solve maximize {score}; output [show({score})];""")
    flatzinc = minizinc(home, model, "-c", "--no-output-ozn", "--output-fzn-to-stdout")
    assert f"constraint kept_{name}(" in flatzinc
    assert minizinc(home, model) == minizinc(home, model, "-G", "std", solver="gecode")


@pytest.mark.parametrize("flags", [[], ["--use", "gecode"], ["--use", "cp-sat"]])
@pytest.mark.parametrize(
    ("model", "objective"),
    [("output/plain.mzn", 5), ("power/power.mzn", 29), ("sibling/seats.mzn", 11)],
)
def test_small_models_are_proved(model, objective, flags, home):
    printed = minizinc(home, CASES / model, "--output-mode", "dzn", "--output-objective", *flags)
    assert printed.endswith(f"_objective = {objective};\n----------\n==========\n")


def test_floats_and_verdicts_without_a_solution(home, write):
    assert "60.0" in minizinc(home, CASES / "floats/blend.mzn")
    pigeons = write(
        'include "globals.mzn"; array[1..4] of var 1..3: x; constraint all_different(x);'
    )
    assert minizinc(home, pigeons) == "=====UNSATISFIABLE=====\n"


def test_a_search_that_skips_values_proves_nothing_and_a_name_may_be_e(home, write):
    model = write("""annotation int_assign(array[int] of var int: x, ann: a); var 0..3: e;
        solve :: int_assign([e], indomain_min) maximize e;""")
    assert minizinc(home, model) == "e = 3;\n----------\n==========\n"
    assert "e = 1.0;" in minizinc(home, write("var 0.0..1.0: e; solve maximize 0.00001 * e;"))


def test_flags_streamed_solutions_and_statistics(home, write):
    data = random_data("qap", 0)
    flags = ["-i", "-s", "-r", 3, "-p", 2, "-t", 100_000, "--json-stream", "--output-mode", "json"]
    flags += ["--method", "cpo-aco", "--ants", 3, "--set", "max_cycles=2", "--trails", "off"]
    printed = minizinc(home, ROOT / "mzn/qap.mzn", as_data(write, data), *flags)
    messages = [json.loads(line) for line in printed.splitlines() if line]
    costs = [evaluate("qap", data, m["output"]["json"]["x"]) for m in messages if "output" in m]
    assert costs[0] > costs[-1] == optimum("qap", data)
    assert {"type": "status", "status": "OPTIMAL_SOLUTION"} in messages
    assert 6 in [each.get("statistics", {}).get("ants") for each in messages]


@pytest.mark.parametrize("ending", ["stop", "limit"])
def test_the_best_solution_is_printed_on_stop_and_at_the_limit(ending, home):
    files = [ROOT / "mzn/examples/jobshop.mzn", ROOT / "mzn/examples/jobshop.dzn"]
    flags = ["-i"] if ending == "stop" else ["--time-limit", "6000"]
    command = ["minizinc", "--solver", "cpoaco", "--method", "lns", *flags, *files]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=home) as process:
        first = process.stdout.readline()
        if ending == "stop":
            process.send_signal(signal.SIGINT)
        # MiniZinc 2.9 adds this after a Stop, whatever the solver.
        printed = (first + process.stdout.read()).removesuffix("=====UNKNOWN=====\n")
        assert printed.endswith("\n----------\n")


def test_the_python_package_finds_it(home, write):
    data = random_data("qap", 1)
    code = """import minizinc, sys
instance = minizinc.Instance(minizinc.Solver.lookup("cpoaco"), minizinc.Model(sys.argv[1:]))
result = instance.solve(intermediate_solutions=True, random_seed=1, processes=2)
print(result.status.name, result.objective)"""
    command = [sys.executable, "-c", code, ROOT / "mzn/qap.mzn", as_data(write, data)]
    printed = subprocess.check_output(command, env=home, text=True)
    assert printed == f"OPTIMAL_SOLUTION {optimum('qap', data)}\n"


@pytest.mark.parametrize(
    ("constraint", "best"), [("y + n <= 7.5", 20), ("y * n <= 7.5", 18), ("y = n / 2", 20)]
)
def test_integers_mix_with_floats(constraint, best, home, write):
    model = write(f"""var 0.5..4.0: y; var 0..5: n; constraint {constraint};
        solve maximize 2 * y + 3 * n; output [show_float(0, 2, 2 * y + 3 * n)];""")
    assert minizinc(home, model) == f"{best}.00\n----------\n==========\n"
