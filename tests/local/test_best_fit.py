"""Packing a strip by the rectangle that best fills its lowest gap."""

import numpy as np
import pytest

from cpoaco.local.reading import plainer_reading
from cpoaco.model.globals import Cumulative
from support import compiled_whole
from walks import assert_incremental_values_hold, best_of, walk_on

STRIP = """include "globals.mzn"; int: n = {n};
    array[1..n] of int: a = {widths}; array[1..n] of int: b = {heights};
    array[1..n] of var 2..40: x; array[1..n] of var 1..9999: y; array[1..n] of var bool: turned;
    array[1..n] of var int: w = [if turned[i] /\\ {turns} then b[i] else a[i] endif | i in 1..n];
    array[1..n] of var int: h = [if turned[i] /\\ {turns} then a[i] else b[i] endif | i in 1..n];
    var int: top = max(i in 1..n)(y[i] + h[i]);
    constraint diffn(x, y, w, h) /\\ forall(i in 1..n)(x[i] + w[i] <= 32) /\\ {rule};
    solve minimize {cost};"""


def strip(write, count, seed=0, turns="false", rule="true", cost="top", longest=15):
    """The model of a strip that is 30 wide, and the least top that its area allows."""
    widths, heights = np.random.default_rng(seed).integers(1, longest, (2, count))
    sizes = {"n": count, "widths": widths.tolist(), "heights": heights.tolist()}
    flat = compiled_whole(write(STRIP.format(**sizes, turns=turns, rule=rule, cost=cost)))
    return flat, 1 + widths @ heights / 30


@pytest.mark.parametrize("seed", range(3))
def test_many_rectangles_are_packed_tightly_at_once(seed, write):
    flat, least = strip(write, 300, seed)
    walk = walk_on(flat)
    assert least <= best_of(walk, 1)[walk.model.objective] < 1.02 * least


@pytest.mark.parametrize("rule", ["true", "x[1] <= 5 /\\ x[2] + w[2] <= 20", "x[1] != x[2]"])
@pytest.mark.parametrize("turns", ["true", "false"])
def test_its_points_are_judged_as_the_model_judges_them(turns, rule, write):
    flat, _ = strip(write, 12, turns=turns, rule=rule)
    assert walk_on(flat).plan.fills_gaps
    assert assert_incremental_values_hold(flat, 40) > 10


def test_the_order_of_the_list_takes_over_where_best_fit_reaches_no_solution(write):
    """Best fit always lays the rectangle of full width first."""
    flat = compiled_whole(
        write("""include "diffn.mzn"; array[1..5] of var 0..10: x; array[1..5] of var 0..99: y;
        array[1..5] of int: w = [10, 4, 5, 3, 7]; array[1..5] of int: h = [3, 2, 4, 5, 2];
        constraint diffn(x, y, w, h) /\\ forall(i in 1..5)(x[i] + w[i] <= 10);
        constraint y[2] + y[4] <= 1;
        solve minimize max(i in 1..5)(y[i] + h[i]);""")
    )
    walk = walk_on(flat)
    assert walk.plan.fills_gaps
    assert best_of(walk, 10) is None
    plainer = walk_on(flat, reading=plainer_reading(walk.plan))
    assert best_of(plainer, 10)[plainer.model.objective] == 11
    assert len(plainer.schedule.boxes) == 5


def test_a_rectangle_that_is_too_wide_has_to_turn(write):
    flat, _ = strip(write, 8, seed=3, turns="true", longest=38)
    assert 0 < assert_incremental_values_hold(flat, 60) < 60


@pytest.mark.parametrize(
    "change",
    [
        {"cost": "sum(i in 1..n)(i * y[i])"},
        {"rule": "y[1] + h[1] <= y[2]"},
        {"rule": "y[3] >= 4"},
        {"rule": "x[3] >= 4"},
        {"rule": "y[3] <= 4"},
        {"cost": "max(i in 1..n)(y[i] + h[i] + 50 * (i = 2))"},
        {"cost": "max(i in 1..3)(y[i] + h[i])"},
        {"rule": "cumulative(y, h, w, 29)"},
    ],
    ids=str,
)
def test_the_list_alone_gives_the_order_where_more_than_the_height_matters(change, write):
    flat, _ = strip(write, 12, **change)
    walk = walk_on(flat)
    assert len(walk.schedule.boxes)
    assert not walk.plan.fills_gaps
    assert best_of(walk, 5)


@pytest.mark.parametrize(
    ("rule", "kept"),
    [
        ("cumulative(y, h, w, 30) /\\ cumulative(x, w, h, top - 1)", 0),
        ("cumulative(x, w, h, top)", 0),
        ("cumulative(x, w, h, top - 2)", 1),
    ],
)
def test_only_resources_that_the_rectangles_imply_are_dropped(rule, kept, write):
    flat, _ = strip(write, 12, turns="true", rule=rule)
    walk = walk_on(flat)
    assert len(walk.plan.resources) == 1
    assert sum(isinstance(own, Cumulative) for own in walk.plan.model.constraints) == kept
    assert_incremental_values_hold(flat, 20)
