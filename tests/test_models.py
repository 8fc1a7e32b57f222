"""Models as people write them."""

import json
import re
import subprocess

import pytest

import cpoaco
from cpoaco.compiling.views import with_declared_arrays
from support import ROOT, evaluate, optimum, random_data

# The model, and its optimum as worked out by hand.
MODELS = {
    "sets": (
        "var set of 1..4: s; var 1..4: k; constraint card(s) = k /\\ not (3 in s);"
        "solve maximize sum(i in s)(i) - 2 * k;",
        2,
    ),
    "only sets": ("var set of 1..3: s; solve maximize sum(i in s)(i);", 6),
    "optional": (
        "array[1..3] of var opt 1..3: o; var 0..2: n; constraint count(v in o)(occurs(v)) = n;"
        "solve maximize sum(o) + n;",
        8,
    ),
    "an enum as the objective": ("enum C = {Red, Green}; var C: q; solve maximize q;", 2),
    "an unused optional": ("var opt 1..3: o; var bool: b; solve maximize b;", 1),
    "defined later": ("var 1..3: x; var 1..9: y; y = x * x; solve maximize y - x;", 6),
    "only floats": (
        "var 0.0..3.0: f; var 0.0..3.0: g; constraint f + g <= 4.5; solve maximize 2 * f + g;",
        7.5,
    ),
    "objective bounded on one side": (
        "array[1..2] of var 3..9: s; var int: end; constraint end >= s[1] * s[2] + 5;"
        "solve minimize end;",
        14,
    ),
    "float objective": (
        "array[1..3] of var 0..2: x; constraint sum(x) <= 3;"
        "solve maximize 0.5 * x[1] + 1.25 * x[2] + 0.75 * x[3];",
        3.25,
    ),
    "float variable": (
        "var 1..5: k; var 0.0..9.0: f; constraint f >= 1.5 * k /\\ f <= 5.0; solve maximize 2 * k;",
        6,
    ),
    "float bounds without a point": (
        "var 1..3: k; var 0.0..1.0: rate; constraint rate = 0.00001 * k; solve maximize rate;",
        3e-5,
    ),
    "float values without a point": (
        "var 1..2: k; var 3.0e-9..1.0: f; constraint f <= 0.25 * k; solve maximize k;",
        2,
    ),
    "tiny float objective": (
        "array[1..3] of var 0..5: x; constraint sum(x) <= 10;"
        "solve maximize 1.0e-9 * x[1] + 2.0e-9 * x[2] + 3.0e-9 * x[3];",
        2.5e-8,
    ),
    "aliases": (
        "array[1..4] of var 1..5: x; constraint x[1] = x[2] /\\ x[3] = 4 /\\ x[4] < x[1];"
        "solve :: int_search(x, first_fail, indomain_min) minimize sum(x);",
        9,
    ),
    "large domains": (
        "array[1..3] of var 0..100000: s; var 0..200000: end;"
        "constraint forall(i in 1..2)(s[i] + 30011 <= s[i + 1]) /\\ end >= s[3] + 7;"
        "solve minimize end;",
        60029,
    ),
    "nearly all integers": (
        "var -2100000000..2100000000: z; var 0..3: x; constraint z >= x; solve maximize x;",
        3,
    ),
    "unbounded": ("var int: a; var 1..3: b; constraint a = 5 - b * b; solve minimize a + b;", -1),
    "objective bound beyond 32 bits": (
        "array[1..3] of var 0..1000: x; constraint sum(x) >= 2;"
        "solve minimize 1000000 * x[1] + 2000000 * x[2] + 3000000 * x[3];",
        2000000,
    ),
    "reads its own bounds": (
        "array[1..2] of var 0..5: a; var lb_array(a)..ub_array(a): b; constraint a[1] = b + 2;"
        "constraint a[2] > 3; solve minimize b + a[2];",
        4,
    ),
    "a Boolean as the objective": ("var 1..3: x; var bool: b = x > 2; solve maximize b;", 1),
    "chosen output": (
        "var 1..3: a :: add_to_output; var 1..3: b; constraint a < b; solve maximize a + b;",
        5,
    ),
    "own annotations": (
        'annotation mine; var 1..3: a :: mine; var 1..3: b; constraint :: "a; b" a < b;'
        "solve :: restart_luby(5) :: int_search([a, b], dom_w_deg, indomain_random)"
        "maximize a + b;",
        5,
    ),
}

# Data changes the bounds of the first, plain Gecode rejects the second, and the third is rounded.
NOT_AS_DATA = {
    "reads its own bounds",
    "objective bound beyond 32 bits",
    "float bounds without a point",
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("method", ["aco-lns", "cpo-aco"])
def test_the_optimum_is_proved_and_minizinc_accepts_it_as_data(name, method, write):
    text, expected = MODELS[name]
    parameters = {"max_cycles": 2} if method == "cpo-aco" else {}
    result = cpoaco.solve(write(text), method=method, parameters=parameters, time_limit=100)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))
    assert result.stats["failed_calls"] == 0
    assert not isinstance(result.objective, bool)
    if name not in NOT_AS_DATA:
        data = write(re.search(r'"solution": (.*), "seconds"', result.to_json())[1], "s.json")
        command = ["minizinc", "--solver", "gecode", "-G", "std", write(text), data]
        assert "----------" in subprocess.run(command, capture_output=True, text=True).stdout


@pytest.mark.parametrize("name", MODELS)
def test_cp_sat_proves_the_optimum_or_refuses_floats_by_name(name, write):
    text, expected = MODELS[name]
    if "float" in name:
        with pytest.raises(cpoaco.InputError, match=r"model\.mzn has float variables.*CP-SAT"):
            cpoaco.solve(write(text), solver="cp-sat")
    else:
        result = cpoaco.solve(write(text), solver="cp-sat", time_limit=100)
        assert (result.status, result.objective) == ("optimal", expected)


def test_named_variables_replace_the_ones_found(write):
    model = write(
        "array[1..2] of var 1..3: a; var 1..4: b; var bool: c; solve maximize sum(a) + b + c;"
    )
    options = {"method": "cpo-aco", "parameters": {"max_cycles": 1}}
    assert len(cpoaco.solve(model, **options).trails.variables) == 4
    result = cpoaco.solve(model, variables=["c", "a"], **options)
    assert (result.trails.variables, result.objective) == (["c", "a[1]", "a[2]"], 11)
    with pytest.raises(cpoaco.InputError, match="nope"):
        cpoaco.solve(model, variables=["nope"])


def test_includes_resolve_beside_a_model_in_an_awkward_folder(write):
    write("int: top = 4;", "mes modèles $x/parts/top.mzn")
    model = write("", "mes modèles $x/été 1.mzn")
    model.write_text('include "parts/top.mzn"; % é\r\nvar 1..top: x; solve maximize x;', "utf-16")
    assert cpoaco.solve(model).objective == 4


def test_the_output_item_prints_as_in_minizinc_itself(write):
    model = write(r"""enum C = {Red, Green}; array[1..2] of var C: p; var C: r = p[2]; % "\(
        constraint :: "first \(1)" p[1] > p[2]; solve maximize p[1];
        output ["\(p[1]) \\(\(p)) \"\(r) \(join("%)", ["\(v)" | v in p])) \("k")\n"];""")
    printed = subprocess.check_output(["minizinc", "--solver", "gecode", "-G", "std", model])
    assert printed.decode().startswith(output := cpoaco.solve(model).output)
    assert output.startswith('Green \\([Green, Red]) "Red "Green%)Red"')


def test_a_failing_output_item_does_not_cost_the_solution(write):
    result = cpoaco.solve(write("var 1..3: x; solve maximize x; output [show([1][fix(x)])];"))
    assert (result.status, result.solution, result.output) == ("optimal", {"x": 3}, "")
    assert "out of bounds" in result.stats["notes"][-1]


def test_an_unbounded_objective_is_not_optimal_at_the_solvers_limit(write):
    assert (
        cpoaco.solve(write("var int: x; constraint x > 2; solve maximize x;"), time_limit=5).status
        == "feasible"
    )


def test_a_compiler_error_shows_the_file_and_the_line(write):
    with pytest.raises(cpoaco.InputError, match=r"broken\.mzn:2"):
        cpoaco.solve(write("var 1..3: x;\nconstraint x > y;\nsolve satisfy;", "broken.mzn"))


def test_numbers_beyond_the_solvers_range_are_named(write, solver):
    model = write("var 1..3: x; var 1..3: y; solve maximize 3000000000 * x + y;")
    with pytest.raises(cpoaco.InputError, match="beyond the integer range"):
        cpoaco.solve(model, solver=solver)


def test_the_default_hands_wide_numbers_to_the_solver_that_has_them(write):
    model = write("var 1..3: x; var 1..3: y; solve maximize 3000000000 * x + y;")
    result = cpoaco.solve(model)
    assert (result.status, result.objective) == ("optimal", 9000000003)


def test_a_graph_without_edges():
    assert cpoaco.solve("mis", {"n": 3, "m": 0, "u": [], "v": []}).objective == 3


def test_lns_improves_and_never_claims_a_proof():
    data = random_data("mkp", 0, n=40)
    result = cpoaco.solve("mkp", data, method="lns", time_limit=3)
    assert (result.status, result.objective) == (
        "feasible",
        evaluate("mkp", data, result.solution["x"]),
    )
    assert result.objective > result.trace[0][1]


@pytest.mark.parametrize("name", ["jobshop", "tsp", "projects"])
def test_the_examples_solve_and_print_their_objective(name):
    files = [ROOT / "mzn" / "examples" / f"{name}.{suffix}" for suffix in ("mzn", "dzn")]
    result = cpoaco.solve(*files, time_limit=4)
    assert result.output.endswith(f": {result.objective}\n")
    assert result.stats["failed_calls"] == 0


@pytest.mark.parametrize("method", ["aco-lns", "cpo-aco", "cp", "native"])
def test_small_gains_count_in_a_large_float_objective(method, write):
    data = random_data("mkp", 0)
    model = write("""int: n; int: m; array[1..n] of int: profit; array[1..m] of int: capacity;
        array[1..m, 1..n] of int: weight; array[1..n] of var 0..1: x;
        constraint forall(i in 1..m)(sum(j in 1..n)(weight[i, j] * x[j]) <= capacity[i]);
        solve maximize 1.0e9 + 0.125 * sum(j in 1..n)(profit[j] * x[j]);""")
    parameters = {"max_cycles": 1, "ants": 1} if method == "cpo-aco" else {}
    result = cpoaco.solve(model, data, method=method, parameters=parameters, time_limit=100)
    assert result.status == "optimal"
    assert evaluate("mkp", data, result.solution["x"]) == optimum("mkp", data)


@pytest.mark.parametrize("value", [1e-5, -2.5e-7, 1.5e16, 0.12345678901])
def test_floats_of_any_size_pass_as_data(value, write):
    model = write('float: f; string: s; var 1..2: x; solve satisfy; output [s, " ", show(f)];')
    data = {"f": value, "s": "1e5,12345678901"}
    for given in (data, write(json.dumps(data), "data.json")):
        text, number = cpoaco.solve(model, given).output.split()
        assert (text, float(number)) == (data["s"], pytest.approx(value, rel=1e-14, abs=0))


def test_an_integer_that_json_would_clamp_is_refused(write):
    model = write("int: budget; var 0..9: x; constraint x <= budget div 10^9; solve maximize x;")
    assert cpoaco.solve(model, write("budget = 5000000000;", "data.dzn")).objective == 5
    assert cpoaco.solve(model, {"budget": 2**31 - 1}).objective == 2
    with pytest.raises(cpoaco.InputError, match="the data: budget: 2147483648 is beyond"):
        cpoaco.solve(model, {"budget": 2**31})
    with pytest.raises(cpoaco.InputError, match=r"data\.json: budget: -5000000000 is beyond"):
        cpoaco.solve(model, write('{"budget": -5000000000}', "data.json"))


@pytest.mark.parametrize("ending", ["", "; % no more", '; output ["own\\n"];'])
def test_add_to_output_prints_as_in_minizinc_itself(ending, write):
    model = write(f"""enum C = {{Red, Green}}; array[1..2] of var C: c :: add_to_output;
        var 1..3: x; var int: y :: add_to_output = x + c[1] + c[2]; solve maximize y{ending}""")
    printed = subprocess.check_output(["minizinc", "--solver", "gecode", "-G", "std", model])
    result = cpoaco.solve(model)
    assert result.output == printed.decode().partition("-----")[0]
    assert result.solution["x"] == 3


def test_chuffed_refuses_floats_with_the_cure(write, chuffed):
    with pytest.raises(cpoaco.InputError, match=r"model\.mzn has float variables.*Gecode"):
        cpoaco.solve(write("var 0.0..1.0: f; solve maximize f;"), solver=chuffed)


def test_a_sliced_array_gets_its_name_and_shape_back():
    fzn = "array [1..6] of var int: X_INTRODUCED_1_:: output_array([1..6]) = "
    fzn += "[a,b,c,d,e,X_INTRODUCED_11_];"
    head = "predicate p(var int: x);\n"
    ozn = "array [1..6] of int: X_INTRODUCED_1_;\n"
    ozn += "array [1..n,0..2] of int: x = array2d(1..2,0..2,X_INTRODUCED_1_);"
    assert with_declared_arrays(head + fzn, ozn) == (
        head
        + "array [1..6] of var int: x:: output_array([1..2,0..2]) = [a,b,c,d,e,X_INTRODUCED_11_];",
        "array [1..n,0..2] of int: x;",
    )
