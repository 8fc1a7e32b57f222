"""From a folder or a single model to a comparison."""

import json

import pytest

from cpoaco import InputError, load_results
from cpoaco.cli.main import main
from cpoaco.experiment.config import read_experiment
from support import cli

MODEL = "int: n; var 1..n: x; solve maximize x;"


@pytest.fixture
def suite(write):
    for name in ("2018/plain/m.mzn", "2018/two/one.mzn", "2018/two/other.mzn"):
        write(MODEL, f"suite/{name}")
    for size in (1, 22, 333):
        write(f"n = {size};", f"suite/2018/plain/data/n{size}.dzn")
    write('{"n": 4}', "suite/2018/two/d.json")
    write("{}", "suite/2018/two/metadata.json")
    write("var 1..n: x; solve maximize x;", "suite/alone/core.mzn")
    write('int: n = 2; include "core.mzn";', "suite/alone/small.mzn")

    def names(more=""):
        config = write(f"time_limit: 1\ninstances: [{{folder: suite, {more}}}]", "e.yaml")
        return [(case.group, case.name) for case in read_experiment(config).cases]

    return names


def test_a_folder_gives_each_model_with_its_data(suite):
    assert suite() == [
        *(("2018/plain", f"2018/plain/data/n{size}") for size in (1, 22, 333)),
        ("2018/two/one", "2018/two/one/d"),
        ("2018/two/other", "2018/two/other/d"),
        ("alone", "alone/small"),
    ]


def test_some_of_a_folder(suite):
    assert suite("only: '*/plain', per_model: 1") == [("2018/plain", "2018/plain/data/n22")]
    assert [name for _, name in suite("only: ['*/other.mzn', alone]")] == [
        "2018/two/other/d",
        "alone/small",
    ]
    with pytest.raises(InputError, match="holds no model that `only` matches"):
        suite("only: nothing")


def test_compare_runs_the_default_and_each_solver_and_writes_a_config_that_resumes(write, tmp_path):
    files, out = [write(MODEL), write("n = 5;", "five.dzn")], tmp_path / "out"
    flags = ["--seeds", 1, "--time-limit", 100, "--out", out, "--redo", "older"]
    printed = cli("compare", *files, *flags).stdout
    assert "end level on 1 instance" in printed
    assert ["aco-lns", "on", "auto", "0.00"] in [line.split()[:4] for line in printed.splitlines()]
    assert str(out / "report.html") in printed
    contenders = {(run.method, run.solver): run.objective for run in load_results(out)}
    expected = {("aco-lns", "auto"): 5, ("native", "gecode"): 5, ("native", "cp-sat"): 5}
    assert contenders.items() >= expected.items()
    assert " 0 to do" in cli("run", out / "compare.yaml", "--out", out).stdout


def test_compare_gives_no_verdict_when_every_run_fails(write, tmp_path, capsys):
    files = [write(MODEL), write('n = assert(false, "wrong data", 1);', "bad.dzn")]
    assert main(["compare", *map(str, files), "--seeds", "1", "--out", str(tmp_path / "out")]) == 1
    assert "nothing to rank" in capsys.readouterr().out


def test_a_typo_is_one_message_before_any_run(write, tmp_path):
    write("var 1..3: x;\nconstraint x > y; solve satisfy;", "typo.mzn")
    config = write("time_limit: 9\nseeds: 4\ninstances: [{model: typo.mzn}]", "e.yaml")
    done = cli("run", config, "--out", tmp_path / "out")
    assert (done.returncode, done.stderr.count("undefined identifier")) == (2, 1)
    assert f"{tmp_path}/typo.mzn:2" in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_missing_public_instance_names_the_cure(write):
    config = "time_limit: 9\ninstances: [{model: qap, data: instances/public/qap/x.dat}]"
    with pytest.raises(InputError, match="make instances"):
        read_experiment(write(config, "e.yaml"))


@pytest.mark.parametrize(
    ("doubt", "damage"),
    [
        ("starved", {"seconds": 10, "cpu_seconds": 2.4}),
        ("older", {"provenance": {"versions": {"cpoaco": "0.1.0"}}}),
    ],
)
def test_doubtful_runs_are_repeated_on_request_and_their_files_kept(
    doubt, damage, write, tmp_path, capsys
):
    write("var 1..3: x; solve maximize x;")
    config = write("time_limit: 60\nseeds: 2\ninstances: [{model: model.mzn}]", "e.yaml")
    command = ["run", str(config), "--out", str(tmp_path / "out")]
    main(command)
    sound, doubtful = (tmp_path / "out/runs").iterdir()
    for path, fields in ((sound, {"seconds": 2, "cpu_seconds": 2}), (doubtful, damage)):
        path.write_text(old := json.dumps(json.loads(path.read_text()) | fields))
    main(command)
    main([*command, "--redo", doubt])
    assert [line[:15] for line in capsys.readouterr().out.splitlines()[2::2]] == [
        "2 runs, 0 to do",
        "2 runs, 1 to do",
    ]
    assert [path.read_text() for path in (tmp_path / "out/replaced").iterdir()] == [old]
    assert doubtful.read_text() != old
