import errno
import os
import signal
import socket
import subprocess
import sys

import pytest

from cpoaco import InputError, load_results
from cpoaco.experiment.store import Store
from support import COMMAND, cli, faulty_solver, processes_in, wait_until

CONFIG = """time_limit: 60
seeds: {seeds}
instances: [{{model: models/m.mzn, data: n.dzn}}]
methods: [native]
"""


@pytest.fixture
def experiment(write, tmp_path):
    write('include "../part.mzn"; int: n; var 1..n: x; solve maximize x + extra;', "models/m.mzn")
    write("int: extra = 1;", "part.mzn")
    write("n = 5;", "n.dzn")

    def command(seeds, more=""):
        return [
            "run",
            write(CONFIG.format(seeds=seeds) + more, "e.yaml"),
            "--out",
            tmp_path / "out",
        ]

    return command


def stored(tmp_path):
    return {path.name: path.stat().st_mtime_ns for path in (tmp_path / "out/runs").glob("*.json")}


def test_a_rerun_does_only_what_is_missing_damaged_or_stale(experiment, tmp_path, write):
    assert "2 runs, 2 to do: at most 0.033 core-hours" in cli(*experiment(2), "--dry-run").stdout
    assert not (tmp_path / "out").exists()
    assert "slow each other down" in cli(*experiment(2), "--jobs", 999).stderr
    first, second = load_results(tmp_path / "out")
    assert (first.objective, first.solution, first.gap, second.seed) == (6, {"x": 5}, 0, 1)
    assert first.cpu_seconds > 0
    assert [len(each) for each in first.provenance["hashes"].values()] == [1, 1, 1]

    (kept, when), (damaged, _) = stored(tmp_path).items()
    write('{"format": 1, "status": "opt', f"out/runs/{damaged}")
    assert "3 runs, 2 to do" in cli(*experiment(3)).stdout
    assert stored(tmp_path)[kept] == when

    write("int: extra = 2;", "part.mzn")
    cli(*experiment(1))
    assert [run.objective for run in load_results(tmp_path / "out")] == [7]


def test_a_crash_is_recorded_and_retried_while_the_rest_go_on(experiment, tmp_path):
    faulty_solver(tmp_path, "os.kill(os.getppid(), signal.SIGKILL)", "[1]")
    command = experiment(2, "solvers: [faulty.msc]")
    assert cli(*command, "--jobs", 1).returncode == 1
    crashed, fine = load_results(tmp_path / "out")
    assert (crashed.status, fine.status) == ("error", "optimal")
    assert "crashed (status -9)" in crashed.error
    assert cli(*command).returncode == 0
    assert {run.status for run in load_results(tmp_path / "out")} == {"optimal"}


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_two_runners_finish_what_a_stopped_one_left(number, experiment, tmp_path):
    faulty_solver(tmp_path, "time.sleep(1000)", "[2]")
    command = [*COMMAND, *experiment(4, "solvers: [faulty.msc]"), "--jobs", "1"]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}) as stopped:
        wait_until(lambda: stored(tmp_path) and (tmp_path / "calls").read_text() == "..")
        stopped.send_signal(number)
    wait_until(lambda: not processes_in(tmp_path))
    before = stored(tmp_path)
    runners = [subprocess.Popen(command) for _ in range(2)]
    assert [each.wait() for each in runners] == [0, 0]
    assert len(before) == 1
    assert before.items() < stored(tmp_path).items()
    assert (tmp_path / "calls").read_text() == "." * 5
    assert [run.status for run in load_results(tmp_path / "out")] == ["optimal"] * 4


def test_a_full_disk_keeps_the_old_file_whole(tmp_path, write, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path = write("old", "runs/a.json")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        Store(tmp_path).write_run("a", {})
    assert [(each, each.read_text()) for each in path.parent.iterdir()] == [(path, "old")]


def test_results_of_a_later_format_are_refused(write, tmp_path):
    write('{"format": 2}', "plan.json")
    with pytest.raises(InputError, match="a later cpoaco"):
        load_results(tmp_path)


def test_dask_survives_a_killed_worker_and_needs_no_shared_files(experiment, tmp_path):
    distributed = pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]

    def dask(role, *arguments):
        module = [sys.executable, "-m", f"distributed.cli.dask_{role}"]
        return subprocess.Popen(
            [*module, *arguments, *local], cwd=tmp_path, stderr=subprocess.DEVNULL
        )

    processes = [dask("scheduler", "--port", str(port))]
    try:
        with distributed.Client(address, timeout=90), (log := tmp_path / "log").open("w") as file:
            command = [*COMMAND, *experiment(8), "--scheduler", address]
            processes.append(runner := subprocess.Popen(command, stderr=file))
        wait_until(lambda: "waiting for workers" in log.read_text())
        processes += [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        for name in ("models/m.mzn", "part.mzn", "n.dzn"):
            (tmp_path / name).unlink()
        wait_until(lambda: stored(tmp_path))
        processes[2].kill()
        assert len(stored(tmp_path)) < 8
        assert runner.wait(200) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert [run.objective for run in load_results(tmp_path / "out")] == [6] * 8
