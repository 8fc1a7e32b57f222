import itertools

import numpy as np
import pytest

from cpoaco.analysis import Inapplicable
from cpoaco.analysis.linear import find_system
from cpoaco.analysis.subject import Subject
from cpoaco.clock import NEVER
from cpoaco.local.kernels.catalogue import compiled
from cpoaco.local.tabu.swaps import search_swaps
from support import optimum, random_data, searching

MIXED = """array[1..3] of var {2, 5}: x; array[1..2] of var bool: b;
var 0..20: load = x[1] * x[1] - x[2] + 3 * b[1];
constraint x[3] + 2 * b[2] - x[2] >= 0;
solve :: seq_search([int_search(x, input_order, indomain_min),
  bool_search(b, input_order, indomain_min)])
  maximize load + x[3] - 4 * b[2] + 7;
"""


def system_of(search):
    return find_system(Subject.of(search.decisions), NEVER)


@pytest.mark.parametrize("seed", range(4))
def test_swaps_find_the_optimum_of_a_knapsack_and_change_only_what_is_free(seed):
    data, rng = random_data("mkp", seed, n=14), np.random.default_rng(seed)
    with searching("mkp", data) as search:
        system, start = system_of(search), np.zeros(14, dtype=int)
    x, cost = search_swaps(compiled("swaps"), system, start, np.arange(14), 2000, rng)
    assert (data["weight"] @ x <= data["capacity"]).all()
    assert -cost == data["profit"] @ x == optimum("mkp", data)
    x, _ = search_swaps(compiled("swaps"), system, start, np.arange(3), 200, rng)
    assert x[:3].any() and not x[3:].any()


def test_the_system_has_the_models_solutions_and_costs(write):
    with searching(write(MIXED)) as search:
        system = system_of(search)
    for slots in itertools.product((0, 1), repeat=5):
        x, b = 2 + 3 * np.array(slots[:3]), slots[3:]
        load = x[0] ** 2 - x[1] + 3 * b[0]
        holds = 0 <= load <= 20 and x[2] + 2 * b[1] - x[1] >= 0
        assert (slots @ system.usage <= system.limits).all() == holds
        assert slots @ system.costs + system.constant == -(load + x[2] - 4 * b[1] + 7)


def test_a_product_of_two_decisions_leaves_no_system(write):
    with (
        searching(write(MIXED.replace("x[1] * x[1]", "x[1] * x[3]"))) as search,
        pytest.raises(Inapplicable, match="product"),
    ):
        system_of(search)
