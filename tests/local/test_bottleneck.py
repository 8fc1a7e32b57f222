"""Objectives that are the worst of many terms, or count the bins in use."""

import itertools

import numpy as np
import pytest

from cpoaco.local.graph.bottleneck import OPEN
from cpoaco.local.search.annealer import Annealer
from cpoaco.local.search.steering import SLICE
from generators import MODELS, as_dzn, generate
from support import compiled_whole
from walks import best_of, walk_on

LOADS = """array[1..7, 1..3] of int: p; array[1..7] of var 1..3: x;
array[1..3] of var int: load = [sum(j in 1..7)(p[j, k] * (x[j] = k)) | k in 1..3];"""
OBJECTIVES = {
    "solve minimize max(load);": max,
    "var 0..999: z; constraint forall(own in load)(own <= z); solve minimize z;": max,
    "solve maximize 2 * min(load) + 5;": lambda loads: -2 * min(loads) - 5,
}


def walk_on_loads(write, objective, seed):
    p = np.random.default_rng(seed).integers(1, 50, (7, 3))
    data = write(as_dzn({"p": p}), "data.dzn")
    return walk_on(compiled_whole(write(LOADS + objective), data)), p


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_lids_at_the_cost_hold_and_lids_below_it_are_broken(objective, seed, write):
    walk, p = walk_on_loads(write, objective, seed)
    least = min(
        OBJECTIVES[objective]([p[np.equal(x, k), k].sum() for k in range(3)])
        for x in itertools.product(range(3), repeat=7)
    )
    point = best_of(walk, 200)
    assert walk.model.sign * point[walk.model.objective] == least
    walk.go_to(dict(enumerate(point)))
    for height, is_broken in [(least, False), (least - 1, True), (least + 1, False)]:
        walk.set_lids(height)
        assert bool(walk.graph.state["broken"][0]) == is_broken
        assert walk.control["violated"] == walk.graph.state["broken"][0]


def test_the_least_of_several_costs_is_no_bottleneck(write):
    assert not walk_on_loads(write, "solve minimize min(load);", 0)[0].has_lids


@pytest.mark.parametrize("name", ["flowshop/bounds", "jobshop/disjunctive"])
def test_a_makespan_gets_no_lids(name, write):
    data = write(generate(name.partition("/")[0], 0, 0.2), "data.dzn")
    assert not walk_on(compiled_whole(MODELS / f"{name}.mzn", data)).has_lids


def test_a_planted_colouring_is_found(write):
    """The last colour is that of many vertices, so no single move lowers the cost."""
    rng, pairs = np.random.default_rng(0), np.array([*itertools.combinations(range(1, 81), 2)])
    edges = pairs[(pairs[:, 0] % 5 != pairs[:, 1] % 5) & (rng.random(len(pairs)) < 0.4)]
    data = write(as_dzn({"n": 80, "colours": 40, "edge": edges}), "data.dzn")
    walk = walk_on(compiled_whole(MODELS / "colouring/maximum.mzn", data))
    assert best_of(walk, 200)[walk.model.objective] == 5


def test_a_planted_colouring_is_found_in_a_matrix_too(write):
    rng, pairs = np.random.default_rng(0), np.array([*itertools.combinations(range(1, 81), 2)])
    edges = pairs[(pairs[:, 0] % 5 != pairs[:, 1] % 5) & (rng.random(len(pairs)) < 0.4)]
    data = write(as_dzn({"n": 80, "colours": 20, "edge": edges}), "data.dzn")
    walk = walk_on(compiled_whole(MODELS / "colouring/matrix.mzn", data))
    assert walk.has_lids
    assert best_of(walk, 100)[walk.model.objective] == 5


BINS = """include "nvalue_fn.mzn"; array[1..8] of int: size = [5, 9, 14, 3, 30, 21, 17, 8];
array[1..8] of var 1..6: bin;
array[1..6] of var int: load = [sum(j in 1..8)(size[j] * (bin[j] = k)) | k in 1..6];
constraint forall(own in load)(own <= 40);"""


@pytest.mark.parametrize(
    ("goal", "best"),
    [
        ("minimize sum(own in load)(own > 0)", 3),
        ("minimize 7 * nvalue(bin) + 1", 22),
        ("maximize sum(own in load)(own = 0)", 3),
        ("minimize sum(k in 1..6)(k * exists(j in 1..8)(bin[j] = k))", 6),
    ],
)
def test_lids_on_bins_break_just_one_that_is_in_use(goal, best, write):
    walk = walk_on(compiled_whole(write(f"{BINS} solve {goal};")))
    point = best_of(walk, 60)
    assert point[walk.model.objective] == best
    walk.go_to(dict(enumerate(point)))
    walk.lower_lids(walk.control["cost"])
    assert walk.control["violated"] == walk.graph.state["broken"][0] == 1
    assert np.count_nonzero(walk.graph.nodes["high"] == OPEN) == 2


@pytest.mark.parametrize(
    "goal",
    [
        "minimize sum(own in load)(own > 0) + sum(bin)",
        "minimize sum(j in 1..7)(bin[j] > bin[j + 1])",
    ],
)
def test_other_counts_get_no_lids(goal, write):
    assert not walk_on(compiled_whole(write(f"{BINS} solve {goal};"))).has_lids


def test_lids_that_gain_nothing_leave_the_last_round_most_of_its_work(write, monkeypatch):
    walk = walk_on(compiled_whole(write(f"{BINS} solve minimize sum(own in load)(own > 0);")))
    monkeypatch.setattr(walk, "lower_lids", lambda cost: walk.set_lids(-1))
    annealer, slices, pressed = Annealer(walk, np.random.default_rng(0)), 600, []
    for done in range(slices):
        annealer.advance((slices - done) * SLICE)
        pressed.append(OPEN not in walk.graph.nodes["high"])
    assert 0 < np.mean(pressed[slices // 2 :]) < 0.3
