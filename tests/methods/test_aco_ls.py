"""The local search as a method of its own, its readings, floats, and what it tells the user."""

import itertools
import json
import math

import numpy as np
import pytest

import cpoaco
from cpoaco.clock import NEVER
from cpoaco.local.blueprint import make_blueprint
from cpoaco.local.parameters import LocalParameters
from cpoaco.local.search.readings import Readings
from cpoaco.model.points import Points
from generators import MODELS, generate
from support import NASTY, cli, compiled_whole


def alone(model, data=(), moves=200_000, seed=0):
    return cpoaco.solve(
        model, data, method="aco-ls", seed=seed, time_limit=200, parameters={"moves": moves}
    )


def test_a_seed_repeats_a_run_of_so_many_moves(write):
    files = MODELS / "windows/successors.mzn", write(generate("windows", 0, 0.6), "data.dzn")
    first, again, other = (alone(*files, moves=300_001, seed=seed) for seed in (1, 1, 2))
    assert first.solution == again.solution != other.solution
    assert first.stats["moves"] == 300_001
    assert set(first.stats["finders"]) == {"local search"}


def test_the_local_search_finds_the_solutions_of_a_default_run(write):
    files = MODELS / "deliveries/successors.mzn", write(generate("deliveries", 0, 1), "data.dzn")
    good = alone(*files, moves=1_000_000).objective * 1.05
    result = cpoaco.solve(*files, time_limit=120, target=good)
    assert result.objective <= good and result.stats["finders"][-1] == "local search"


FLOAT_TOUR = """include "circuit.mzn"; array[1..7] of var 1..7: next;
array[1..7] of var 0.0..99.0: time;
array[1..7, 1..7] of float: d =
  array2d(1..7, 1..7, [sqrt(a * a + 3 * b mod 5 + 0.1) | a, b in 1..7]);
constraint circuit(next) /\\ time[1] = 0.0 /\\ time[3] <= 9.5 /\\ time[6] >= 12.25;
constraint forall(s in 1..7)(next[s] != 1 -> time[next[s]] >= time[s] + d[s, next[s]] / 1.5);
solve minimize sum(s in 1..7)(0.3 * s * time[s] + d[s, next[s]]);"""


def float_tour_cost(order):
    cost, time = 0.0, 0.0
    for stop, after in itertools.pairwise([1, *order, 1]):
        leg = math.sqrt(stop * stop + 3 * after % 5 + 0.1)
        if stop == 3 and time > 9.5:
            return math.inf
        cost += 0.3 * stop * time + leg
        time = max(time + leg / 1.5, 12.25 * (after == 6))
    return cost


def test_float_times_and_costs_are_searched_and_reported_as_they_are(write):
    result = alone(write(FLOAT_TOUR))
    best = min(map(float_tour_cost, itertools.permutations(range(2, 8))))
    assert result.objective == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "formula"),
    [
        (
            "sqrt(a + 0.5) * b - ln(b + 1.0) / 0.7",
            lambda a, b: (a + 0.5) ** 0.5 * b - math.log(b + 1) / 0.7,
        ),
        (
            "abs(a / 3.0 - 1.7) + max(0.1 * b, exp(-0.5 * a))",
            lambda a, b: abs(a / 3 - 1.7) + max(0.1 * b, math.exp(-0.5 * a)),
        ),
        (
            "if a / 7.0 > 0.5 then -1.25 * b else a / 9.0 endif",
            lambda a, b: -1.25 * b if a / 7 > 0.5 else a / 9,
        ),
    ],
)
def test_the_objective_is_not_rounded(text, formula, write):
    result = alone(
        write(
            f"var 1..9: a; var 1..9: b; constraint 0.1 * a + 0.2 * b <= 1.9; solve minimize {text};"
        ),
        moves=50_000,
    )
    pairs = [(a, b) for a in range(1, 10) for b in range(1, 10) if a + 2 * b <= 19]
    assert result.objective == pytest.approx(min(formula(*pair) for pair in pairs), rel=1e-13)


def test_a_point_that_only_rounding_admits_is_refused(write):
    source = """var 0..10^6: a; var 0..9: b; constraint 1e-9 * a + 0.5 * b <= 0.5005;
        solve maximize a + 10^7 * b;"""
    result = alone(write(source), moves=500_000)
    assert result.solution is None or 1e-9 * result["a"] + 0.5 * result["b"] <= 0.5005 + 1e-6
    assert result.solution or "misread" in result.stats["notes"][0]


LAYOUT = """include "diffn.mzn"; array[1..4] of var 0..20: x; array[1..4] of var 0..20: y;
constraint diffn(x, y, [2, 3, 2, 3], [3, 2, 2, 3]) /\\ forall(k in 1..4)(x[k] mod 9 = 7);
solve minimize sum(y);"""


def test_a_reading_that_finds_nothing_gives_way_to_a_plainer_one(write):
    points = Points(compiled_whole(write(LAYOUT)), NEVER)
    readings, walks = Readings(points.model, LocalParameters(), np.random.default_rng(0)), []
    while readings.best_cost == math.inf:
        assert readings.work < 100_000_000
        if readings.wants_reading:
            made = make_blueprint(points.model, points.arrays, readings.next, NEVER)
            walks.append(readings.enter(made))
        readings.advance()
    assert [bool(walk.plan.tasks) for walk in walks] == [True, False]
    assert points.values(readings.best_point())


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (
            "var 1..9: x; var 0.0..9.0: y = tan(x / 9.0); solve minimize y;",
            "does not apply, as it has the constraint float_tan",
        ),
        (
            """array[1..9] of var 1..8: x;
            constraint forall(a, b in 1..9 where a < b)(x[a] != x[b]); solve minimize sum(x);""",
            "found no solution",
        ),
    ],
)
def test_a_note_tells_when_it_was_of_no_use(source, words, write):
    result = alone(write(source), moves=10_000)
    assert result.status == "unknown"
    assert any(words in note and "cpoaco inspect" in note for note in result.stats["notes"])


INSPECTED = f"""include "globals.mzn";
array[1..4] of var 0..30: start; var bool: overtime; var int: total;
constraint disjunctive(start, [3, 2, 4, 1]);
constraint :: "{NASTY}" start[1] + start[2] != start[3] + 5;
constraint cumulative(start, [3, 2, 4, 1], [1, 2, 1 + (start[1] > 4), 2], 3);
constraint start[4] <= 3 \\/ overtime;
constraint total = sum(start) + 9 * overtime; solve minimize total;"""


def test_inspect_names_the_structures_the_penalties_and_what_it_declined(write):
    path = write(INSPECTED)
    found = json.loads(cli("inspect", path, "--json").stdout)
    assert found["obstacle"] is None
    assert found["decisions"] == [{"name": "start", "count": 4}, {"name": "overtime", "count": 1}]
    assert found["computed"] == [{"name": "total", "count": 1}]
    assert found["structures"] == [
        {"kind": "tasks", "variables": ["start"], "count": 4, "resources": 1}
    ]
    assert {row["line"] for row in found["penalised"] if "bounds_of" not in row} == {4, 5, 6}
    (declined,) = found["declined"]
    assert (declined["file"], declined["line"], declined["structure"]) == (str(path), 5, "tasks")
    text = cli("inspect", path).stdout
    assert f"{path}:5" in text and declined["reason"] in text and NASTY in text


def test_inspect_names_the_line_that_keeps_the_search_out(write):
    path = write("var 1..9: x;\nvar 0.0..9.0: y = tan(x / 9.0);\nsolve minimize y;")
    found = json.loads(cli("inspect", path, "--json").stdout)
    assert "float_tan" in found["obstacle"] and [row["line"] for row in found["declined"]] == [2]


def test_inspect_refuses_bad_input_with_its_cause(write):
    done = cli("inspect", path := write("int: n; var 1..n: x; solve minimize x;"))
    assert done.returncode == 2 and str(path) in done.stderr and "Traceback" not in done.stderr
