import os
import subprocess
import sys
import threading

import numpy as np
import pytest

import cpoaco
from cpoaco.methods.aco_lns import share
from cpoaco.methods.aco_lns.analysis import Analysis
from cpoaco.methods.aco_lns.bulk_lns import BulkLns
from cpoaco.methods.aco_lns.complete import FixedSearch, LearningSearch, RestartingSearch
from cpoaco.methods.aco_lns.exact_lns import ExactLns
from cpoaco.methods.aco_lns.neighbourhoods import Neighbourhoods
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters
from cpoaco.methods.aco_lns.solver import SolverAccess
from cpoaco.search.weights import Role
from cpoaco.solvers.answer import Answer
from cpoaco.solvers.catalogue import find_solvers
from cpoaco.solvers.request import (
    AntOrder,
    Keep,
    KeepByPool,
    Request,
    SimpleOrder,
    Values,
)
from support import INSTANCES, ROOT, evaluate, optimum, random_data, searching

SHOP = {"jobs": 3, "machines": 3, "machine": [[1, 2, 3], [2, 1, 3], [3, 2, 1]]}
SHOP["duration"] = [[3, 2, 2], [2, 1, 4], [4, 3, 1]]


def poor_start(search, **switches):
    """What subsolvers share after a first solution with the highest or the lowest values."""
    decisions = search.decisions
    slots = np.arange(decisions.valid.shape[1]) * -search.model.sign
    preferences = np.where(decisions.valid, slots, np.inf).argsort(axis=1)[None]
    search.ask(Request(AntOrder(preferences, [np.arange(len(decisions))]), goal="any"))
    parameters = AcoLnsParameters(local_search=False, **switches)
    shared = share(search, parameters)
    analysis = Analysis(shared, solver_of(search), parameters)
    while analysis.role():
        analysis.run(search.clock.deadline)
    return shared


def solver_of(search, position=0):
    return SolverAccess(search, search.team.members[position])


def rebuilder_of(search, shared):
    return BulkLns(shared, solver_of(search), np.random.default_rng(0))


def example(problem):
    if problem == "shop":
        return ROOT / "mzn/examples/jobshop.mzn", SHOP
    return problem, random_data(problem, 0, n=12)


@pytest.mark.parametrize("problem", ["mkp", "qap", "shop"])
def test_bulk_ants_are_solutions_better_than_their_base_and_bound_nothing(problem, solver):
    model, data = example(problem)
    with searching(model, data, solver) as search:
        rebuilder = rebuilder_of(search, poor_start(search))
        base, first, bound = search.bounds.best, search.bounds.best, search.bounds.lower
        for _ in range(9 if solver == "gecode" else 3):
            for ant in rebuilder.rebuild(base):
                assert ant.cost < base.cost
                assert problem == "shop" or evaluate(problem, data, ant.values) == abs(ant.cost)
                base = ant
    assert base.cost < first.cost
    assert (search.team.errors, search.bounds.lower) == ([], bound)


@pytest.mark.parametrize("problem", ["mkp", "qap", "shop"])
def test_exact_ants_improve_another_solvers_solution_and_bound_nothing(problem):
    model, data = example(problem)
    with searching(model, data, "auto") as search:
        shared, access = poor_start(search), solver_of(search, 1)
        first, bound = search.bounds.best, search.bounds.lower
        access.load(search.clock.deadline)
        ants = ExactLns(shared, access, np.random.default_rng(0), lambda _: False, True)
        while search.bounds.best is first and not search.clock.deadline.expired:
            ants.run(search.clock.deadline.within(0))
    assert search.bounds.best.program is access.backend.program
    assert problem == "shop" or evaluate(problem, data, search.bounds.best.values) == abs(
        search.bounds.best.cost
    )
    assert (search.team.errors, search.bounds.lower) == ([], bound)


@pytest.mark.parametrize("problem", ["mkp", "qap", "mis"])
def test_a_complete_search_in_short_turns_proves_the_optimum_in_one_call(problem, any_solver):
    data = random_data(problem, 4)
    with searching(problem, data, any_solver) as search:
        shared, access = poor_start(search), solver_of(search)
        subsolver = RestartingSearch(shared, access, np.random.default_rng(0), lambda: False)
        if any_solver == "cp-sat":
            subsolver = LearningSearch(shared, access, 1, lambda _: False)
        while not search.clock.deadline.expired:
            subsolver.run(search.clock.deadline.within(0.02))
    assert (search.bounds.proved, abs(search.bounds.best.cost)) == (True, optimum(problem, data))
    assert search.log.counts["calls"] <= 2


@pytest.mark.parametrize(
    ("annotation", "tuned"), [("restart_luby(5)", True), ("restart_none", False)]
)
def test_a_tuned_search_is_not_told_of_the_others_solutions(annotation, tuned, write):
    model = write(f"""var 1..9: x;
        solve :: int_search([x], input_order, indomain_max) :: {annotation} minimize 2 * x;""")
    with searching(model) as search:
        fixed, requests = FixedSearch(poor_start(search), solver := solver_of(search)), []
        ask = solver.ask
        solver.ask = lambda request, *rest: requests.append(request) or ask(request, *rest)
        assert (fixed.role() == Role.TUNED_SEARCH) == tuned
        fixed.run(search.clock.deadline)
    assert [request.below for request in requests] == [None if tuned else 18]
    assert (search.bounds.proved, search.bounds.best.cost) == (True, 2)


def test_neighbourhoods_grow_while_they_all_fail_at_once(write):
    # No ant that keeps a value can improve, and the solver counts no restart for such ants.
    model = write("""array[1..30] of var 0..1: x; constraint sum(x) mod 30 = 0;
        solve maximize sum(x);""")
    with searching(model) as search:
        shared = poor_start(search, structure=False)
        shared.model.structure.prices = None
        rebuilder, base = rebuilder_of(search, shared), search.bounds.best
        assert any(rebuilder.rebuild(base) for _ in range(20))
    assert (base.cost, search.bounds.best.cost) == (0, -30)


@pytest.mark.parametrize("trails", [True, False])
def test_a_sub_problem_keeps_what_the_pool_agrees_on_and_allows_what_it_holds(trails):
    with searching("qap", random_data("qap", 0, n=12)) as search:
        shared, base = poor_start(search, trails=trails), np.arange(1, 13)
        other = np.concatenate([base[:6], base[:5:-1]])
        shared.pool.memory.reinforce(1, base)
        shared.pool.memory.reinforce(2, other)
        neighbourhoods = Neighbourhoods(
            shared.model.structure, shared.pool.memory, np.random.default_rng(0)
        )
        keeps = [neighbourhoods.along_trails(base, base == 1) for _ in range(100)]
    fixed = np.mean([np.isin(np.arange(12), each.values.positions) for each in keeps], axis=0)
    allowed = np.mean([each.allowed for each in keeps], axis=0)
    assert (fixed[0], allowed[0].min(), allowed[np.arange(12), base - 1].min()) == (0, 1, 1)
    assert (fixed[1:6].min() > 0.9) == trails
    assert (allowed[np.arange(6, 12), other[6:] - 1].min() > 0.9) == trails
    assert fixed[6:].max() < 0.7


def test_the_trail_on_an_order_is_the_share_of_the_pool_that_keeps_it():
    with searching(*example("shop")) as search:
        memory, rising = poor_start(search).pool.memory, np.arange(len(search.decisions))
        memory.reinforce(1, search.decisions.lows + rising)
        memory.reinforce(2, search.decisions.lows + rising[::-1])
        gap = search.decisions.lows[1] - search.decisions.lows[0]
        rows = np.array([[0, 1, gap + 1], [1, 0, 1 - gap], [0, 1, gap + 2]])
    assert memory.on_order(rows) == pytest.approx([2 / 3, 1 / 3, 0])


def test_a_pool_frees_only_what_its_rows_say(solver):
    with searching("mkp", random_data("mkp", 0), solver) as search:
        freed, nothing = np.eye(10, dtype=bool)[[2, 7]], Values(np.arange(10), np.zeros(10, int))
        request = Request(SimpleOrder(), KeepByPool(nothing, freed), "any", below=0)
        (ant,) = search.ask(request).solutions
    assert ant.values.tolist() == freed[ant.row].tolist()


@pytest.mark.parametrize("parameters", [{}, {"workers": 2}])
def test_a_planted_optimum_is_reached(parameters):
    stop = threading.Event()
    result = cpoaco.solve(
        "mis",
        INSTANCES / "rb-20.mis",
        time_limit=200,
        parameters=parameters,
        stop=stop,
        on_solution=lambda found: found.objective == 20 and stop.set(),
    )
    assert (result.objective, result.stats["found"]) == (20, ["network"])
    assert result.trails.levels.shape == (220, 2)


def test_a_first_run_has_a_solution_before_its_kernel_is_compiled_and_then_caches_it(tmp_path):
    code = """import sys, threading, cpoaco, support
from cpoaco.local.kernels.catalogue import needs_compiling
stop, waiting = threading.Event(), []
def found(_):
    waiting.append(needs_compiling("moves"))
    waiting[-1] or stop.set()
data = support.random_data("qap", 0, n=25)
cpoaco.solve("qap", data, time_limit=200, stop=stop, on_solution=found)
print(waiting[0], waiting[-1])"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(ROOT / "tests")}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment) == b"True False\n"


def test_workers_may_load_a_kernel_at_once():
    code = """from concurrent.futures import ThreadPoolExecutor
from cpoaco.local.kernels.catalogue import compiled
print({len(each.signatures) for each in ThreadPoolExecutor(8).map(compiled, ["swaps"] * 8)})"""
    assert subprocess.check_output([sys.executable, "-c", code]) == b"{1}\n"


def test_every_part_can_be_switched_off():
    off = {name: False for name, value in vars(AcoLnsParameters()).items() if value is True}
    data, stop = random_data("qap", 0, n=14), threading.Event()
    found = []

    def after_a_few_calls(improvement):
        found.append(improvement)
        if improvement.seconds > found[0].seconds + 0.5:
            stop.set()

    result = cpoaco.solve(
        "qap", data, parameters=off, time_limit=6, stop=stop, on_solution=after_a_few_calls
    )
    assert evaluate("qap", data, result.solution["x"]) == result.objective
    assert "network" not in result.stats["found"]
    assert np.nanmin(result.trails.levels) == 1


@pytest.mark.parametrize("problem", ["mkp", "shop"])
def test_gecode_improves_and_proves_though_its_compilation_came_second(problem, monkeypatch):
    solvers = find_solvers("auto")[1::-1]
    monkeypatch.setattr("support.find_solvers", lambda _: solvers)
    model, data = example(problem)
    with searching(model, data) as search:
        nothing = np.zeros(0, int)
        search.ask(Request(kept=Keep(Values(nothing, nothing)), goal="any"))
        shared, gecode = share(search, AcoLnsParameters()), solver_of(search, 1)
        analysis = Analysis(shared, solver_of(search), AcoLnsParameters(local_search=False))
        while analysis.role():
            analysis.run(search.clock.deadline)
        rng = np.random.default_rng(0)
        lns = BulkLns(shared, gecode, rng)
        restarts = RestartingSearch(shared, gecode, rng, lambda: False)
        assert (gecode.leads, lns.role(), restarts.role()) == (False, None, None)
        assert gecode.load(search.clock.deadline)
        lns.run(search.clock.deadline)
        while restarts.role() and not search.bounds.proved:
            restarts.run(search.clock.deadline)
    # The third machine alone has 10 of work.
    best = 10 if problem == "shop" else -optimum(problem, data)
    assert (search.bounds.upper, search.bounds.proved, search.team.errors) == (best, True, [])


@pytest.mark.parametrize("finds", [False, True])
def test_a_portfolio_that_showed_nothing_starts_again_with_a_light_presolve(finds, monkeypatch):
    def ask(request, by, deadline, on_solution):
        thorough.append(request.thorough)
        if finds:
            on_solution(search.bounds.best)
        return Answer()

    thorough = []
    with searching(*example("mkp"), "cp-sat") as search:
        nothing = np.zeros(0, int)
        search.ask(Request(kept=Keep(Values(nothing, nothing)), goal="any"))
        monkeypatch.setattr(solver := solver_of(search), "ask", ask)
        portfolio = LearningSearch(share(search, AcoLnsParameters()), solver, 1, lambda _: False)
        while portfolio.role():
            portfolio.run(search.clock.deadline)
    assert thorough == [True, finds]
