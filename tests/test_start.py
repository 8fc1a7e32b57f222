"""Starting from a solution, and keeping the best one in a file."""

import json
import subprocess
import threading

import numpy as np
import pytest

import cpoaco
from support import COMMAND, INSTANCES, cli, evaluate, optimum, random_data, wait_until

DATA = random_data("qap", 3, n=6)
START = [4, 2, 6, 1, 3, 5]
RICH = """enum C = {Red, Green, Blue}; array[0..1, 1..2] of var C: paint; var set of 1..4: s;
var opt 1..3: o; var bool: b; var 0..99: total;
constraint total = sum(paint) + sum(i in s)(i) + (o default 0) + b; solve maximize total;
"""


@pytest.mark.parametrize(
    ("method", "solver"),
    [("aco-lns", "auto"), ("aco-lns", "cp-sat"), ("native", "gecode"), ("cp", "gecode")],
)
def test_a_valid_start_is_the_first_solution(method, solver):
    result = cpoaco.solve("qap", DATA, start={"x": np.array(START)}, method=method, solver=solver)
    assert result.trace[0][1] == evaluate("qap", DATA, START)
    assert (result.status, result.objective, result.stats["notes"]) == (
        "optimal",
        optimum("qap", DATA),
        [],
    )


@pytest.mark.parametrize("solver", ["gecode", "cp-sat"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.dzn", "paint = [|Red, Green|Blue, Red|]; % ;\ns = {1, 3}; o = <>; b = true"),
        (
            "s.txt",
            "b = false;\n----------\npaint = [Red, Green, Blue, Red]; s = {4}; o = <>; b = true;\n"
            "----------\n==========\n",
        ),
        (
            "s.json",
            '// a\n{"paint": [["Red", {"e": "Green"}], ["Blue", "Red"]], "s": {"set": [[1, 2]]},'
            '"o": 2, "b": false}',
        ),
    ],
)
def test_every_kind_of_variable_starts_from_data(name, text, solver, write):
    result = cpoaco.solve(write(RICH), start=write(text, name), solver=solver)
    assert (result.trace[0][1], result.objective) == (12, 26)


def test_an_earlier_result_is_a_start(write):
    earlier = cpoaco.solve(model := write(RICH))
    for start in (earlier, write(earlier.to_json(), "earlier.json")):
        assert [value for _, value in cpoaco.solve(model, start=start).trace] == [26]


def test_a_partial_start_is_completed(write):
    model = write("var 1..9: a; var 1..9: b; constraint a + b = 10; solve maximize 2 * a + b;")
    result = cpoaco.solve(model, start={"a": 6})
    assert (result.trace[0][1], result.objective) == (16, 19)
    assert "partial" in result.stats["notes"][0]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("solver", ["gecode", "cp-sat"])
def test_a_start_that_the_data_has_outdated_is_repaired(solver, seed):
    data, stop = random_data("mkp", seed, n=60), threading.Event()
    x = np.random.default_rng(seed).integers(2, size=60)
    data["capacity"] = data["weight"] @ x - 1
    found = []

    def first_only(improvement):
        found.append(np.array(improvement.solution["x"]))
        stop.set()

    options = {"solver": solver, "time_limit": 200, "stop": stop, "on_solution": first_only}
    result = cpoaco.solve("mkp", data, start={"x": x}, **options)
    assert "serves as a guide" in result.stats["notes"][0]
    assert 0 < (found[0] != x).sum() <= 6
    assert result.objective == evaluate("mkp", data, result.solution["x"])


def test_a_models_own_warm_start_counts(write):
    model = write("""array[1..3] of var 1..9: x; constraint sum(x) <= 20;
        solve :: warm_start(x, [5, 6, 7]) maximize x[1] + 2 * x[2];""")
    assert cpoaco.solve(model).trace[0][1] == 17


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"y": [1]}', "s.json: 'y' must be a variable of"),
        ('{"x": [1, 2]}', r"s.json: 'x' must be .* the shape is \[2\], not \[6\]"),
        ('{"x": [[1, 2, 3], [4, 5, 6]]}', r"the shape is \[2, 3\], not \[6\]"),
        ('{"x": [[1, 2], [3]]}', "s.json: x is no value or regular array"),
        ('{"x": 1}', "s.json: 'x' must be"),
        ('{"status": "unknown", "solution": null, "stats": {}}', "s.json: it holds no solution"),
        ("the best tour", "s.json: expected 'name = value;'"),
    ],
)
def test_a_start_that_does_not_fit_is_a_clear_error(text, message, write):
    with pytest.raises(cpoaco.InputError, match=message):
        cpoaco.solve("qap", DATA, start=write(text, "s.json"))


@pytest.mark.parametrize("form", [["--json"], []])
def test_a_killed_run_leaves_its_best_solution_to_start_from(form, tmp_path):
    best, problem = tmp_path / "best", ["mis", INSTANCES / "rb-20.mis"]
    command = [
        *COMMAND,
        "solve",
        *problem,
        "--method",
        "lns",
        "--time-limit",
        "1h",
        "-o",
        best,
        *form,
    ]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        wait_until(best.exists)
        process.kill()
    text = best.read_text()
    size = json.loads(text)["objective"] if form else text.partition(";")[0].count("1")
    done = cli("solve", *problem, "--start", best, "--json", "--time-limit", 5, "-o", best)
    assert (done.stdout, json.loads(best.read_text())["trace"][0][1]) == ("", size)
    assert f", objective {json.loads(best.read_text())['objective']}," in done.stderr


COMPOUND = """enum C = {R, G};
array[1..2] of record(var 1..3: a, tuple(var bool, var C): b, array[1..2] of var 0..3: c): x;
tuple(var 1..3, var 1..3): t;
solve maximize 10 * t.1 + t.2 + sum(each in x)(each.a + each.b.1 + each.b.2 + sum(each.c));
"""
FIELDS = [{"a": 2, "b": [True, "G"], "c": [0, 3]}, {"a": 1, "b": [False, "R"], "c": [1, 1]}]
LITERALS = "x = [(a: 2, b: (true, G), c: [0, 3]), (a: 1, b: (false, R), c: [1, 1])]; t = (2, 1);"


@pytest.mark.parametrize(
    ("name", "text"), [("s.json", json.dumps({"x": FIELDS, "t": [2, 1]})), ("s.dzn", LITERALS)]
)
def test_a_start_may_have_records_and_tuples(name, text, recent_minizinc, write):
    flags = ["--solver", "gecode", "--method", "native", "--time-limit", 200, "--json"]
    done = cli("solve", write(COMPOUND), "--start", write(text, name), *flags, env=recent_minizinc)
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert (result["trace"][0][1], result["stats"]["notes"]) == (21 + 8 + 4, [])


@pytest.mark.parametrize("fields", [{"a": 2}, FIELDS[0] | {"b": [True, "G", 1]}])
def test_a_record_with_other_fields_is_refused(fields, recent_minizinc, write):
    start = write(json.dumps({"x": [fields] * 2}), "s.json")
    done = cli("solve", write(COMPOUND), "--start", start, env=recent_minizinc)
    assert (done.returncode, "s.json: 'x' must be a variable" in done.stderr) == (2, True)


@pytest.mark.parametrize(("start", "is_partial"), [({"y": 1}, False), ({}, True)])
def test_absent_values_do_not_make_a_start_partial(start, is_partial):
    model = "array[1..2] of var opt 0..3: x; var 1..3: y; solve maximize sum(x) + y;"
    result = cpoaco.solve(model_text=model, start={"x": [None, 2]} | start, time_limit=100)
    assert ("is partial" in " ".join(result.stats["notes"])) == is_partial
