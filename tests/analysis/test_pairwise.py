import itertools
import tracemalloc

import numpy as np
import pytest

from cpoaco.analysis import Inapplicable
from cpoaco.analysis.pairwise import find_network
from cpoaco.analysis.subject import Subject
from cpoaco.clock import NEVER
from cpoaco.local.kernels.catalogue import compiled
from cpoaco.local.tabu.search import TabuSearch
from cpoaco.model.conflicts import find_conflicts
from support import feasible, optimum, random_data, searching

MIXED = """
include "alldifferent.mzn";
array[1..4] of var {-2, 0, 1, 3, 4}: x;
constraint alldifferent(x[1..2]);
constraint abs(x[2] - x[3]) >= 2 /\\ (x[3] < x[4] \\/ x[4] = 0);
solve maximize 3 * max(x[1], x[4]) - x[2] * x[3] + 5 * (x[1] = x[3]) + x[4] div 2 + x[2] mod 3 + 7;
"""


def improve(network, start, seed=0):
    tabu = TabuSearch(network)
    return tabu.run(compiled(tabu.kernel), start, tabu.lengths[-1], np.random.default_rng(seed))


def network_of(search):
    return find_network(Subject.of(search.decisions, find_conflicts(search.model)), NEVER)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("problem", "sign"), [("qap", 1), ("mis", -1)])
def test_the_network_has_the_models_costs_and_tabu_search_finds_the_optimum(problem, sign, seed):
    data = random_data(problem, seed, n=6 if problem == "qap" else 11)
    with searching(problem, data) as search:
        network = network_of(search)
    for x, objective in feasible(problem, data).items():
        columns = network.columns(np.array(x))
        assert network.satisfied(columns)
        assert network.evaluate(columns)[1] == pytest.approx(sign * objective)
    _, cost = improve(network, columns, seed)
    assert cost == pytest.approx(sign * optimum(problem, data))


def test_arithmetic_and_logic_are_tabulated_as_minizinc_defines_them(write):
    with searching(write(MIXED)) as search:
        network = network_of(search)
    costs = []
    for a, b, c, d in itertools.product((-2, 0, 1, 3, 4), repeat=4):
        columns = network.columns(np.array([a, b, c, d]))
        holds = abs(b - c) >= 2 and (c < d or d == 0)
        assert network.satisfied(columns) == holds
        if holds and a != b:
            costs.append(-(3 * max(a, d) - b * c + 5 * (a == c) + int(d / 2) + np.fmod(b, 3) + 7))
            assert network.evaluate(columns)[1] == pytest.approx(costs[-1])
            start = columns
    _, cost = improve(network, start)
    assert cost == pytest.approx(min(costs))


def test_a_wide_constraint_leaves_no_network():
    with (
        searching("mkp", random_data("mkp", 0)) as search,
        pytest.raises(Inapplicable, match="a constraint is no relation"),
    ):
        network_of(search)


@pytest.mark.parametrize("pairs", [1, 1200])
def test_swaps_need_no_table_over_all_pairs_of_many_decisions(pairs, write):
    model = write(f"""array[1..3000] of var 1..3: x;
        constraint forall(i in 1..{pairs})(x[3002 - 2 * i] != x[3001 - 2 * i]);
        solve maximize sum(x);""")
    with searching(model) as search:
        network = network_of(search)
    compiled("moves")
    tracemalloc.start()
    columns, cost = improve(network, np.arange(3000) % 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3000**2 * 8
    x = network.values[range(3000), columns]
    assert (x[::2] != x[1::2])[-pairs:].all()
    assert -cost == x.sum() > 4500


@pytest.mark.parametrize("scale", [1, 2.0**44])
@pytest.mark.parametrize("seed", range(10))
def test_each_flip_is_the_cheapest_that_is_not_tabu(seed, scale):
    rng, count, steps = np.random.default_rng(seed), 40, 300
    pairs = np.triu(rng.normal(size=(count, count)) * (rng.random((count, count)) < 0.2), 1)
    pairs, singles = scale * (pairs + pairs.T), scale * rng.normal(size=count)
    expected, last = np.zeros(count, np.int64), None
    for _ in range(steps):
        gains = (singles + pairs @ expected) * (1 - 2 * expected)
        last = next(at for at in gains.argsort() if at != last)
        expected[last] ^= 1

    own, others = (each.copy() for each in pairs.nonzero())
    links = np.searchsorted(own, np.arange(count + 1)), others, pairs[own, others]
    no_limits = np.zeros((0, 3), np.int64), np.zeros((0, 2, 2))
    point, best = np.zeros((2, count), np.int64)
    shortest, state = np.ones(2, np.int64), np.array([seed])
    compiled("flips")(*links, *no_limits, point, singles, 0.0, best, steps, shortest, state)
    assert point.tolist() == expected.tolist()
