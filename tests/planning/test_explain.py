import itertools
import json
import random

import pytest

import cpoaco
from cpoaco.compiling.compiler import Compiler
from support import CASES, cli

ROTA = """include "all_different.mzn";
enum Nurse = {Ann, Bob, Cy};
array[Nurse, 1..2] of var 0..1: on;
array[1..3] of var 1..3: desk;
constraint :: "cover" forall(d in 1..2)(sum(n in Nurse)(on[n, d]) >= 2);
constraint :: "rest"
  forall(n in Nurse)(on[n, 1] + on[n, 2] <= 1 + (n != Cy));
constraint all_different(desk) /\\ forall([desk[k] != k | k in 1..2]);
constraint forall(each in desk)(each > 0);
solve maximize sum(on);
"""


def test_a_conflict_names_its_rules_their_lines_and_their_loop_values(write):
    model = write(ROTA)
    found = cpoaco.explain(model, constraint=["on[Ann, 1] + on[Ann, 2] = 0", "desk[1] = 2"])
    rules = [(rule["name"], rule["line"], rule["values"]) for rule in found.conflict]
    assert (found.status, found.minimal) == ("unsatisfiable", True)
    assert rules == [
        ("cover", 5, {"d": 1}),
        ("cover", 5, {"d": 2}),
        ("rest", 7, {"n": "Cy"}),
        (None, None, {}),
    ]
    assert [rule["file"] for rule in found.conflict[2:]] == [
        str(model),
        "--constraint 'on[Ann, 1] + on[Ann, 2] = 0'",
    ]


def test_the_command_explains_what_solve_points_to(write):
    arguments = write(ROTA), "--constraint", "desk[2] = 2"
    assert "cpoaco explain" in cli("solve", *arguments).stderr
    done = cli("explain", *arguments)
    assert (done.returncode, done.stdout.count("\n")) == (0, 4)
    assert "model.mzn:8  desk[k] != k  k = 2\n" in done.stdout
    assert json.loads(cli("explain", arguments[0], "--json").stdout)["status"] == "feasible"


@pytest.mark.parametrize("seed", range(2))
def test_a_conflict_is_minimal_by_brute_force(seed):
    rng = random.Random(seed)
    rules = [(*rng.sample(range(3), 2), rng.choice((-1, 0, 1))) for _ in range(12)]
    rules += [(0, 1, 1), (1, 2, 1), (2, 0, 1)]

    def holds(some):
        points = itertools.product(range(4), repeat=3)
        return any(all(x[a] + gap <= x[b] for a, b, gap in some) for x in points)

    text = """array[0..2] of var 0..3: x; array[int, 1..3] of int: rule; solve satisfy;
        constraint forall(r in index_set_1of2(rule))(
          x[rule[r, 1]] + rule[r, 3] <= x[rule[r, 2]]);"""
    found = cpoaco.explain(model_text=text, data={"rule": rules}, time_limit=200)
    conflict = [rules[rule["values"]["r"] - 1] for rule in found.conflict]
    assert found.minimal and not holds(conflict)
    assert all(holds(conflict[:at] + conflict[at + 1 :]) for at in range(len(conflict)))


def test_a_plan_gets_its_broken_rules_or_its_objective(write):
    model, plan = write(ROTA), {"on": [[1, 1], [1, 0], [0, 1]], "desk": [2, 3, 1]}
    found = cpoaco.explain(model, start=plan)
    assert (found.status, found.objective, found.broken) == ("feasible", 4, [])
    found = cpoaco.explain(model, start={"on": [[0, 1], [0, 0], [1, 1]], "desk": [2, 3, 3]})
    broken = [(rule["name"] or rule["text"], rule["values"]) for rule in found.broken]
    assert broken == [("cover", {"d": 1}), ("rest", {"n": "Cy"}), ("all_different(desk)", {})]
    outside = cpoaco.explain(model, start=plan | {"desk": [2, 3, 7]})
    assert (outside.status, outside.broken, outside.conflict) == ("unsatisfiable", [], [])


def test_without_time_the_conflict_is_not_called_minimal(write, monkeypatch):
    monkeypatch.setattr("cpoaco.planning.session.Session.over", True)
    monkeypatch.setattr("cpoaco.planning.switchboard.Switchboard.indispensable", lambda *_: [])
    found = cpoaco.explain(write(ROTA), constraint="on[Ann, 1] + on[Ann, 2] = 0")
    assert (found.status, found.minimal) == ("unsatisfiable", False)
    assert {"cover", "rest"} <= {rule["name"] for rule in found.conflict}


def lines_and_values(rules):
    return [(rule["line"], rule["values"]) for rule in rules]


@pytest.mark.parametrize(
    ("case", "conflict"),
    [
        ("nested-semicolon", [(2, {}), (3, {})]),
        ("explain-unicode-or", [(2, {}), (3, {}), (4, {})]),
        ("explain-named-expression", [(2, {"i": 1}), (2, {"i": 2}), (3, {})]),
        ("explain-partial-objective", [(2, {})]),
        ("unbounded-table", [(3, {}), (4, {}), (6, {})]),
    ],
)
def test_unusual_source_gets_its_true_conflict(case, conflict):
    found = cpoaco.explain(CASES / f"{case}.mzn")
    assert (found.status, found.minimal) == ("unsatisfiable", True)
    assert lines_and_values(found.conflict) == conflict


@pytest.fixture
def compilations(monkeypatch):
    """The source of each."""
    sources, original = [], Compiler.compile

    def counted(compiler, *arguments, **options):
        sources.append(compiler.source)
        return original(compiler, *arguments, **options)

    monkeypatch.setattr(Compiler, "compile", counted)
    return sources


def test_thousands_of_rules_take_one_compilation_and_the_conflict_one_more(compilations):
    text = """array[1..4000] of var 0..9: x;
        constraint forall(i in 1..3999)((x[i] + 1 <= x[i + 1] + 9 * (i > 5)) :: "rise \\(i)");
        constraint x[1] > 4;"""
    found = cpoaco.explain(model_text=text, time_limit=200)
    assert [rule["name"] for rule in found.conflict] == [*(f"rise {i}" for i in range(1, 6)), None]
    assert found.minimal and len(compilations) == 2


def test_a_whole_plan_is_evaluated_by_one_compilation(write, compilations):
    plan = {"on": [[1, 1], [1, 0], [0, 1]], "desk": [2, 3, 1]}
    assert cpoaco.explain(write(ROTA), start=plan).objective == 4
    assert len(cpoaco.explain(write(ROTA), start=plan | {"desk": [1, 1, 3]}).broken) == 2
    assert len(compilations) == 2


def test_a_part_of_a_plan_is_completed_on_the_same_compilation(write, compilations):
    assert cpoaco.explain(write(ROTA), start={"desk": [2, 3, 1]}).objective == 5
    assert len(compilations) == 1


def test_a_plan_for_globals_takes_no_solver(monkeypatch):
    monkeypatch.delattr("cpoaco.solvers.cpsat.backend.CpSatBackend")
    text = """include "globals.mzn"; array[1..5] of var 1..5: x;
        array[1..5, 1..5] of int: cost = array2d(1..5, 1..5, [i * j | i, j in 1..5]);
        constraint circuit(x) /\\ subcircuit(x) /\\ cumulative(x, [2, 1, 1, 1, 1], x, 5);
        constraint regular(x, 2, 5, [|1, 1, 1, 1, 2|2, 2, 2, 0, 2|], 1, {2});
        constraint forall(i in 1..5)(cost[i, x[i]] < 20);
        solve minimize nvalue(x) + cost[1, x[1]];"""

    def broken(plan):
        found = cpoaco.explain(model_text=text, start={"x": plan})
        return [rule["text"].partition("(")[0] for rule in found.broken]

    assert cpoaco.explain(model_text=text, start={"x": [2, 4, 5, 3, 1]}).objective == 7
    assert broken([2, 1, 5, 3, 4])[:2] == ["circuit", "subcircuit"]
    assert broken([1, 2, 3, 5, 4]) == ["circuit", "regular", *["cost[i, x[i]] < 20"] * 2]
    assert broken([3, 4, 5, 2, 1]) == ["circuit", "subcircuit", "cumulative"]


def test_globals_have_switches_too(compilations):
    text = """include "globals.mzn"; array[1..3] of var 1..3: x;
        constraint circuit(x) /\\ subcircuit(x) /\\ all_different(x);
        constraint regular(x, 1, 3, [|1, 1, 1|], 1, {1}) /\\ cumulative(x, x, x, 9);
        constraint table(x ++ x, [|2, 3, 1, 2, 3, 1|]) /\\ table([x[1] > 1], [|true|]);
        constraint value_precede_chain([2, 3], x) /\\ seq_precede_chain([x[3], x[1]]);"""
    assert cpoaco.explain(model_text=text).status == "feasible"
    assert len(compilations) == 1


def test_a_rule_that_minizinc_cannot_put_under_a_condition_is_still_found():
    text = """include "regular_nfa.mzn"; array[1..2] of var 1..2: x;
        constraint x[2] > 0;
        constraint regular_nfa(x, 1, 2, [|{1}, {}|], 1, {1});
        constraint x[1] = 2;"""
    assert lines_and_values(cpoaco.explain(model_text=text).conflict) == [(3, {}), (4, {})]
    found = cpoaco.explain(model_text=text, start={"x": [1, 2]})
    assert lines_and_values(found.broken) == [(3, {}), (4, {})]


def test_a_rule_that_acts_when_it_is_switched_off_stays_in_the_conflict():
    text = """var 1..3: x;
        function var int: small(var int: v) :: promise_total = let {constraint v < 3} in v;
        constraint small(x) > 0;
        constraint x = 3;"""
    found = cpoaco.explain(model_text=text)
    assert (lines_and_values(found.conflict), found.minimal) == ([(3, {}), (4, {})], True)


def test_a_loop_that_fails_is_not_blamed_on_the_declarations():
    text = """var 1..3: x; array[1..2] of set of int: sets = [{1}, {2}];
        constraint x > 1;
        constraint forall(i in sets[3])(x > i);"""
    assert lines_and_values(cpoaco.explain(model_text=text).conflict) == [(3, {})]


def test_bounds_may_be_rules():
    text = "var int: x;\nconstraint x >= 0 /\\ x <= 5;\nconstraint x * x = 49;"
    found = cpoaco.explain(model_text=text)
    assert [rule["text"] for rule in found.conflict] == ["x >= 0", "x <= 5", "x * x = 49"]


def test_a_part_of_a_plan_may_get_a_conflict():
    text = "var 1..3: x; var 1..3: y;\nconstraint x < y;\nconstraint x + y < 5;\nconstraint y > 0;"
    found = cpoaco.explain(model_text=text, start={"x": 2})
    assert (found.broken, lines_and_values(found.conflict)) == ([], [(2, {}), (3, {})])


def test_a_plan_does_not_change_the_bounds_that_a_model_reads():
    text = "var 1..5: x; var 1..5: y;\nconstraint x = ub(y);\nconstraint y > x;"
    found = cpoaco.explain(model_text=text, start={"x": 5, "y": 2})
    assert lines_and_values(found.broken) == [(3, {})]


def test_rounding_breaks_no_rule_but_equal_floats_break_a_strict_one():
    text = """var 0.0..1.0: a; var 0.0..1.0: b;
        constraint a + b = 0.3;
        constraint a < b;
        solve minimize 10 * a;"""
    found = cpoaco.explain(model_text=text, start={"a": 0.1, "b": 0.2})
    assert (found.status, found.objective) == ("feasible", 1.0)
    found = cpoaco.explain(model_text=text, start={"a": 0.15, "b": 0.15})
    assert lines_and_values(found.broken) == [(3, {})]


@pytest.mark.parametrize(
    ("text", "start", "message"),
    [
        ("var 1..3: x;\nconstraint x > y;", None, "(?s)undefined identifier.*model.mzn:2.16"),
        ("var 1..3: x;\nconstraint x > ;", None, "(?s)model.mzn:2.*syntax error"),
        ('var 1..3: x; constraint assert(1 > 2, "bad"); constraint x > 3;', None, "failed: bad"),
        ("var 1..3: x;", {"y": 1}, "the start: 'y' must be a variable"),
        ("array[1..2] of var 1..3: x;", {"x": [1]}, "the start: 'x' must be a variable"),
    ],
)
def test_an_error_is_about_the_users_own_text(write, text, start, message):
    with pytest.raises(cpoaco.InputError, match=message):
        cpoaco.explain(write(text), start=start)


def test_a_record_with_variables_is_labelled_by_its_place(write, recent_minizinc):
    model = write("""type Task = record(var 1..5: start, int: length); array[1..2] of var 1..5: s;
        array[1..2] of Task: tasks = [(start: s[i], length: 2 * i) | i in 1..2];
        constraint forall(task in tasks)(task.start + task.length <= 5);
        constraint forall(task in [tasks[2]])(task.start > 1);""")
    done = cli("explain", model, "--json", "--time-limit", 200, env=recent_minizinc)
    conflict = json.loads(done.stdout)["conflict"]
    assert lines_and_values(conflict) == [(3, {"task": "tasks[2]"}), (4, {})]


def test_the_nearest_plan_is_never_printed_as_a_solution(write):
    model = write(
        "var 1..3: x;\nconstraint x > 2 /\\ x != 1;\nconstraint x < 2;\nconstraint x = 3;"
    )
    lines = cli("solve", model, "--best-effort").stdout.splitlines()
    assert lines[:3] == [
        "% no solution; the nearest plan breaks 1 rule",
        f"%   {model}:3  x < 2",
        "% x = 3;",
    ]
    result = json.loads(cli("solve", model, "--best-effort", "--json").stdout)
    assert (result["status"], result["solution"]) == ("unsatisfiable", None)
    assert result["nearest"]["solution"] == {"x": 3}


def test_a_run_that_finds_nothing_leaves_time_for_the_nearest_plan(write, monkeypatch):
    monkeypatch.setattr("cpoaco.planning.nearest._SEARCH_SHARE", 0)
    result = cpoaco.solve(write("var 1..3: x;\nconstraint x > 3;"), best_effort=True)
    assert (result.status, result.solution, result.stop_reason) == ("unknown", None, "time")
    assert not result.stats["interrupted"]
    assert lines_and_values(result.nearest["broken"]) == [(2, {})]


def test_without_a_nearest_plan_there_is_a_note():
    result = cpoaco.solve(model_text="var 1..3: x; var 5..6: y = x;", best_effort=True)
    assert result.nearest is None and "no values fit" in result.stats["notes"][-1]
