"""`format-1/results` was stored by the first release. It must never be written again."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from cpoaco import load_results
from cpoaco.cli.main import main
from cpoaco.experiment.config import read_experiment
from cpoaco.methods import METHODS
from cpoaco.methods.parameters import switch

STORED = Path(__file__).with_name("format-1")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED / "results", tmp_path / "results")


def test_it_loads_and_reports(folder):
    runs = load_results(folder)
    assert [run.status for run in runs] == ["optimal"] * 8
    assert {run.objective for run in runs if run.instance == "data"} == {14}
    assert {run.bound for run in runs} == {None}
    assert main(["report", str(folder)]) == 0
    assert "qap-7" in (folder / "report.html").read_text()


def test_it_resumes_with_nothing_to_redo_after_a_method_gains_a_parameter(
    folder, monkeypatch, capsys
):
    config = STORED / "stored.yaml"
    if read_experiment(config).backends[0].solvers[0].name != "Gecode 6.2.0":
        pytest.skip("another version of the solver rightly repeats the runs")

    @dataclass(frozen=True)
    class Grown(METHODS["aco-lns"].parameters):
        novelty: bool = switch()

    monkeypatch.setitem(METHODS, "aco-lns", replace(METHODS["aco-lns"], parameters=Grown))
    assert main(["run", str(config), "--out", str(folder)]) == 0
    assert "8 runs, 0 to do" in capsys.readouterr().out
