"""Snapshots, archives, and reports on several folders."""

import json
import shutil
import zipfile

import pytest

from cpoaco import InputError, load_results
from cpoaco.cli.main import main
from cpoaco.experiment.archive import opened, pack
from cpoaco.experiment.config import read_experiment
from cpoaco.experiment.execution import record
from cpoaco.experiment.merging import merge
from cpoaco.experiment.plan import describe, plan
from cpoaco.experiment.results import Results
from cpoaco.experiment.snapshot import files_in, keep_snapshot, read_manifest
from cpoaco.experiment.store import Store
from cpoaco.files import make_folder
from cpoaco.tuning.section import read_tuning
from support import INSTANCES, ROOT

MODEL = 'include "../part.mzn"; int: n; var 1..n: x; solve maximize x + extra;'
PLAIN = "time_limit: 60\nmethods: native\ninstances: [{model: models/m.mzn, data: five.dzn}]\n"
EVERY_KEY = """time_limit: 1500ms
seeds: [3, 7]
gap: 2%
solvers:
  - {name: few, solver: gecode, flags: -c-d 64}
  - {name: mine, command: [./mine.sh, --table=five.dzn, "{model}"]}
methods:
  - {method: cpo-aco, ants: [1, 2], rule: ranked.py, stall: 1s, by_class: {qap: {rule: none}}}
  - {name: "no", method: cp, solvers: few, target: -3}
baseline: "no"
best_known: {five: {value: 6, proven: true}}
instances:
  - {model: models/m.mzn, data: "*e.dzn", shared_data: rule.mzn, start: start.json, variables: x}
  - {model: lone.mzn, include: [library, empty], definitions: n=3, class: "5.100"}
  - {formulations: {a: models/m.mzn, b: lone.mzn}, data: five.dzn, name: both, include: library}
  - {model: models/m.mzn, data: sheet.csv, start: edited}
  - {model: qap, data: qap-7.dat}
  - {model: mkp, data: mkp-3x15.txt, index: 1..2}
  - {folder: suite, per_model: 1}
"""


@pytest.fixture
def study(write, tmp_path):
    """Writes a config into a folder that has everything which one can name."""
    files = {
        "models/m.mzn": MODEL,
        "part.mzn": "int: extra = 1;",
        "five.dzn": "n = 5;",
        "nine.dzn": "n = 9;",
        "sheet.csv": "n,7\n",
        "edited/x.csv": "x,3\n",
        "rule.mzn": "constraint x > 1;",
        "start.json": '{"x": 2}',
        "lone.mzn": 'include "far.mzn"; var 1..n: x; solve maximize x;',
        "library/far.mzn": "int: n;",
        "mine.sh": "#!/bin/sh\necho 'x = 2;'; echo ----------",
        "suite/p/m.mzn": "int: n; var 1..n: x; solve minimize x;",
        "suite/p/a [1].dzn": "n = 1;",
        "suite/p/b [2].dzn": "n = 22;",
        "unrelated.txt": "private",
    }
    for name, text in files.items():
        write(text, f"mine/{name}")
    home = tmp_path / "mine"
    (home / "mine.sh").chmod(0o755)
    (home / "empty").mkdir()
    for path in (
        INSTANCES / "qap-7.dat",
        INSTANCES / "mkp-3x15.txt",
        ROOT / "configs/own/ranked.py",
    ):
        shutil.copy(path, home)
    return lambda text: write(text, "mine/e.yaml")


def pretend(config, folder, outcome=None):
    """A results folder as `run` leaves it, without solving."""
    experiment, store = read_experiment(config), Store(folder)
    make_folder(folder / "runs")
    keep_snapshot(experiment, config, folder, will_run=True)
    store.write_plan(describe(experiment, jobs := plan(experiment)))
    for job in jobs:
        store.write_run(job.key, record(job, outcome or {"status": "feasible", "objective": 6}))
    return folder


def planned(config):
    experiment = read_experiment(config)
    return describe(experiment, plan(experiment))


def test_an_archive_plans_the_same_runs_without_the_original_files(study, tmp_path):
    config = study(EVERY_KEY)
    expected = planned(config)
    manifest = pack(pretend(config, tmp_path / "out"), tmp_path / "s.zip")
    assert (manifest["outside"], "numpy" in manifest["packages"]) == ([], True)
    shutil.rmtree(tmp_path / "mine")
    shutil.rmtree(tmp_path / "out")
    with opened(tmp_path / "s.zip") as folder:
        assert planned(folder / "snapshot/config.yaml") == expected
        assert len(load_results(folder)) == len(expected["runs"])
        kept = {name: path.read_text() for name, path in files_in(folder / "snapshot").items()}
    assert kept["original.yaml"] == EVERY_KEY
    assert len(set(kept.values())) == len(kept)
    assert {"shipped/qap.mzn", "files/sheet.csv"} <= kept.keys()
    assert not any("private" in text or str(tmp_path) in text for text in kept.values())


def test_one_command_repeats_an_archive_and_the_same_one_resumes(
    study, tmp_path, monkeypatch, capsys
):
    program = f"{{name: mine, command: ['{tmp_path}/mine/mine.sh']}}"
    config = study(f"{PLAIN}solvers: [gecode, {program}]")
    manifest = pretend(config, tmp_path / "out") / "snapshot/manifest.json"
    manifest.write_text(manifest.read_text().replace('"MiniZinc": "', '"MiniZinc": "0.'))
    monkeypatch.chdir(tmp_path)
    assert main(["archive", "out", "s.zip"]) == 0
    shutil.rmtree(tmp_path / "mine")
    assert main(["run", "s.zip", "--dry-run"]) == 0
    assert not (tmp_path / "results").exists()
    assert "the study ran with MiniZinc 0." in capsys.readouterr().err
    assert main(["run", "s.zip"]) == main(["run", "s.zip"]) == 0
    assert [run.objective for run in load_results("results/s-again")] == [6, 3]
    assert "2 runs, 0 to do" in capsys.readouterr().out

    edited = tmp_path / "results/s-again/snapshot/files/five.dzn"
    edited.write_text("n = 4;")
    assert (main(["run", "s.zip"]), edited.read_text()) == (2, "n = 4;")


def test_a_race_keeps_its_section_and_its_rules(study, tmp_path, capsys):
    section = "tune: {method: cpo-aco, budget: 12, parameters: {rule: [none, ranked.py]}}"
    config = study(PLAIN.replace("five.dzn", "'*e.dzn'") + section)
    pack(pretend(config, tmp_path / "out"), tmp_path / "s.zip")
    shutil.rmtree(tmp_path / "mine")
    kept = tmp_path / "out/snapshot/config.yaml"
    assert read_tuning(read_experiment(kept), kept).budget == 12
    assert (kept.parent / "files/ranked.py").is_file()
    assert main(["tune", str(tmp_path / "s.zip"), "--dry-run"]) == 0
    assert main(["run", str(tmp_path / "s.zip"), "--dry-run"]) == 2
    assert "cpoaco tune" in capsys.readouterr().err


def test_the_snapshot_follows_the_config_and_touches_nothing_else(study, write, tmp_path):
    out = pretend(study(PLAIN), tmp_path / "out")
    write("my notes", "out/snapshot/notes.txt")
    pretend(study(PLAIN.replace("five", "nine")), out)
    assert sorted(files_in(out / "snapshot")) == [
        *("config.yaml", "files/models/m.mzn", "files/nine.dzn", "files/part.mzn"),
        *("manifest.json", "notes.txt", "original.yaml"),
    ]
    own = write("mine", "other/snapshot/config.yaml")
    with pytest.raises(InputError, match="cpoaco needs this name"):
        pretend(study(PLAIN), tmp_path / "other")
    assert own.read_text() == "mine"


@pytest.mark.parametrize("entry", ["model: models/m.mzn, data: '**/five.dzn'", "folder: ."])
def test_a_search_for_instances_passes_over_the_copies(entry, study, tmp_path):
    config = study(f"time_limit: 1\ninstances: [{{{entry}}}]")
    (tmp_path / "mine/lone.mzn").unlink()
    before = planned(config)
    pretend(config, tmp_path / "mine/results/e")
    assert planned(config) == before


def test_a_file_that_no_copy_can_replace_is_named(study, write, tmp_path):
    part = tmp_path / "mine/part.mzn"
    write(MODEL.replace("../part.mzn", str(part)), "mine/models/m.mzn")
    assert read_manifest(pretend(study(PLAIN), tmp_path / "out"))["outside"] == [str(part)]


def test_what_is_no_study_is_refused_by_name(write, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write("text", "text.zip")
    zipfile.ZipFile("empty.zip", "w").close()
    old = str(shutil.copytree(ROOT / "tests/experiment/release-0.7/results", "old"))
    before = (tmp_path / "old/plan.json").read_text()
    for command, words in {
        ("run", "text.zip"): "text.zip: cannot unpack",
        ("run", "empty.zip"): "empty.zip: it holds no study",
        ("run", "absent.zip"): "absent.zip: No such file",
        ("archive", old, "a.zip"): "cpoaco run CONFIG --out old",
        ("archive", old, "old/plan.json"): "ends in .zip",
        ("report", old, old): "needs --out",
        ("report", old, "absent", "--out", "new"): "absent: no readable plan.json",
        ("report", old, old, "--out", old): "old holds an experiment",
    }.items():
        assert main(command) == 2
        assert words in capsys.readouterr().err
    assert (tmp_path / "old/plan.json").read_text() == before
    assert not (tmp_path / "new").exists()


def merged(tmp_path, *folders):
    make_folder(tmp_path / "all/runs")
    notes = merge([(folder.name, Results(folder)) for folder in folders], Store(tmp_path / "all"))
    return [(r.instance, r.method, r.seed, r.status) for r in load_results(tmp_path / "all")], notes


def test_a_run_in_two_folders_counts_once_and_a_finished_one_wins(study, tmp_path):
    failed = pretend(study(f"{PLAIN}seeds: [0, 1]"), tmp_path / "a", {"error": "no memory"})
    finished = pretend(study(f"{PLAIN}seeds: [1, 2]"), tmp_path / "b")
    for folders in ((failed, finished), (finished, failed)):
        runs, notes = merged(tmp_path, *folders)
        assert sorted(run[2:] for run in runs) == [(0, "error"), (1, "feasible"), (2, "feasible")]
        assert notes == []


@pytest.mark.parametrize(
    ("old", "new", "names"),
    [
        ("time_limit: 60", "time_limit: 30\nseeds: [1]", ("five", "native (b)")),
        ("native", "{name: native, method: cp}", ("five", "native (b)")),
        ("five.dzn", "nine.dzn, name: five", ("five (b)", "native")),
    ],
)
def test_a_name_with_two_meanings_is_not_pooled(old, new, names, study, tmp_path):
    first = pretend(study(PLAIN), tmp_path / "a")
    runs, notes = merged(tmp_path, first, pretend(study(PLAIN.replace(old, new)), tmp_path / "b"))
    assert [run[:2] for run in runs] == [("five", "native"), names]
    assert len(notes) == 1


def test_a_report_merges_an_archive_with_the_folders_of_earlier_releases(study, tmp_path):
    pack(pretend(study(PLAIN), tmp_path / "out"), tmp_path / "s.zip")
    old = [ROOT / f"tests/experiment/release-0.{minor}/results" for minor in (6, 7)]
    assert main(["report", *map(str, [*old, tmp_path / "s.zip", "--out", tmp_path / "all"])]) == 0
    assert len(json.loads((tmp_path / "all/plan.json").read_text())["runs"]) == 8 + 1
    assert "five" in (tmp_path / "all/report.html").read_text()
