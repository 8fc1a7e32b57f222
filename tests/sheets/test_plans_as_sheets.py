"""A plan goes out as sheets, and comes back."""

import csv

import openpyxl
import pytest

import cpoaco
from cpoaco import InputError
from cpoaco.arguments import source_of, start_of

QUICK = {"method": "native", "solver": "gecode"}
# Among them are an operator, and names that the model or MiniZinc's library has.
PEOPLE = ["O'Brien", "=Yard", "<b>Zoë</b>", 'a\\b, "c"', "-", "Late", "complete", "007"]
ROSTER = """
enum STAFF; enum SHIFT = {Early, Late}; array[STAFF] of SHIFT: wish;
array[STAFF, 1..2] of var SHIFT: x; var STAFF: boss; var set of STAFF: team;
constraint boss = min(STAFF) /\\ team = STAFF;
constraint :: "variety" forall(s in STAFF)(x[s, 1] != x[s, 2]);
solve maximize sum(s in STAFF)(x[s, 1] = wish[s]);
"""


def test_an_edited_plan_is_explained_and_repaired(write, book, tmp_path):
    data = book({"People": [["STAFF", "wish"], *([f" {name}", "Early"] for name in PEOPLE)]})
    model, path = write(ROSTER), tmp_path / "plan.xlsx"
    result = cpoaco.solve(model, data, **QUICK)
    assert (result["boss"], result.stats["check"]) == ({"e": "O'Brien"}, "source")
    result.export(path)
    plan = openpyxl.load_workbook(path)
    assert plan.sheetnames == ["x", "boss", "team", "summary"]
    assert [*plan["x"].values][1:] == [(name, "Early", "Late") for name in PEOPLE]
    assert {cell.data_type for cell in plan["x"]["A"]} == {"s"}
    assert [*plan["summary"].values][:2] == [("status", "optimal"), ("objective", 8)]

    plan["x"]["B2"] = "late"
    plan.save(path)
    assert [rule["name"] for rule in cpoaco.explain(model, data, start=path).broken] == ["variety"]
    repaired = cpoaco.solve(model, data, start=path, stay_close=True, **QUICK)
    change = {"variable": "x", "index": ["O'Brien", 1], "from": "Late", "to": "Early"}
    assert repaired.stats["changed"] == [change]
    repaired.export(path)
    assert ("x[O'Brien, 1]", "Late", "Early") in openpyxl.load_workbook(path)["summary"].values

    repaired.export(folder := tmp_path / "plan")
    rows = [*csv.reader((folder / "x.csv").read_text("utf-8-sig").splitlines())]
    assert [row[0] for row in rows[1:3]] == ["O'Brien", "'=Yard"]
    source = source_of(model, None, data, None, (), ())
    assert start_of(folder, source).values == start_of(path, source).values

    plan["x"]["C3"] = "Night"
    plan.save(path)
    with pytest.raises(InputError, match=r"plan\.xlsx, sheet 'x', cell C3: x: 'Night' is not in"):
        start_of(path, source)


@pytest.mark.parametrize("name", ["plan.xlsx", "plan"])
def test_each_kind_of_variable_comes_back(name, write, tmp_path):
    long = "a_name_that_is_longer_than_a_title_can_be"
    model = write(f"""
        array[0..1, 1..1, 1..2] of var bool: b; array[1..2] of var opt 1..3: B; var -2..-2: summary;
        array[1..2] of var set of 1..5: {long}; var 0.5..0.5: {long}2; var 3..3: objective;
        constraint forall(i in 0..1)(b[i, 1, 1] /\\ not b[i, 1, 2]) /\\ absent(B[1]) /\\ B[2] = 2;
        constraint {long} = [{{}}, {{1, 2, 3, 5}}];
    """)
    cpoaco.solve(model, **QUICK).export(tmp_path / name)
    assert start_of(tmp_path / name, source_of(model, None, (), None, (), ())).values == {
        "b": ("[true, false, true, false]", [2, 1, 2]),
        "B": ("[<>, 2]", [2]),
        "summary": ("-2", []),
        long: ("[{}, (1..3) union {5}]", [2]),
        f"{long}2": ("0.5", []),
        "objective": ("3", []),
    }


def test_a_run_without_a_plan_leaves_the_earlier_one(write, tmp_path):
    result = cpoaco.solve(write("var 1..2: x; constraint x > 2;"), **QUICK)
    result.export(path := tmp_path / "plan.xlsx")
    assert next(openpyxl.load_workbook(path)["summary"].values) == ("status", "unsatisfiable")
    path.write_bytes(b"edits")
    with pytest.raises(InputError, match="stays as it is"):
        result.export(path)
    assert path.read_bytes() == b"edits"
