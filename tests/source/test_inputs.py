"""A run reads its files and its data once."""

import json

import numpy as np
import pytest

import cpoaco
from cpoaco.compiling import cache
from cpoaco.compiling.source import Source
from cpoaco.experiment.bundle import Bundle
from support import CASES

TOTAL = """array[1..2] of int: w; array[1..2] of var 0..1: x;
    var int: total = sum(i in 1..2)(w[i] * x[i]); solve maximize total;"""


@pytest.fixture
def caching(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("CPOACO_CACHE_MB", "1")
    monkeypatch.setattr(cache, "LEAST_SECONDS", 0)


def test_a_result_keeps_describing_what_was_solved(write, monkeypatch):
    model, data = write(TOTAL), {"w": np.array([1, 2])}
    monkeypatch.chdir(model.parent)
    result = cpoaco.solve(model.name, data, method="native")
    data["w"][0] = 100
    model.unlink()
    monkeypatch.chdir(model.parent.parent)
    assert (result.objective, result["total"]) == (3, 3)


@pytest.mark.parametrize(("name", "text"), [("d.dzn", "n = {};"), ("d.json", '{{"n": {}}}')])
@pytest.mark.parametrize("removed", [False, True])
def test_files_may_change_in_mid_run(name, text, removed, write):
    model = write('include "rule.mzn"; int: n; var 0..n: x; var 0..n: y;')
    files = [write(text.format(5), name), write("constraint x + y <= 8;", "sub/rule.mzn"), model]

    def change(_):
        for file, new in zip(files, [text.format(2), "constraint false;", "?"], strict=True):
            file.write_text(new)
            if removed:
                file.unlink()

    options = {"include": files[1].parent, "method": "native", "on_solution": change}
    result = cpoaco.solve(model, files[0], maximize=["x", "y"], **options)
    assert (result.status, result.objectives) == ("optimal", [5, 3])


def test_a_link_includes_from_beside_its_target(write, tmp_path, caching):
    target = write('include "top.mzn"; var 1..top: x; solve maximize x;', "real/model.mzn")
    write("int: top = 99;", "top.mzn")
    (link := tmp_path / "link.mzn").symlink_to(target)
    for top in (4, 6):
        write(f"int: top = {top};", "real/top.mzn")
        assert cpoaco.solve(link, method="native").objective == top
    assert cpoaco.solve(link, method="native", maximize="2 * x").objective == 12
    unpacked = Bundle.pack(Source(link), None, None).unpack(tmp_path / "elsewhere")
    assert cpoaco.solve(unpacked.model, method="native").objective == 6


def test_a_file_that_is_reached_by_two_ways_counts_once(write, tmp_path):
    (tmp_path / "alias.mzn").symlink_to(top := write("int: top = 4;", "real/top.mzn"))
    model = write('include "alias.mzn"; include "real/top.mzn"; var 1..top: x; solve maximize x;')
    assert cpoaco.solve(model, top, method="native").objective == 4


def test_a_folder_to_include_from_still_overrides_the_library(write):
    write("int: least = 3;", "lib/parts/least.mzn")
    own = """include "parts/least.mzn";
        predicate fzn_strictly_increasing_int(array[int] of var int: x) = x[1] + least <= x[2];"""
    folder = write(own, "lib/fzn_strictly_increasing_int.mzn").parent
    model = """include "strictly_increasing.mzn"; array[1..2] of var 1..9: x;
        constraint strictly_increasing(x); solve maximize x[1];"""
    assert cpoaco.solve(model_text=model, include=folder, method="native").objective == 6


def test_random_data_depends_on_the_seed_alone(caching):
    def drawn(**options):
        result = cpoaco.solve(CASES / "random-data.mzn", **{"method": "native", **options})
        w, p, x = (json.loads(line[2:]) for line in result.output.splitlines())
        assert np.dot(w, x) <= 200
        assert np.dot(p, x) == result.objective
        assert result["w"] == w
        return w, p, result.objective

    first = drawn(seed=1)
    assert drawn(seed=1, solver="cp-sat") == first
    ants = {"engine": "minizinc", "max_cycles": 1, "ants": 2}
    assert drawn(seed=1, method="cpo-aco", parameters=ants) == first
    assert drawn(seed=2**40 + 2) != first


@pytest.mark.parametrize("can", [[{"Pm"}, {"Am", "Eve"}], [{"set": []}, {"set": ["Am", "Eve"]}]])
def test_an_array_may_hold_sets_of_an_enum(can):
    data = {"Slot": ["Am", "Pm", "Eve"], "can": can, "pay": [2, 9, 5]}
    result = cpoaco.solve(CASES / "enum-set-array.mzn", data, method="native")
    assert (result.status, result.objective) == ("optimal", 5)
