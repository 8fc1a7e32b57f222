"""What if, several objectives, repair, alternatives and stopping, against brute force."""

import json

import pytest

import cpoaco
from cpoaco.analysis.outwards import rings
from cpoaco.clock import NEVER
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.marks import BadMark, Marks
from cpoaco.compiling.start import read_start
from cpoaco.planning.stages import Stages
from support import CASES, cli, faulty_solver, random_data, searching


def solve(model, **options):
    return cpoaco.solve(model, time_limit=200, **options)


def distance(one, other):
    return sum(a != b for a, b in zip(one, other, strict=True))


def test_a_further_constraint_holds(shifts):
    result = solve(shifts.path, constraint=["hours[Bob] <= 1", "night % comment"])
    best = min(shifts.cost(p) for p in shifts.plans if p[1] <= 1 and p[3])
    assert (result.status, result.objective, result.stop_reason) == ("optimal", best, "proof")


def test_objectives_rank_in_the_order_given(shifts):
    result = solve(shifts.path, maximize="hours[Cy]", minimize=["max(hours) - min(hours)", "cost"])
    best = min((-p[2], max(p[:3]) - min(p[:3]), shifts.cost(p)) for p in shifts.plans)
    assert (result.status, result.objectives) == ("optimal", [-best[0], *best[1:]])
    assert (result.objective, set(result.solution)) == (3, {"hours", "night"})
    flags = ["--minimize", "sum(hours)", "--maximize", "night", "--minimize", "cost", "--json"]
    best = min((sum(p[:3]), -p[3], shifts.cost(p)) for p in shifts.plans)
    printed = json.loads(cli("solve", shifts.path, *flags).stdout)
    assert printed["objectives"] == [best[0], -best[1], best[2]]


def test_a_goal_hierarchy_ranks_too(shifts, write):
    goals = "solve :: goal_hierarchy([int_max_goal(hours[Ann]), min_goal(cost)]) satisfy;"
    text = shifts.path.read_text().replace("solve minimize cost;", goals)
    result = solve(write(f'include "experimental.mzn";{text}', "ranked.mzn"))
    best = min(shifts.cost(p) for p in shifts.plans if p[0] == 3)
    assert (result.status, result.objectives) == ("optimal", [3, best])


def test_a_stage_that_is_not_proved_leaves_time_for_the_next():
    data = random_data("qap", 0, n=20)
    first = "sum(i, j in 1..n)(flow[i, j] * distance[x[i], x[j]])"
    result = cpoaco.solve("qap", data, minimize=[first, "x[1]"], time_limit=6)
    assert (result.status, result.stop_reason) == ("feasible", "time")
    assert result.objectives[1] == result.solution["x"][0]


@pytest.mark.parametrize("known_solver", [True, False])
def test_the_front_is_that_of_brute_force(known_solver, shifts, tmp_path):
    # For a solver that cpoaco does not know, each point is stated in the source.
    other = {"solver": faulty_solver(tmp_path, "", "()", known=False), "method": "native"}
    goals = {"minimize": "cost", "maximize": "hours[Cy] + hours[Ann]", "pareto": True}
    result = solve(shifts.path, **goals, **({} if known_solver else other))
    points = {(shifts.cost(p), p[0] + p[2]) for p in shifts.plans}
    front = [p for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points)]
    assert result.status == "optimal"
    assert [tuple(point["objectives"]) for point in result.front] == sorted(front)
    for point in result.front:
        assert shifts.cost(shifts.plan(point["solution"])) == point["objectives"][0]


@pytest.mark.parametrize("old", [(3, 3, 3, True), (0, 3, 0, False), (2, 2, 1, False)])
def test_a_repair_changes_the_fewest_values_and_is_the_best_of_those(old, shifts):
    start = {"hours": list(old[:3]), "night": old[3]}
    result = solve(shifts.path, start=start, stay_close=True, constraint="hours[Ann] < 2")
    best = min((distance(p, old), shifts.cost(p)) for p in shifts.plans if p[0] < 2)
    assert (result.status, result.changes, result.objective) == ("optimal", *best)
    assert distance(shifts.plan(result.solution), old) == len(result.stats["changed"]) == best[0]


def test_the_command_lists_the_changes_by_their_labels(shifts, write):
    start = write("hours = [2, 3, 0]; night = true;", "plan.dzn")
    done = cli(
        "solve", shifts.path, "--start", start, "--stay-close", "--constraint", "hours[Cy] = 1"
    )
    assert "% 1 change\n%   hours[Cy]: 0 -> 1\n" in done.stdout
    assert "cpoaco" not in done.stdout


def test_each_alternative_is_the_farthest_within_the_margin(shifts):
    result = solve(shifts.path, alternatives=2, within=20)
    least = min(map(shifts.cost, shifts.plans))
    near = [p for p in shifts.plans if shifts.cost(p) <= 1.2 * least]
    best, other = (shifts.plan(each["solution"]) for each in result.alternatives)
    assert (result.objective, result.solution) == (least, result.alternatives[0]["solution"])
    assert distance(best, other) == max(distance(best, p) for p in near)
    everything = solve(shifts.path, alternatives=50, within=20).alternatives
    assert sorted(shifts.plan(each["solution"]) for each in everything) == sorted(near)
    assert all(
        each["objective"] == shifts.cost(shifts.plan(each["solution"])) for each in everything
    )


@pytest.mark.parametrize(("reason", "value"), [("gap", 5), ("target", 1000), ("stall", "300ms")])
def test_a_run_stops_once_it_is_good_enough(reason, value):
    data = random_data("qap", 0, 20) if reason == "stall" else random_data("mkp", 0, n=300)
    result = cpoaco.solve(
        "qap" if reason == "stall" else "mkp", data, time_limit="1h", **{reason: value}
    )
    assert (result.status, result.stop_reason) == ("feasible", reason)
    assert reason != "gap" or result.objective >= 0.95 * result.bound
    assert reason != "target" or result.objective >= 1000


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--constraint", "hours[Dee] = 1"], "--constraint 'hours[Dee] = 1'"),
        (["--constraint", "hours + 1"], "--constraint 'hours + 1'"),
        (["--constraint", "true; solve satisfy"], "one expression"),
        (["--constraint", "true) \\/ (false"], "closes nothing"),
        (["--constraint", "true /* open"], "does not end"),
        (["--minimize", '"text"'], "--minimize"),
        (["--stay-close"], "--stay-close needs --start"),
        (["--pareto", "--minimize", "cost"], "--pareto needs two"),
        (["--pareto", "--minimize", "cost", "--maximize", "night", "--gap", "1"], "no --gap"),
        (["--within", "3"], "--within is for --alternatives"),
        (["--alternatives", "0"], "--alternatives must be"),
        (["--gap", "-1"], "--gap must be"),
        (["--stall", "soon"], "--stall"),
        (["-t", "100", "--time-limit", "3"], "not allowed with"),
    ],
)
def test_a_wrong_question_names_its_flag(flags, message, shifts):
    done = cli("solve", shifts.path, *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_the_rings_start_at_the_broken_rule_and_follow_the_constraints(write):
    model = write("""array[1..40] of var 0..3: x; constraint x[20] + x[21] >= 3;
        constraint forall(i in 1..39)(abs(x[i] - x[i + 1]) <= 1); solve minimize sum(x);""")
    with searching(model, marks=Marks(start=read_start({"x": [0] * 40}))) as search:
        labels = search.decisions.labels()
        found = [{labels[at] for at in ring} for ring in rings(search.decisions, NEVER)]
    around = [{f"x[{i}]" for i in range(21 - reach, 21 + reach)} for reach in (2, 4)]
    assert found[:2] == around


def test_large_floats_that_are_near_are_ranked_apart():
    model, goals = CASES / "verdicts/float-ranking.mzn", {"minimize": "cost", "maximize": "k"}
    result = solve(model, **goals)
    assert (result.status, result.objectives) == ("optimal", [2000000.25, 0])
    result = solve(model, **goals, pareto=True)
    front = [point["objectives"] for point in result.front]
    assert (result.status, front) == ("optimal", [[2000000.25 + k / 2, k] for k in range(4)])


@pytest.mark.parametrize(
    ("variables", "count"),
    [
        ("array[1..2] of var opt 1..1: a; constraint absent(a[1]);", 2),
        ("var opt bool: a; array[1..0] of var 1..3: none;", 3),
        ("var set of 1..2: a; constraint card(a) = 1;", 2),
        ("var 1..2: a; var 0.0..9.0: f; constraint f = 0.1 * a;", 2),
        ("array[1..0] of var 1..3: none;", 1),
    ],
)
def test_alternatives_are_found_for_any_kind_of_variable(variables, count, write):
    plans = solve(write(f"{variables} solve satisfy;"), alternatives=5).alternatives
    assert len({json.dumps(plan["solution"]) for plan in plans}) == len(plans) == count


def test_a_repair_counts_the_changes_of_any_kind_of_variable(write):
    model = write("""array[1..0] of var 1..3: none; array[0..1] of var opt 1..2: a; var 1..3: x;
        var 0.0..9.0: f; var 0.0..9.0: g; constraint x > 1 /\\ occurs(a[1]) /\\ g >= 2.5;
        solve maximize x; output [show(_objective)];""")
    start = {"x": 1, "none": [], "a": [None, None], "f": 0.1, "g": 0.5}
    result = solve(model, start=start, stay_close=True)
    assert (result.status, result.objective, result.changes) == ("optimal", 3, 3)
    assert {change["variable"] for change in result.stats["changed"]} == {"x", "a", "g"}
    assert result.output == "3"


@pytest.mark.parametrize(
    "question",
    [
        {"minimize": ["max(hours)", "cost"]},
        {"minimize": "cost", "maximize": "hours[Cy]", "pareto": True},
        {"alternatives": 3, "within": 20},
        {"start": {"hours": [0, 3, 0]}, "stay_close": True},
    ],
)
def test_a_question_compiles_the_model_once(question, shifts, monkeypatch):
    compiled, original = [], Compiler.compile

    def counting(compiler, *arguments, **options):
        if not options.get("solution"):
            compiled.append(compiler.config.id)
        return original(compiler, *arguments, **options)

    monkeypatch.setattr(Compiler, "compile", counting)
    assert solve(shifts.path, **question).status == "optimal"
    assert len(compiled) == len(set(compiled)) > 0


def test_a_slice_of_time_without_a_plan_does_not_end_the_alternatives(shifts, monkeypatch):
    shares, original = [], Stages.run

    def unlucky(stages, stage, share, *rest):
        shares.append(share)
        if stage.far_from and len(shares) == 2:
            return cpoaco.Result(cpoaco.Status.UNKNOWN, None, None, 0, [], {})
        return original(stages, stage, share, *rest)

    monkeypatch.setattr(Stages, "run", unlucky)
    assert len(solve(shifts.path, alternatives=3, within=20).alternatives) == 3
    assert shares[2] > shares[1]


@pytest.mark.parametrize(
    ("enums", "start", "change"),
    [
        ("enum C = anon_enum(2)", [{"e": "C", "i": 2}] * 2, (2, "to_enum(C,1)")),
        ("enum C = {P, Q}", ["Q", "Q"], ("Q", "P")),
        ("enum C = F(1..2)", [{"c": "F", "e": 2}] * 2, ("F(2)", "F(1)")),
        (
            "enum B = anon_enum(2); enum C = G(B)",
            [{"c": "G", "e": {"e": "B", "i": 2}}] * 2,
            ("G(to_enum(B,2))", "G(to_enum(B,1))"),
        ),
    ],
)
def test_only_changed_members_of_an_enum_are_listed(enums, start, change, write):
    model = write(f"{enums}; array[1..2] of var C: y; constraint y[1] = min(C);")
    result = solve(model, start={"y": start}, stay_close=True)
    listed = [(cell["index"], cell["from"], cell["to"]) for cell in result.stats["changed"]]
    assert (result.changes, listed) == (1, [([1], *change)])


def test_a_constructor_of_integers_is_printed_beside_an_output_item(write):
    model = write('enum C = F(1..2) ++ {Z}; var C: y; solve minimize y; output ["done"];')
    result = solve(model)
    assert (result.solution, result.output) == ({"y": {"c": "F", "e": 1}}, "done")


def test_a_plan_that_cannot_be_compared_is_kept(shifts, monkeypatch):
    def refuse(*_):
        raise BadMark("the start does not fit")

    monkeypatch.setattr("cpoaco.planning.alternatives._farthest", refuse)
    result = solve(shifts.path, alternatives=3)
    assert [plan["solution"] for plan in result.alternatives] == [result.solution]
    assert "cannot be compared" in result.stats["notes"][-1]
