import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import pytest

import cpoaco
from cpoaco.methods.aco_lns.analysis import Analysis
from cpoaco.methods.aco_lns.dispatcher import Dispatcher
from cpoaco.processes.container import available_cores
from cpoaco.processes.memory import available_memory
from support import (
    COMMAND,
    INSTANCES,
    cli,
    evaluate,
    faulty_solver,
    processes_in,
    random_data,
    wait_until,
)

HARD = random_data("mkp", 0, n=300)
ALWAYS = "range(1, 10**6)"
FAULTS = {
    "crash": "os.kill(os.getpid(), signal.SIGSEGV)",
    "hang": "signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(1000)",
    "rubbish": "sys.stdout.buffer.write(b'\\xff\\x00 x = [;\\n----------\\n==========\\n')",
    "cut short": "print(real()[:40]); sys.exit(3)",
    "bare verdict": "print('=====ERROR=====')",
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_call_costs_that_call_only(fault, tmp_path):
    solver = faulty_solver(tmp_path, FAULTS[fault])
    parameters = {"max_cycles": 3, "phase1_share": 0.3}
    data = random_data("mkp", 0)
    result = cpoaco.solve(
        "mkp", data, solver=solver, method="cpo-aco", parameters=parameters, time_limit=8
    )
    assert evaluate("mkp", data, result.solution["x"]) == result.objective
    # A hung call is ended with phase 1.
    assert result.stats["failed_calls"] == 1 or result.stats["stopped_by"] == "time"
    assert result.status == "optimal"


def test_a_solver_that_breaks_for_good_leaves_the_best_solution(tmp_path):
    solver = faulty_solver(tmp_path, FAULTS["crash"], "range(2, 10**6)")
    result = cpoaco.solve("mkp", HARD, solver=solver)
    assert (result.status, result.objective) == (
        "feasible",
        evaluate("mkp", HARD, result.solution["x"]),
    )


@pytest.mark.parametrize("method", ["native", "aco-lns", "cpo-aco"])
def test_a_solver_that_never_works_is_a_solver_failure(method, tmp_path):
    solver = faulty_solver(tmp_path, "sys.exit('no licence')", ALWAYS)
    flags = ["--method", method, *["--set", "local_search=off"] * (method == "aco-lns")]
    done = cli("solve", "qap", INSTANCES / "qap-7.dat", "--solver", solver, *flags)
    assert (done.returncode, done.stdout) == (1, "")
    assert "no licence" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_solver_that_is_slow_to_load_still_confirms_its_solution(tmp_path, write):
    solver = faulty_solver(tmp_path, "time.sleep(3.5); print(real())", ALWAYS)
    model = write("var 1..3: x; var 0.0..1.0: f; solve maximize x;")
    result = cpoaco.solve(model, solver=solver, method="native")
    assert (result.objective, result.stats["check"]) == (3, "flatzinc")


def test_a_false_solution_gives_way_to_the_last_true_one(tmp_path, write):
    lie = "x = 9;\\ny = 9;\\ncpoaco_objective = array1d(1..1, [18]);\\n----------\\n"
    solver = faulty_solver(tmp_path, f"print(real().replace('=' * 10, '{lie}' + '=' * 10))", "[1]")
    model = write("var 0..9: x; var 0..9: y; constraint x + 2 * y <= 11; solve maximize x + y;")
    result = cpoaco.solve(model, solver=solver, method="native")
    assert (result.status, result.objective, result.solution) == ("feasible", 10, {"x": 9, "y": 1})
    assert result.trace[-1][1] == 10


def test_a_solver_that_ignores_annotations_runs_native_and_is_refused_by_ants(tmp_path):
    ignore = "print(subprocess.run([command[0], '-'], text=True, capture_output=True, input=re.sub(r'solve.*\\b(satisfy|maximize)', r'solve \\1', flatzinc)).stdout)"  # noqa: E501
    solver, data = faulty_solver(tmp_path, ignore, ALWAYS, known=False), random_data("mkp", 0)
    assert cpoaco.solve("mkp", data, solver=solver, method="native").status == "optimal"
    with pytest.raises(cpoaco.InputError, match="does not follow search annotations"):
        cpoaco.solve("mkp", data, solver=solver)


def start(tmp_path, *arguments):
    (tmp_path / "tmp").mkdir()
    command = [*COMMAND, "solve", "mis", INSTANCES / "rb-20.mis", "--time-limit", "1h", "--json"]
    process = subprocess.Popen(
        [*command, *arguments],
        env=os.environ | {"TMPDIR": str(tmp_path / "tmp")},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    assert "objective" in process.stderr.readline()
    return process


@pytest.mark.parametrize(
    ("number", "arguments"),
    [
        (signal.SIGINT, ["--workers", "2"]),
        (signal.SIGTERM, ["--method", "native"]),
        (signal.SIGHUP, []),
        (signal.SIGINT, ["--method", "cpo-aco", "--set", "engine=minizinc"]),
    ],
)
def test_a_signal_prints_the_best_solution_and_leaves_nothing(number, arguments, tmp_path):
    with start(tmp_path, *arguments) as process:
        process.send_signal(number)
        result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["status"]) == (0, "feasible")
    assert sum(result["solution"]["x"]) == result["objective"]
    assert not processes_in(tmp_path)
    assert not list((tmp_path / "tmp").iterdir())


def test_the_best_solution_outlasts_a_pause_and_an_emptied_temporary_folder(tmp_path):
    with start(tmp_path) as process:
        process.send_signal(signal.SIGSTOP)
        for folder in (tmp_path / "tmp").iterdir():
            shutil.rmtree(folder, ignore_errors=True)
        process.send_signal(signal.SIGCONT)
        time.sleep(1)
        process.terminate()
        result = json.loads(process.communicate(timeout=60)[0])
    assert sum(result["solution"]["x"]) == result["objective"] > 0


def test_the_best_solution_outlasts_a_full_disk(monkeypatch):
    def full(path, *_, **__):
        raise OSError(28, "No space left on device")

    def fill(_):
        monkeypatch.setattr("pathlib.Path.write_text", full)
        threading.Timer(1, stop.set).start()

    stop = threading.Event()
    result = cpoaco.solve("mkp", HARD, time_limit=100, on_solution=fill, stop=stop)
    assert evaluate("mkp", HARD, result.solution["x"]) == result.objective


@pytest.mark.parametrize("place", [(Analysis, "run"), (Dispatcher, "finish")])
def test_the_best_solution_outlasts_a_fault_of_ours(place, monkeypatch):
    def fault(*_):
        stop.set()
        raise ZeroDivisionError

    stop = threading.Event()
    monkeypatch.setattr(*place, fault)
    options = {"start": {"x": [0] * 300}, "stall": 2, "stop": stop}
    result = cpoaco.solve("mkp", HARD, time_limit=100, **options)
    assert evaluate("mkp", HARD, result.solution["x"]) == result.objective
    assert any("ZeroDivisionError" in note for note in result.stats["notes"])


def test_an_interrupt_while_it_loads_gives_no_traceback():
    code = (
        "import os, sys; sys.addaudithook(lambda event, given: event == 'import' and "
        "given[0] == 'numpy' and os.kill(os.getpid(), 2))\n"
        "from cpoaco.cli.main import main; sys.exit(main(['solve', 'qap']))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode in (-signal.SIGINT, 130), done.stderr) == (True, "")


@pytest.mark.parametrize(
    ("line", "folder", "names"),
    [
        ("0::/a/b", "a", ("memory.max", "memory.current", "inactive_file")),
        (
            "4:memory:/c",
            "memory",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
        ),
    ],
)
def test_a_containers_limit_counts(line, folder, names, write, tmp_path):
    write(f"{line}\n", "proc/self/cgroup")
    write("max\n", "sys/fs/cgroup/a/b/memory.max")
    cached = f"x 1\n{names[2]} 20\n{names[2].replace('inactive', 'active')} 30"
    for name, text in ((names[0], 900), (names[1], 800), ("memory.stat", cached)):
        write(f"{text}\n", f"sys/fs/cgroup/{folder}/{name}")
    assert available_memory(tmp_path) == 150


@pytest.mark.parametrize(
    ("line", "files", "cores"),
    [
        ("0::/a/b", {"a/cpu.max": "350000 100000", "a/b/cpu.max": "max 100000"}, 3),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        (
            "3:cpu,cpuacct:/c",
            {"cpu/c/cpu.cfs_quota_us": "200", "cpu/c/cpu.cfs_period_us": "100"},
            2,
        ),
        ("3:cpu,cpuacct:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
    ],
)
def test_a_containers_share_of_the_cores_counts(line, files, cores, write, tmp_path, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    write(f"{line}\n", "proc/self/cgroup")
    for name, text in files.items():
        write(f"{text}\n", f"sys/fs/cgroup/{name}")
    assert available_cores(tmp_path) == cores


@pytest.mark.skipif(sys.platform != "linux", reason="promised on Linux only")
def test_no_solver_survives_sigkill(tmp_path):
    with start(tmp_path, "--method", "native") as process:
        assert any("gecode" in each.name() for each in processes_in(tmp_path))
        process.kill()
    wait_until(lambda: not processes_in(tmp_path), 20)
    assert not list((tmp_path / "tmp").iterdir())


def test_a_solver_that_fails_until_the_time_ends_is_a_solver_failure(tmp_path):
    solver = faulty_solver(
        tmp_path, "time.sleep(1000 * (call > 2)); sys.exit('no licence')", ALWAYS
    )
    with pytest.raises(cpoaco.SolverError, match="no licence"):
        cpoaco.solve(
            "qap",
            INSTANCES / "qap-7.dat",
            solver=solver,
            time_limit=5,
            parameters={"local_search": False},
        )
