"""A program of the user's own in an experiment."""

import json
import shutil
import sys

import pytest

from cpoaco import InputError, load_results
from cpoaco.cli.main import main
from cpoaco.experiment.config import read_experiment
from cpoaco.experiment.execution import execute
from cpoaco.experiment.plan import plan
from support import cli, processes_in

MODEL = """
int: room; array[1..3] of var 0..1: x; var 0..9: weight;
constraint weight = 2 * x[1] + 3 * x[2] + 4 * x[3] /\\ weight <= room;
var int: profit = 3 * x[1] + 4 * x[2] + 6 * x[3];
solve maximize profit;
output ["profit \\(profit)"];
"""
COMMAND = [sys.executable, "mine.py", "{model}", "{data}", "{seconds}", "{seed}"]
PRELUDE = "import os, subprocess, sys, time\nshow = lambda text: print(text + '\\n----------')\n"


@pytest.fixture
def config(write):
    def with_program(code, limit=60, others=(), **more):
        write(MODEL)
        write("room = 6;", "a $(b).dzn")
        write(PRELUDE + code, "mine.py")
        solvers = [*others, {"name": "mine", "command": COMMAND}]
        instances = [{"model": "model.mzn", "data": "a $(b).dzn"}]
        keys = {"time_limit": limit, "solvers": solvers, "instances": instances}
        return write(json.dumps(keys | more), "e.yaml")

    return with_program


def outcome(path):
    (job,) = plan(read_experiment(path))
    return execute(job)


def test_only_checked_solutions_count_with_our_objective(config, tmp_path):
    code = """
assert os.path.exists("e.yaml") and sys.argv[3:] == ["60", "0"]
assert "room = 6" in open(sys.argv[2]).read() and "profit" in open(sys.argv[1]).read()
show("x = [1, 0, 0];")
show("x = [1, 1, 0]; profit = 99; _objective = 99; room = 99;")
show("x = [1, 1, 1];")
show("x = [0, 1, 0];")
print("==========")
"""
    path, out = config(code, others=["gecode"], methods=["native", "cp"]), tmp_path / "out"
    done = cli("run", path, "--out", out, "--report")
    (run,) = [each for each in load_results(out) if each.solver == "mine"]
    assert (run.status, run.objective, run.solution["x"]) == ("feasible", 7, [1, 1, 0])
    assert [objective for _, objective in run.trace] == [3, 7]
    assert "1 of the solutions of mine failed the check" in done.stdout
    assert "mine (seed 0) claims 7 optimal, but" in done.stdout

    assert "3 runs, 0 to do" in cli("run", path, "--out", out, "--dry-run").stdout
    (tmp_path / "mine.py").write_text(PRELUDE)
    assert "3 runs, 1 to do" in cli("run", path, "--out", out, "--dry-run").stdout


def test_our_solver_does_not_do_its_work(config):
    texts = ["", "x = [_, _, _];", "weight = 0 + 6; x = [2, 0, 0];", "x = [1];", "hello", "y = 1;"]
    record = outcome(config("\n".join(f"show({text!r})" for text in texts)))
    assert (record["status"], record["stats"]["rejected"]) == ("unknown", len(texts))


def test_a_solution_must_fix_every_variable(config, write):
    path = config("show('x = 2;')")
    write("int: room; var 1..3: x; var 1..3: y; solve maximize x + y;")
    assert "it leaves open: y" in outcome(path)["stats"]["notes"][0]


@pytest.mark.parametrize(
    ("code", "limit", "status", "said"),
    [
        ("1 / 0", 60, "error", "ZeroDivisionError"),
        ("show('x = [1, 0, 0];'); sys.exit(3)", 60, "feasible", "status 3"),
        ("while True: print('y' * 100_000)", 60, "error", "after printing"),
        ("subprocess.Popen(['sleep', '999'], start_new_session=True)", 0.5, "unknown", ""),
        ("time.sleep(999)", 0.5, "unknown", ""),
    ],
)
def test_a_crash_a_flood_or_a_hang_ends_with_its_run(
    code, limit, status, said, config, tmp_path, monkeypatch
):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    record = outcome(config(code, limit))
    assert record["status"] == status
    assert said in "".join(record["stats"]["notes"])
    assert not processes_in(tmp_path)


def test_its_files_travel_to_a_machine_that_lacks_them(config, tmp_path):
    (job,) = plan(read_experiment(config("show('x = [1, 0, 1];')")))
    shutil.rmtree(tmp_path)
    assert execute(job)["objective"] == 9


def test_several_sources_of_data_come_as_one_file(config, write):
    write('{"table": [[1, 2], [3, 4]]}', "t.json")
    instance = {"model": "model.mzn", "data": "t.json", "definitions": ["room = 6"]}
    code = "subprocess.run(['minizinc', '--solver', 'gecode', *sys.argv[1:3]])"
    path = config(code, instances=[instance])
    write(
        "int: room; array[1..2, 1..2] of int: table; var 0..room + table[2, 1]: x;\n"
        "solve maximize x;"
    )
    assert outcome(path)["objective"] == 9


def test_a_minizinc_solver_that_takes_the_source(config, write):
    script = write('#!/bin/sh\nexec minizinc --solver gecode "$@"\n', "wrapper")
    script.chmod(0o755)
    solver = {"id": "org.example.source", "name": "Source", "version": "1"}
    solver |= {"executable": str(script), "supportsMzn": True, "supportsFzn": False}
    write(json.dumps(solver | {"stdFlags": ["-a"]}), "source.msc")
    record = outcome(config("", solvers=["source.msc"]))
    assert (record["objective"], record["stats"]["claim"]) == (9, "optimal")


def test_compare_and_tune_take_it(config, tmp_path, write, monkeypatch):
    write("room = 5;", "five.dzn")
    instances = [{"model": "model.mzn", "data": ["a $(b).dzn", "five.dzn"]}]
    tune = {"method": "lns", "budget": 12, "parameters": {"keep": [50, 70]}}
    path = config("show('x = [1, 1, 0];')", 0.5, ["gecode"], instances=instances, tune=tune)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "cpoaco.cli.compare._working_solvers",
        lambda: ([{"name": "gecode", "solver": "gecode"}], []),
    )
    contender = f"mine={sys.executable} mine.py"
    main(
        ["compare", "model.mzn", "five.dzn", "--seeds", "1", "--out", "a", "--contender", contender]
    )
    assert [run.objective for run in load_results("a") if run.solver == "mine"] == [7]
    assert "at most 15 runs" in cli("tune", path, "--dry-run").stdout


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"name": "a", "command": "python3 mine.py"}, "a list of words"),
        ({"name": "a", "command": ["no-such-program"]}, "'no-such-program' is no program"),
        ({"name": "a", "command": []}, "empty"),
        ({"command": ["python3"]}, "'name' is missing"),
    ],
)
def test_a_bad_entry_is_refused(entry, cause, config):
    with pytest.raises(InputError, match=f"e.yaml.*{cause}"):
        read_experiment(config("", solvers=[entry]))


def test_a_config_without_solvers_says_what_that_means(config, write, capsys):
    config("")
    path = write("time_limit: 1\ninstances: [{model: model.mzn, data: '*.dzn'}]", "e.yaml")
    assert main(["run", str(path), "--dry-run"]) == 0
    assert "Gecode runs alone" in capsys.readouterr().err
