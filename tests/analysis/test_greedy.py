"""Greedy solutions of packing and covering models, against a greedy pass written out here."""

import numpy as np
import pytest

import cpoaco
from cpoaco.analysis.greedy import greedy_values
from cpoaco.clock import NEVER
from cpoaco.model.builtins import Linear
from cpoaco.model.definitions import verdict_on
from cpoaco.model.typed import Model


def linear_model(costs, rows, limits, highs):
    model = Model()
    terms = [model.variable(range(high + 1)) for high in highs]
    model.objective = model.variable()
    model.constraints = [
        Linear(row, terms, "le", limit) for row, limit in zip(rows, limits, strict=True)
    ]
    model.constraints.append(Linear([*costs, -1], [*terms, model.objective], "eq", 0))
    return model, terms


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("sign", [-1, 1], ids=["packing", "covering"])
def test_it_is_a_solution_that_no_single_step_improves(seed, sign):
    rng = np.random.default_rng(seed)
    weights, highs = rng.integers(1, 30, (3, 12)), rng.integers(1, 4, 12)
    rows, limits = (-sign * weights).tolist(), (-sign * (weights @ highs // 2)).tolist()
    model, terms = linear_model(
        (sign * rng.integers(1, 50, 12)).tolist(), rows, limits, highs.tolist()
    )
    values = greedy_values(model, NEVER)
    assert verdict_on(model, values)[0]
    assert not any(verdict_on(model, values | {term: values[term] - sign})[0] for term in terms)


def test_a_start_that_breaks_a_row_gives_nothing():
    model, _ = linear_model([-1, -1], [[1, 1], [-1, -1]], [1, -1], [1, 1])
    assert greedy_values(model, NEVER) is None


def test_a_run_on_a_large_knapsack_reaches_the_greedy_value_by_it(write):
    rng = np.random.default_rng(0)
    weight, profit = rng.integers(1, 1000, (2, 2000)).tolist()
    room, total = sum(weight) // 3, 0
    for item in sorted(range(2000), key=lambda item: weight[item] / profit[item]):
        if weight[item] <= room:
            room, total = room - weight[item], total + profit[item]
    model = write("""array[1..2000] of int: weight; array[1..2000] of int: profit;
        array[1..2000] of var bool: take;
        constraint sum(i in 1..2000)(weight[i] * take[i]) <= sum(weight) div 3;
        solve maximize sum(i in 1..2000)(profit[i] * take[i]);""")
    data = {"weight": weight, "profit": profit}
    result = cpoaco.solve(model, data, time_limit=100, target=total)
    assert (result.objective, result.stats["finders"][-1]) == (total, "analysis")
