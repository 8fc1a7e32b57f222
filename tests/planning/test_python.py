"""Labelled data in and out, and solving in the background."""

import asyncio
import enum
import json
import pickle
import threading

import pandas as pd
import psutil
import pytest

import cpoaco
from support import cli, random_data

TASKS = """enum Person; enum Task;
array[Person, Task] of int: cost;
array[Person] of int: capacity;
array[Task] of var Person: who;
array[Person, Task] of var bool: does =
  array2d(Person, Task, [who[t] = p | p in Person, t in Task]);
var int: total = sum(t in Task)(cost[who[t], t]);
constraint forall(p in Person)(sum(does[p, ..]) <= capacity[p]);
solve minimize total;"""
COST = pd.DataFrame([[1, 2, 3], [9, 9, 8]], index=["Ann", "Bob"], columns=["a", "b", "c"])
DATA = {"Person": COST.index, "Task": COST.columns, "cost": COST, "capacity": [2, 1]}
Person = enum.Enum("Person", "Ann Bob")


@pytest.mark.parametrize(
    "change",
    [
        {"capacity": pd.Series({"Bob": 1, "Ann": 2})},
        {"capacity": {"Bob": 1, "Ann": 2}},
        {"capacity": {Person.Bob: 1, Person.Ann: 2}, "Person": Person},
        {"capacity": pd.Series([2, 1])},
        {"capacity": pd.Series([2, 1], ["first", "second"])},
        {"cost": COST.iloc[::-1, ::-1]},
        {"cost": COST.iloc[::-1, ::-1].to_dict("index")},
        {"cost": COST.stack().iloc[::-1]},
    ],
)
def test_labelled_data_is_read_by_its_labels(change):
    result = cpoaco.solve(model_text=TASKS, data=DATA | change)
    assert result.objective == 1 + 2 + 8


@pytest.mark.parametrize(
    ("capacity", "message"),
    [
        ({"Ann": 2}, "capacity: the label 'Bob' of Person is missing"),
        (pd.Series({"Ann": 2, "Bo": 1}), "the label 'Bo' is no member of Person"),
        (pd.Series([2, 1, 1], ["Ann", "Bob", "Bob"]), "'Bob' stands twice"),
    ],
)
def test_a_wrong_label_is_named(capacity, message):
    with pytest.raises(cpoaco.InputError, match=message):
        cpoaco.solve(model_text=TASKS, data=DATA | {"capacity": capacity})


def test_the_members_may_stand_in_a_file(write):
    members = write("Person = {Ann, Bob}; % {Cy}\nTask = {a, b, c};", "members.dzn")
    data = {"cost": COST.iloc[::-1], "capacity": {"Bob": 1, "Ann": 2}}
    assert cpoaco.solve(write(TASKS), [members, data]).objective == 11


def test_a_result_gives_any_variable_and_labelled_frames_without_a_search(monkeypatch):
    result = pickle.loads(pickle.dumps(cpoaco.solve(model_text=TASKS, data=DATA)))
    monkeypatch.delattr("cpoaco.run.Run.solve")
    assert (result["total"], result["who"]) == (11, result.solution["who"])
    assert result.frame("who").to_dict() == {"a": "Ann", "b": "Ann", "c": "Bob"}
    assert result.frame("does").loc["Bob"].to_dict() == {"a": False, "b": False, "c": True}
    with pytest.raises(KeyError, match="nobody"):
        result["nobody"]


def test_a_variable_that_no_definition_fixes_is_the_one_that_was_printed():
    result = cpoaco.solve(
        model_text="""array[1..2] of var int: x = [let {var 1..9: v} in v | i in 1..2];
        var 0..1: y; solve maximize x[1] - x[2] + y; output [show(x)];"""
    )
    assert (result["x"], result.output) == ([9, 1], "[9, 1]")


def test_leaving_the_loop_stops_the_search():
    threads, children = threading.active_count(), set(psutil.Process().children(recursive=True))
    seen = []
    for found in cpoaco.solutions("qap", random_data("qap", 0, 20), time_limit="1h"):
        seen.append(found.objective)
        if len(seen) == 2:
            break
    assert seen[0] > seen[1]
    assert sorted(found.solution["x"]) == list(range(1, 21))
    assert set(psutil.Process().children(recursive=True)) <= children
    assert threading.active_count() <= threads + 1
    with pytest.raises(cpoaco.InputError):
        next(cpoaco.solutions(model_text="solve nothing;"))


def test_an_awaited_run_leaves_the_loop_free_and_can_be_cancelled(shifts):
    async def scenario():
        loop, first = asyncio.get_running_loop(), asyncio.Event()
        endless = cpoaco.solve_async(
            "qap",
            random_data("qap", 0, 20),
            time_limit="1h",
            on_solution=lambda _: loop.call_soon_threadsafe(first.set),
        )
        task = asyncio.create_task(endless)
        await first.wait()
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
        return await cpoaco.solve_async(shifts.path)

    children = set(psutil.Process().children(recursive=True))
    assert asyncio.run(scenario()).objective == min(map(shifts.cost, shifts.plans))
    assert set(psutil.Process().children(recursive=True)) <= children


@pytest.mark.parametrize("solver", ["auto", "cp-sat"])
def test_all_solutions_of_a_satisfaction_model_are_printed_once(solver, shifts, write):
    model = write(shifts.path.read_text().replace("minimize cost", "satisfy"), "any.mzn")
    flags = ["--solver", solver, "--output-mode", "json"]
    *blocks, end = cli("solve", model, "-a", *flags).stdout.split("----------\n")
    assert sorted(shifts.plan(json.loads(block)) for block in blocks) == sorted(shifts.plans)
    assert end == "==========\n"
    some = cli("solve", model, "-n", 3, *flags).stdout
    assert (some.count("----------\n"), "=====" in some) == (3, False)


def test_minizincs_other_flags(shifts, write):
    model = write(shifts.path.read_text() + 'output ["cost \\(cost)"];', "shown.mzn")
    done = cli("solve", model, "-t", 100_000, "-f", "-v", "--output-mode", "dzn")
    assert (done.stdout.startswith("hours = "), "\nnight = " in done.stdout) == (True, True)
    assert "subsolver" in done.stderr


def test_highs_solves_a_linear_model_and_names_what_is_not(write):
    text = "var 0..9: a; var 0..9: b; constraint 2 * a + 3 * b <= 13; solve maximize 3 * a + 5 * b;"
    result = cpoaco.solve(model_text=text, solver="highs")
    assert (result.status, result.objective, result.stats["solver"][:5]) == ("optimal", 21, "HiGHS")
    with pytest.raises(cpoaco.InputError, match="not linear: it has a product of variables"):
        cpoaco.solve(
            model_text=text.replace("2 * a", "b * a").replace("0..9", "0.0..9.0"), solver="highs"
        )
