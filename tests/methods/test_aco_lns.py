import threading

import numpy as np
import pytest

import cpoaco
from cpoaco.backend.runner import Limits
from cpoaco.flatzinc import neighbourhoods
from cpoaco.flatzinc.query import Query, int_search
from cpoaco.methods.aco_lns.complete import Prover
from cpoaco.methods.aco_lns.insight import gather
from cpoaco.methods.aco_lns.memory import Memory
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters
from cpoaco.methods.aco_lns.rebuilding import Rebuilder
from support import INSTANCES, ROOT, evaluate, optimum, random_data, searching

SHOP = {"jobs": 3, "machines": 3, "machine": [[1, 2, 3], [2, 1, 3], [3, 2, 1]]}
SHOP["duration"] = [[3, 2, 2], [2, 1, 4], [4, 3, 1]]


def poor_start(search):
    """The parts of a colony, after a first solution with the highest or the lowest values."""
    query = Query(search.model)
    value = "min" if search.model.goal == "maximize" else "max"
    query.search, query.goal = [int_search(search.decisions.show(query), value=value)], "satisfy"
    search.ask(query)
    insight, rng = gather(search, AcoLnsParameters(local_search=False)), np.random.default_rng(0)
    return insight, Memory(insight, True, rng), rng


@pytest.mark.parametrize("problem", ["mkp", "qap", "shop"])
def test_rebuilt_ants_are_solutions_no_worse_than_their_base_and_prove_nothing(problem, solver):
    model = ROOT / "mzn/examples/jobshop.mzn" if problem == "shop" else problem
    data = SHOP if problem == "shop" else random_data(problem, 0, n=12)
    with searching(model, data, solver) as search:
        insight, memory, rng = poor_start(search)
        rebuilder, first = Rebuilder(search, insight, memory, AcoLnsParameters(), rng), search.best
        base = first
        for cycle in range(9 if solver == "gecode" else 3):
            for ant in rebuilder.rebuild(base, cycle):
                assert ant.cost <= base.cost
                assert problem == "shop" or evaluate(problem, data, ant.values) == abs(ant.cost)
                base = ant
        assert rebuilder.kick(base, 0.5)
    assert base.cost < first.cost
    assert (search.errors, search.proved) == ([], False)


@pytest.mark.parametrize("problem", ["mkp", "qap", "mis"])
def test_the_ordered_complete_search_proves_the_optimum(problem, solver):
    data = random_data(problem, 4)
    with searching(problem, data, solver) as search:
        Prover(search, *poor_start(search)).prove(100)
    assert (search.proved, abs(search.best.cost)) == (True, optimum(problem, data))


def test_neighbourhoods_grow_while_they_all_fail_at_once(write):
    # No ant that keeps a value can improve, and the solver counts no restart for such ants.
    model = write("""array[1..30] of var 0..1: x; constraint sum(x) mod 30 = 0;
        solve maximize sum(x);""")
    with searching(model) as search:
        insight, memory, rng = poor_start(search)
        parameters = AcoLnsParameters(structure=False)
        insight.prices = None
        rebuilder, base = Rebuilder(search, insight, memory, parameters, rng), search.best
        assert any(rebuilder.rebuild(base, 0) for _ in range(20))
    assert (base.cost, search.best.cost) == (0, -30)


def test_a_pool_frees_only_what_its_rows_say():
    with searching("mkp", random_data("mkp", 0)) as search:
        query, freed = Query(search.model), np.eye(10, dtype=bool)[[2, 7]]
        facts = [query.reified("int_eq", term, 0) for term in search.decisions.show(query)]
        neighbourhoods.keep_by_pool(query, facts, freed, [query.variable("bool"), "false"])
        answer = search.ask(query)
    assert answer.solutions[-1].values.tolist() == freed[0].tolist()


def test_sideways_moves_accept_equal_solutions(write):
    with searching(write("array[1..4] of var 0..1: x; solve maximize min(2, sum(x));")) as search:
        query = Query(search.model)
        query.search = [int_search(search.decisions.show(query))]
        neighbourhoods.go_sideways(query, -2)
        ants = search.ask(query, Limits(keep=5)).solutions
    assert [ant.cost for ant in ants] == [-2] * 5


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
