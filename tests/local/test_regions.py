"""Annealing a long list of tasks one region at a time."""

import math

import numpy as np
import pytest

from cpoaco.local.search import regime
from cpoaco.local.search.schedules.regions import Sweep
from cpoaco.local.search.steering import Steering
from support import compiled_whole
from walks import best_of, walk_on

PROJECT = """include "globals.mzn"; int: n = 220;
    array[1..n] of var 0..3000: s; array[1..n] of var 1..2: mode;
    function int: chance(int: a, int: b, int: most) = (a * a * 7 + b * b * b * 3 + a * b) mod most;
    array[1..n] of var int: d = [{length} | a in 1..n];
    constraint forall(r in 1..2)(cumulative(s, d, [chance(a, r, 7) + 1 | a in 1..n], 12));
    constraint forall(a in 31..n)(
      let {{ int: b = a - 1 - chance(a, 5, 29) }} in s[b] + d[b] <= s[a]);
    constraint {rule};
    solve minimize {cost};"""
PLAIN = {"length": "chance(a, 3, 9) + 1", "rule": "true", "cost": "max(a in 1..n)(s[a] + d[a])"}
VARIANTS = {
    "plain": {},
    "modes": {"length": "[chance(a, k, 9) + 1 | k in 1..2][mode[a]]"},
    "due dates": {"cost": "sum(a in 1..n)(max(0, s[a] + d[a] - a))"},
    "a calendar": {"rule": "forall(a in 1..n)(s[a] mod 12 + d[a] <= 12)"},
    "a machine": {"rule": "disjunctive([s[a] | a in 1..n where a mod 9 = 0], [3 | a in 1..24])"},
    "pairs": {"rule": "forall(a in 1..n - 40)(s[a] + 2 <= s[a + 40] \\/ s[a + 40] + 9 <= s[a])"},
}


def project(name, write):
    return compiled_whole(write(PROJECT.format(**PLAIN | VARIANTS[name])))


@pytest.mark.parametrize("name", VARIANTS)
def test_a_sweep_improves_a_schedule_and_records_only_whole_ones(name, write):
    flat = project(name, write)
    walk, fresh = walk_on(flat), walk_on(flat)
    assert walk.regime.tries_regions
    walk.start_afresh()
    steering, before = Steering(walk, np.random.default_rng(0)), walk.control["cost"]
    steering.most_tries = 2**40
    for _ in Sweep(walk, steering).run(3e6, lambda: math.inf):
        point = walk.point(walk.saved())
        assert walk.model.admits(point)
        assert point[walk.model.objective] == walk.control["record"]
    fresh.go_to(walk.current())
    assert fresh.control["cost"] == walk.control["cost"] < 0.97 * before


def test_regions_beat_the_whole_list_for_the_same_work(write, monkeypatch):
    def cost():
        walk = walk_on(flat)
        return best_of(walk, 250)[walk.model.objective]

    flat = project("due dates", write)
    with_regions = cost()
    monkeypatch.setattr(regime, "_LONG_LIST", math.inf)
    assert with_regions < cost()


def test_a_sweep_hurries_to_end_within_the_work_that_is_left(write):
    walk = walk_on(project("plain", write))
    walk.start_afresh()
    steering = Steering(walk, np.random.default_rng(0))
    steering.most_tries, state = 2**40, walk.graph.state[0]
    list(Sweep(walk, steering).run(1e12, lambda: max(0, 1e6 - state["work"])))
    assert 0.9e6 < state["work"] < 1.2e6
