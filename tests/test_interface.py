import asyncio
import json
import os
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import cpoaco
from cpoaco.cli.main import main
from cpoaco.clock import parse_duration
from cpoaco.problems import READERS
from support import INSTANCES, cli, evaluate, optimum, random_data

KNAPSACKS = INSTANCES / "mkp-3x15.txt"


def test_json_has_the_documented_fields_and_progress_goes_elsewhere():
    done = cli("solve", "mkp", KNAPSACKS, "--index", 2, "--json")
    result, data = json.loads(done.stdout), READERS["mkp"](KNAPSACKS)[2].data
    released = ["status", "objective", "solution", "seconds", "trace", "stats", "bound"]
    assert list(result) == [*released, "stop_reason"]
    assert len(result["stats"]["finders"]) == len(result["trace"])
    assert result["stats"]["bounds"][-1][1] == result["bound"]
    assert {"ants", "cycles", "ant_seconds"} <= result["stats"].keys()
    assert (done.returncode, result["objective"]) == (0, optimum("mkp", data))
    assert re.search(r"objective \d+, (no bound yet|bound \d+, gap \d)", done.stderr)


def test_decimal_profits_are_reported_in_the_files_units(write):
    done = cli("solve", "mkp", write("1\n3 1 0\n600.1 0.25 3\n1 1 1\n2\n", "k.txt"))
    assert done.stdout.startswith("x = [1, 0, 1];\n% optimal, objective 603.1,")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing.mzn"], "nothing.mzn: No such file"),
        (["mkp"], "does not compile"),
        (["knapsack"], "a model is a .mzn file"),
        (["qap", KNAPSACKS], "mkp-3x15.txt"),
        (["mkp", KNAPSACKS, "--index", 3], "the indices are 0 to 2"),
        (["mkp", KNAPSACKS, "--method", "cpo_aco"], "did you mean 'cpo-aco'"),
        (["mkp", KNAPSACKS, "--solver", "gecod"], "did you mean 'gecode'"),
        (["mkp", KNAPSACKS, "--time-limit", "soon"], "not a time limit"),
        (["mkp", KNAPSACKS, "--method", "cpo-aco", "--set", "rho=2"], "from 0 to 1"),
        (["mkp", KNAPSACKS, "--method", "cpo-aco", "--set", "tau_min=3"], "must not exceed"),
        (["mkp", KNAPSACKS, "--set", "worker=2"], "did you mean 'workers'"),
        (["mkp", KNAPSACKS, "--set", "lp"], "KEY=VALUE"),
        (["mkp", KNAPSACKS, "--method", "cp", "--workers", 2], "--workers is for aco-lns"),
        (["mkp", KNAPSACKS, "--set", "heuristic=n"], "the heuristic (n) must be"),
        (["mkp", KNAPSACKS, "--variables", "y"], "the variables to decide (y) must be"),
        (["mkp", KNAPSACKS, "--method", "lns", "--solver", "auto"], "auto is for aco-lns"),
        (["mkp", KNAPSACKS, "--solver", "cp-sat", "--solver-flags=-x"], "takes the flags"),
        (["mkp", KNAPSACKS, "--solver", "absent.msc"], "absent.msc: No such file"),
        (["mkp", KNAPSACKS, "--sed", 1], "unrecognized arguments: --sed 1"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(arguments, message):
    done = cli("solve", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_data_may_follow_an_option():
    done = cli("solve", "mkp", "--index", 1, KNAPSACKS, "--json")
    assert json.loads(done.stdout)["objective"] == optimum("mkp", READERS["mkp"](KNAPSACKS)[1].data)


@pytest.mark.parametrize(
    "name",
    [
        *("model", "data", "method", "solver", "parameters", "variables", "solver_flags"),
        *("on_solution", "on_note", "stop"),
    ],
)
@pytest.mark.parametrize("value", [4, [4]])
def test_an_argument_of_the_wrong_type_is_named(name, value):
    with pytest.raises(cpoaco.InputError, match=f"^{name} must be"):
        cpoaco.solve(**{"model": "mkp", "data": KNAPSACKS, name: value})


def test_output_survives_a_terminal_that_lacks_its_letters(write):
    model = write('var 1..3: x; solve maximize x; output ["é\\(x)"];')
    done = cli("solve", model, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.stdout.startswith("\\xe93\n")


def test_doctor_lists_the_solvers_and_the_cure_for_a_missing_one(tmp_path):
    done = cli("doctor", env=os.environ | {"HOME": str(tmp_path), "MZN_SOLVER_PATH": ""})
    assert "methods: aco-lns, aco-ls, cpo-aco, cp, lns, native" in done.stdout
    assert "(--solver cp-sat)\n  methods: aco-lns, aco-ls, cpo-aco, cp, native" in done.stdout
    assert "Chuffed" in done.stdout or "make chuffed" in done.stdout


@pytest.mark.parametrize(
    ("text", "seconds"), [(30, 30), ("500ms", 0.5), ("2m", 120), ("1.5 h", 5400)]
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


def test_the_callback_gets_each_improvement_with_its_solution():
    data, found = random_data("qap", 0), []
    result = cpoaco.solve("qap", data, on_solution=found.append)
    assert [each.objective for each in found] == [objective for _, objective in result.trace]
    assert evaluate("qap", data, found[0].solution["x"]) == found[0].objective


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        cpoaco.solve("qap", random_data("qap", 0), on_solution=lambda _: 1 / 0)


@pytest.mark.parametrize("engine", ["flatzinc", "minizinc"])
def test_solve_works_in_an_event_loop_and_from_threads(engine):
    def objective(seed):
        parameters = {"engine": engine, "max_cycles": 1, "ants": 1}
        data = random_data("mkp", seed)
        return cpoaco.solve("mkp", data, method="cpo-aco", parameters=parameters).objective

    async def in_a_loop():
        return objective(0)

    with ThreadPoolExecutor(2) as threads:
        found = [asyncio.run(in_a_loop()), *threads.map(objective, (1, 2))]
    assert found == [optimum("mkp", random_data("mkp", seed)) for seed in range(3)]


def test_a_limit_too_short_to_compile_gives_unknown():
    result = cpoaco.solve("mis", INSTANCES / "rb-20.mis", time_limit="1ms")
    assert (result.status, result.solution) == ("unknown", None)


@pytest.mark.parametrize(("start", "limit", "left"), [(0.1, 10, 10), (0.7, 10, 9.5), (5, 2, 1.8)])
def test_a_slow_start_of_the_command_counts_towards_the_limit(start, limit, left, monkeypatch):
    limits = []

    def recording(*arguments, time_limit, **options):
        limits.append(time_limit)
        return cpoaco.solve(*arguments, time_limit=time_limit, **options)

    monkeypatch.setattr("cpoaco.cli.solve.solve", recording)
    monkeypatch.setattr("time.thread_time", lambda: start)
    assert main(["solve", "mkp", str(INSTANCES / "mkp-3x15.txt"), "--time-limit", str(limit)]) == 0
    assert limits == [pytest.approx(left)]
