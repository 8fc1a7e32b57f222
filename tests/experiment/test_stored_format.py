"""The `results` in each folder were stored by a release. They must never be written again."""

import shutil
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from cpoaco import load_results
from cpoaco.cli.main import main
from cpoaco.experiment.config import read_experiment
from cpoaco.methods import METHODS
from cpoaco.parameters import switch

STORED = Path(__file__).parent


@pytest.fixture(params=["format-1", *(f"release-0.{minor}" for minor in range(2, 8))])
def release(request):
    return request.param


@pytest.fixture
def folder(release, tmp_path):
    return shutil.copytree(STORED / release / "results", tmp_path / "results")


def test_it_loads_and_reports(release, folder):
    runs = load_results(folder)
    unproved = int(release >= "release-0.3")
    assert Counter(run.status for run in runs) == Counter(optimal=8 - unproved, feasible=unproved)
    assert {run.objective for run in runs if run.instance == "data"} == {14}
    for run in (run for run in runs if run.status == "optimal"):
        assert run.bound == (None if release == "format-1" else run.objective)
    assert main(["report", str(folder)]) == 0
    assert "qap-7" in (folder / "report.html").read_text()


def test_it_resumes_with_nothing_to_redo_after_a_method_gains_a_parameter(
    release, folder, monkeypatch, capsys
):
    config = STORED / release / "stored.yaml"
    here = {solver.name for each in read_experiment(config).backends for solver in each.solvers}
    if not here <= {"Gecode 6.2.0", "CP-SAT 9.15.6755"}:
        pytest.skip("another version of a solver rightly repeats the runs")

    @dataclass(frozen=True)
    class Grown(METHODS["aco-lns"].parameters):
        novelty: bool = switch()

    monkeypatch.setitem(METHODS, "aco-lns", replace(METHODS["aco-lns"], parameters=Grown))
    assert main(["run", str(config), "--out", str(folder)]) == 0
    assert "8 runs, 0 to do" in capsys.readouterr().out
