"""Several models of one problem as contenders."""

import pytest

from cpoaco import InputError, load_results
from cpoaco.cli.main import main
from cpoaco.experiment.config import read_experiment
from cpoaco.experiment.execution import record
from cpoaco.experiment.plan import describe, plan
from cpoaco.experiment.results import Results
from cpoaco.experiment.store import Store
from cpoaco.files import make_folder
from cpoaco.report.grouping import Grouped
from cpoaco.report.remarks import contradictions
from support import INSTANCES

BOTH = "instances: [{formulations: {loose: a.mzn, tight: b.mzn}, data: n.dzn}]"


@pytest.fixture
def config(write):
    write("int: n; var 1..n: x; solve maximize x;", "a.mzn")
    write("int: n; var 1..n - 1: x; solve maximize x;", "b.mzn")
    write("n = 5;", "n.dzn")
    return lambda text: write(f"time_limit: 60\n{text}", "e.yaml")


def test_they_share_a_reference_and_the_report_says_that_they_differ(config, tmp_path, capsys):
    out = tmp_path / "out"
    assert (
        main(["run", str(config(f"methods: native\n{BOTH}")), "--out", str(out), "--report"]) == 0
    )
    assert [(r.instance, r.method, r.reference, r.gap) for r in load_results(out)] == [
        ("n", "loose: native", 5, 0),
        ("n", "tight: native", 5, 20),
    ]
    printed = capsys.readouterr().out
    assert "The models differ on n: tight: native on gecode (seed 0) claims 4 optimal" in printed
    assert "Contradiction" not in printed


def ended(status, objective, goal="maximize"):
    return {"status": status, "objective": objective, "stats": {"goal": goal}}


@pytest.mark.parametrize(
    ("loose", "tight", "words"),
    [
        ([("optimal", 5)], [("feasible", 4)], None),
        ([("optimal", 5)], [("optimal", 5)], None),
        ([("feasible", 5)], [("unsatisfiable", None)], "The models differ"),
        ([("feasible", 5)], [("feasible", -5, "minimize")], "one minimises and another"),
        ([("optimal", 4), ("feasible", 5)], [("feasible", 5)], "Contradiction on n"),
    ],
)
def test_only_a_contradiction_between_models_is_put_down_to_them(
    loose, tight, words, config, tmp_path
):
    experiment = read_experiment(config(f"seeds: 2\n{BOTH}"))
    store, outcomes = Store(tmp_path), {"loose": loose, "tight": tight}
    make_folder(tmp_path / "runs")
    store.write_plan(describe(experiment, jobs := plan(experiment)))
    for job in jobs:
        own = outcomes[job.labels["formulation"]]
        store.write_run(job.key, record(job, ended(*own[job.labels["seed"] % len(own)])))
    found = contradictions(Grouped(Results(tmp_path)))
    assert [words in sentence for sentence in found] == ([True] if words else [])


@pytest.mark.parametrize(
    ("given", "meant"),
    [("cp", "loose: cp"), ("tight", "tight: native"), ("tight: cp", "tight: cp")],
)
def test_the_baseline_is_a_method_or_a_formulation_or_both(given, meant, config):
    text = f"methods: [native, cp]\nbaseline: '{given}'\n{BOTH}"
    assert read_experiment(config(text)).baseline == meant


def test_a_model_keeps_its_runs_when_it_gets_a_rival(config):
    (alone,) = plan(read_experiment(config("instances: [{model: a.mzn, data: n.dzn}]")))
    assert [job.key == alone.key for job in plan(read_experiment(config(BOTH)))] == [True, False]


def test_a_rival_of_a_shipped_model_gets_its_parameters(config):
    text = (
        f"instances: [{{formulations: {{mine: a.mzn, qap: qap}}, data: '{INSTANCES}/qap-7.dat'}}]"
    )
    assert [job.bundle.instance.data["n"] for job in plan(read_experiment(config(text)))] == [7, 7]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("model: a.mzn, formulations: {b: b.mzn}", "not both"),
        ("formulations: {}", "at least one model"),
        ("formulations: [a.mzn, b.mzn]", "expected keys with values"),
        ("formulations: {a: a.mzn, b: absent.mzn}", "absent.mzn"),
    ],
)
def test_a_bad_entry_is_named(entry, words, config):
    with pytest.raises(InputError, match=f"e.yaml:2: instances.*{words}"):
        read_experiment(config(f"instances: [{{{entry}}}]"))


def test_versus_runs_each_contender_on_each_model(config, write, tmp_path, monkeypatch, capsys):
    write("int: n; var 2..n: x; solve maximize x;", "other/a.mzn")
    monkeypatch.chdir(tmp_path)
    gecode = {"name": "gecode", "solver": "gecode"}
    monkeypatch.setattr("cpoaco.cli.compare._working_solvers", lambda: ([gecode], []))
    command = ["compare", "a.mzn", "n.dzn", "--seeds", "1", "--time-limit", "60", "--versus"]
    assert main([*command, "other/a.mzn"]) == 0
    assert {run.method: run.objective for run in load_results("results/compare-a")} == {
        f"{model}: {method}": 5
        for model in ("a.mzn", "other/a.mzn")
        for method in ("aco-lns", "native")
    }
    assert "differ on" not in capsys.readouterr().out
    assert main([*command, "./a.mzn"]) == 2
