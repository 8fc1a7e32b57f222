"""Several solvers in one run."""

import sys
import threading
import time
from types import SimpleNamespace

import psutil
import pytest

import cpoaco
from cpoaco.clock import Deadline
from cpoaco.processes.task import Task
from cpoaco.processes.workspace import Workspace
from cpoaco.solvers.catalogue import find_solver
from support import CASES, evaluate, faulty_solver, optimum, random_data, wait_until

# No search without learning or linear reasoning gets out of the model's own order.
TRAP = """array[1..60] of var 0..1: x; array[1..14] of var 1..13: pigeon;
include "all_different.mzn"; var bool: way_out;
constraint way_out \\/ forall(h in 1..13)(sum(p in pigeon)(p = h) <= 1);
solve :: int_search([bool2int(way_out)] ++ x ++ pigeon, input_order, indomain_min)
maximize sum(x) - 100 * way_out;"""


def with_team(monkeypatch, *names):
    monkeypatch.setattr("cpoaco.run.find_solvers", lambda _: [find_solver(n) for n in names])


def test_the_default_is_auto_for_aco_lns_without_flags_and_else_gecode(write):
    model = write(TRAP)
    result = cpoaco.solve(model, time_limit=200)
    assert (result.status, result.objective, result.bound) == ("optimal", -40, -40)
    assert "CP-SAT" in result.stats["solver"]
    for options in ({"solver_flags": ["-c-d", "8"]}, {"method": "native"}):
        assert "CP-SAT" not in cpoaco.solve(model, time_limit=1, **options).stats["solver"]


def test_a_model_that_the_first_solver_settles_is_compiled_for_no_other(monkeypatch):
    monkeypatch.setattr("cpoaco.search.scheduler._TURN_SECONDS", 100)
    result = cpoaco.solve("mkp", random_data("mkp", 0), time_limit=200)
    assert (result.status, result.stats["solver"]) == ("optimal", find_solver("gecode").name)


@pytest.mark.parametrize("fault", ["os.kill(os.getpid(), signal.SIGSEGV)", "time.sleep(1000)"])
def test_a_first_solver_that_crashes_or_hangs_costs_only_itself(fault, tmp_path, monkeypatch):
    with_team(monkeypatch, faulty_solver(tmp_path, fault, "range(10**6)"), "cp-sat")
    data = random_data("qap", 0)
    result = cpoaco.solve("qap", data, time_limit=200)
    assert (result.status, result.objective) == ("optimal", optimum("qap", data))


def test_a_cp_sat_that_crashes_costs_only_itself(write, monkeypatch):
    crash = write("import os; os.abort()", "worker.py")
    monkeypatch.setattr("cpoaco.solvers.cpsat.backend._WORKER", crash)
    data, stop = random_data("mkp", 0, n=300), threading.Event()

    def on_note(note):
        if "going on without CP-SAT" in note:
            stop.set()

    result = cpoaco.solve("mkp", data, time_limit=200, stop=stop, on_note=on_note)
    assert stop.is_set()
    assert result.objective == evaluate("mkp", data, result.solution["x"]) <= result.bound


def test_a_solver_that_fills_the_memory_is_ended(monkeypatch):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=1 << 20))
    with Workspace() as workspace, pytest.raises(cpoaco.SolverError, match="memory was running"):
        workspace.run([sys.executable, "-c", "import time; time.sleep(99)"], Deadline.after(100))


def test_no_process_or_thread_outlives_a_run():
    threads, stop = threading.active_count(), threading.Event()
    before = set(psutil.Process().children(recursive=True))

    def stop_once_cp_sat_works():
        def working():
            children = psutil.Process().children()
            try:
                return any(each.num_threads() > 4 for each in children)
            except psutil.NoSuchProcess:
                return False

        wait_until(working)
        stop.set()

    (watcher := threading.Thread(target=stop_once_cp_sat_works)).start()
    cpoaco.solve(
        "qap",
        random_data("qap", 0, 14),
        time_limit=200,
        stop=stop,
        parameters={"workers": 2, "local_search": False},
    )
    watcher.join()
    assert set(psutil.Process().children(recursive=True)) <= before
    assert threading.active_count() == threads


def test_a_task_and_its_process_stand_still_between_turns():
    pieces = []
    with Workspace() as workspace:
        command = [sys.executable, "-uc", "import time\nwhile True: print('x'); time.sleep(0.01)"]
        task = Task(lambda until: workspace.run(command, until, pieces.append), Deadline.after(100))
        while "x" not in "".join(pieces):
            assert not task.advance(Deadline.after(0.05))
        child = next(each for each in psutil.Process().children() if "-uc" in each.cmdline())
        wait_until(lambda: child.status() == psutil.STATUS_STOPPED)
        printed, seconds = "".join(pieces), task.seconds
        time.sleep(0.1)
        assert ("".join(pieces), task.seconds) == (printed, seconds)
        while "".join(pieces) == printed:
            task.advance(Deadline.after(0.05))
        task.cancel()
    assert not child.is_running()


@pytest.mark.parametrize("solver", ["auto", "gecode"])
def test_an_objective_that_improves_in_tiny_steps_is_driven_by_larger_ones(solver):
    result = cpoaco.solve(CASES / "small-steps/steps.mzn", solver=solver, time_limit=200)
    assert (result.status, result.objective) == ("optimal", 400_000)
    assert sum(player["solutions"] for player in result.stats["players"].values()) < 200_000
