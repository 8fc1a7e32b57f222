"""Files, flags, data and output as `minizinc` itself has them."""

import enum
import json
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, milp

import cpoaco
from cpoaco.cli.main import main
from cpoaco.solvers.catalogue import find_solver
from support import CASES, cli

FLAGS = CASES / "flags"


def minizinc(*arguments, **options):
    command = ["minizinc", "--solver", "gecode", "-G", "std", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options).stdout


@pytest.mark.parametrize("solver", ["gecode", "cp-sat"])
@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("plain", ["staff", "busiest", "open"]),
        ("marked", ["size", "scratch"]),
        ("grid", ["cell", "hidden"]),
    ],
)
def test_without_an_output_item_it_prints_what_minizinc_prints(name, names, solver, write):
    result = cpoaco.solve(model := CASES / "output" / f"{name}.mzn", solver=solver)
    assert list(result.solution) == names
    # The same solution, forced by constraints so that MiniZinc still prints the variables.
    printed = [item.split("=") for item in result.output.split(";")[:-1]]
    same = write(
        "".join(
            f"constraint array1d({n}) = array1d({v});" if "[" in v else f"constraint {n} = {v};"
            for n, v in printed
        )
    )
    assert minizinc(model, same) == f"{result.output}----------\n==========\n"


def test_what_it_prints_is_data(write):
    model = CASES / "output" / "plain.mzn"
    printed = write(cli("solve", model).stdout, "solution.dzn")
    assert "_objective = 5;" in minizinc(
        model, printed, "--output-mode", "dzn", "--output-objective"
    )


def test_warnings_and_traces_reach_standard_error_once():
    done = cli("solve", CASES / "output" / "talk.mzn")
    assert [done.stderr.count(each) for each in ("checking 3 prices", "given index is 4")] == [1, 1]
    assert done.stdout.startswith("pick = 3;\n% optimal")


def test_a_recent_minizinc_prints_alike_and_survives_a_failing_output_item(recent_minizinc, write):
    def printed(model):
        arguments = ["--solver", "gecode", "--method", "native", "--time-limit", 200]
        return cli("solve", model, *arguments, env=recent_minizinc)

    assert printed(CASES / "output/marked.mzn").stdout.splitlines()[1] == "total = 7;"
    failing = printed(write("var 1..3: x; solve maximize x; output [show([1][fix(x)])];"))
    assert failing.stdout.startswith("x = 3;\n% optimal")
    assert "output item fails" in failing.stderr


@pytest.mark.parametrize(
    ("arguments", "objective"),
    [
        ("plan.mzn -I lib -D budget=7", 19),
        ("plan.mzn extra.mzn -I lib -d seven.dzn", 14),
        ("seven.dzn plan.mzn -Ilib -p 2 -r 3", 19),
        ("plan.mzn seven.dzn plan.mzc.mzn -I lib --solver cp-sat", 19),
    ],
)
def test_minizincs_spellings(arguments, objective):
    done = cli("solve", *arguments.split(), cwd=FLAGS)
    assert f"% optimal, objective {objective}," in done.stdout
    assert ("% within budget" in done.stdout) == ("mzc" in arguments)


def test_each_solution_is_followed_by_a_line_and_a_proof_by_another(write):
    model = write("var 1..4: x; solve :: int_search([x], input_order, indomain_min) maximize x;")
    assert cli("solve", model, "-a").stdout == minizinc(model, "-a")
    assert "%%%mzn-stat: objectiveBound=4\n" in cli("solve", model, "-i", "-s").stdout
    impossible = write("var 1..4: x; constraint x > 4; solve maximize x;")
    assert cli("solve", impossible, "-a").stdout == "=====UNSATISFIABLE=====\n"


def test_a_config_has_the_same_power(write, tmp_path):
    entry = {
        "model": str(FLAGS / "plan.mzn"),
        "shared_data": str(FLAGS / "extra.mzn"),
        "include": str(FLAGS / "lib"),
        "definitions": "budget=7",
        "start": str(write("buy = [1, 1, 5];", "start.dzn")),
    }
    config = write(json.dumps({"time_limit": 60, "instances": [entry]}), "e.yaml")
    assert main(["run", str(config), "--out", str(tmp_path / "out")]) == 0
    (run,) = cpoaco.load_results(tmp_path / "out")
    assert (run.objective, run.bound, run.trace[0][1]) == (14, 14, 14)


@pytest.mark.parametrize(("name", "printed"), [("escaped", "Renée\n"), ("whole-floats", "B\n")])
def test_json_is_read_as_programs_write_it(name, printed):
    result = cpoaco.solve(CASES / "json/crew.mzn", CASES / f"json/{name}.json")
    assert (result.objective, result.output) == (1500, printed)


def test_json_may_have_comments_last_commas_and_any_unicode_encoding(write):
    data = write("", "data.json")
    data.write_text(
        '{"name": ["a\\/b", "\\ud83d\\ude00 // \\"é\\""], /* € */ "pay": [2e3, 15,],}', "utf-16"
    )
    assert cpoaco.solve(CASES / "json/crew.mzn", data).output == '😀 // "é"\n'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((CASES / "json/cp1252.json").read_bytes(), r"data\.json:1: not utf-8"),
        (b'{"name": ["A", "B"], "pay": [1.5, 2]}', r"data\.json: pay: "),
        (b'{"name": ["A", "B"], "pay": [NaN, 2]}', r"data\.json: pay: nan"),
        (b'{"name": ["A\\u0000", "B"], "pay": [1, 2]}', r"data\.json: name: .* null character"),
        (b'{"pay": [1, 2], "pay": [1, 2]}', r"data\.json: 'pay' is given twice"),
        (b'{"pay":\n [1 2]}', r"data\.json:2: not valid JSON"),
        (b"[1, 2]", r"data\.json: expected one object"),
    ],
)
def test_bad_json_is_refused_with_its_file_and_key(content, message, write):
    (data := write("", "data.json")).write_bytes(content)
    with pytest.raises(cpoaco.InputError, match=message):
        cpoaco.solve(CASES / "json/crew.mzn", data)


def test_a_code_page_is_refused_in_a_string_and_ignored_in_a_comment(write):
    data = write("", "data.dzn")
    data.write_text('% Renée\nname = ["A", "B"]; pay = [2, 1];', "cp1252")
    assert cpoaco.solve(CASES / "json/crew.mzn", data).objective == 1
    data.write_text('name = ["A", "Renée"]; pay = [2, 1];', "cp1252")
    with pytest.raises(cpoaco.InputError, match=r"data\.dzn:1: not utf-8"):
        cpoaco.solve(CASES / "json/crew.mzn", data)


@pytest.mark.parametrize("allowed", [frozenset({3, 4}), range(3, 5)])
def test_enum_classes_sets_ranges_and_pandas_are_data(allowed):
    data = {
        "Colour": enum.Enum("Colour", ["Red", "Teal", "Grey"]),
        "price": pd.Series([4.0, 2.0, 3.0]),
        "allowed": allowed,
        "wall": pd.DataFrame([[1, 2], [3, 4]]),
    }
    result = cpoaco.solve(CASES / "python/paint.mzn", data)
    assert (result.objective, result.solution) == (30, {"chosen": {"e": "Grey"}})


@pytest.mark.parametrize(("name", "objective"), [("blend", 52), ("unbounded", 2.5)])
def test_a_linear_model_with_floats_goes_to_highs(name, objective):
    result = cpoaco.solve(CASES / "floats" / f"{name}.mzn")
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective))
    assert result.stats["solver"].startswith("HiGHS")


@pytest.mark.parametrize("seed", range(3))
def test_a_mixed_model_has_the_optimum_of_its_matrix(seed, write):
    rng = np.random.default_rng(seed)
    a, c = rng.uniform(-1, 4, (3, 6)).round(2), rng.uniform(-1, 5, 6).round(2)
    model = write("""array[1..3, 1..6] of float: a; array[1..6] of float: c;
        array[1..3] of var 0..4: k; array[1..3] of var 0.0..4.0: f;
        array[1..6] of var float: x :: no_output = k ++ f;
        constraint forall(i in 1..3)(sum(j in 1..6)(a[i, j] * x[j]) <= 11.5);
        solve maximize 3.0 + sum(j in 1..6)(c[j] * x[j]);""")
    best = milp(
        -c, constraints=LinearConstraint(a, ub=11.5), integrality=[1] * 3 + [0] * 3, bounds=(0, 4)
    )
    result = cpoaco.solve(model, {"a": a, "c": c})
    assert (result.status, result.objective) == ("optimal", pytest.approx(3 - best.fun, rel=1e-4))
    assert (a @ (result.solution["k"] + result.solution["f"]) <= 11.5 + 1e-6).all()


@pytest.mark.parametrize("penalty", ["1e6", "1e9", "1e11"])
def test_a_large_penalty_hides_no_small_cost(penalty, write):
    result = cpoaco.solve(
        write(f"""var 0.0..1000.0: x; var 0.0..1000.0: y; var 0..1: k;
        constraint x + y + k >= 1000.0; solve minimize 2 * x + y + {penalty} * k;""")
    )
    assert (result.status, result.objective) == ("optimal", 1000)


def test_no_proof_rests_on_the_range_of_one_solver(write):
    model = write("""var 0..10: x; var int: y; var int: z;
        constraint y >= 50000 * x /\\ z >= 50000 * y; solve maximize x;""")
    alone = cpoaco.solve(model, method="native")
    assert (alone.status, alone.bound) == ("feasible", 10)
    assert "has no bounds, and was searched only within" in alone.stats["notes"][-1]
    together = cpoaco.solve(model, time_limit=200)
    assert (together.status, together.objective) == ("optimal", 10)


def test_a_quoted_name_is_added_to_the_output(write):
    model = write("var 1..3: 'my x' :: add_to_output; var 1..3: y; solve maximize y + 'my x';")
    assert minizinc(model).startswith(cpoaco.solve(model).output + "-----")


def test_floats_without_bounds_are_named(write):
    if find_solver("gecode").config.version.startswith("6.2"):
        with pytest.raises(cpoaco.InputError, match="spread lacks bounds"):
            cpoaco.solve(CASES / "floats/unbounded.mzn", solver="gecode", method="native")
    else:
        assert cpoaco.solve(CASES / "floats/unbounded.mzn", solver="gecode").objective == 2.5
    endless = cpoaco.solve(write("var float: f; constraint f >= 1.0; solve maximize f;"))
    assert (endless.status, endless.bound) == ("feasible", None)
    assert "improve without end" in endless.stats["notes"][0]


def test_windows_is_told_to_use_wsl(monkeypatch, capsys):
    monkeypatch.setattr("sys.platform", "win32")
    assert main(["doctor"]) == 1
    assert "use WSL" in capsys.readouterr().err


def test_a_recent_minizinc_does_not_warn_of_our_marks(recent_minizinc, write):
    model = write("enum C = {A, B}; var C: x; solve maximize enum2int(x);")
    flags = ["--start", write("x = A;", "start.dzn"), "--variables", "x", "--solver", "cp-sat"]
    done = cli("solve", model, *flags, "--method", "native", env=recent_minizinc)
    assert (done.stdout.splitlines()[0], "Warning" in done.stderr) == ("x = B;", False)
