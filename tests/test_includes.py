"""Includes resolve as in MiniZinc: its library first, then beside the including file."""

import shutil

import pytest

import cpoaco
from support import CASES, cli


@pytest.mark.parametrize("name", ["sibling/seats.mzn", "own-name/knapsack.mzn"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("engine", ["flatzinc", "minizinc"])
def test_a_namesake_beside_the_model_does_not_replace_a_library_file(
    name, encoding, engine, tmp_path
):
    model = shutil.copytree(CASES, tmp_path / "cases") / name
    model.write_text(model.read_text(), encoding)
    result = cpoaco.solve(model, method="cpo-aco", parameters={"engine": engine, "max_cycles": 0})
    assert (result.status, result.objective) == ("optimal", 11)


def test_includes_at_any_depth_are_read_in_any_encoding(write):
    write("int: top = 99;", "top.mzn")
    write("", "parts/top.mzn").write_text("int: top = 4;", "utf-16")
    write("constraint false;", "alldifferent.mzn")
    model = write("""include "parts/all.mzn"; include "alldifferent.mzn";
        % include "top.mzn";
        var 1..top: x; solve maximize x;""")
    write('include /* nearest */ "top.mzn";', "parts/all.mzn")
    assert cpoaco.solve(model).objective == 4


def test_an_experiment_resolves_them_alike(write, tmp_path):
    config = f"time_limit: 60\ninstances: [{{model: {CASES}/sibling/seats.mzn}}]"
    cli("run", write(config, "e.yaml"), "--out", tmp_path / "out")
    assert [run.objective for run in cpoaco.load_results(tmp_path / "out")] == [11]
