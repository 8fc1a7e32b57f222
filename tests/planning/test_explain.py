import itertools
import json
import random

import pytest

import cpoaco
from support import cli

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
