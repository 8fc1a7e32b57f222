"""The first list of tasks on machines."""

import numpy as np
import pytest

from cpoaco.local.search.dispatching import dispatch
from generators import MODELS, as_dzn, flexible
from support import compiled_whole
from walks import values_of, walk_on


def dispatched(flat):
    """The walk, and the cost of its random start."""
    walk = walk_on(flat)
    assert walk.regime.dispatches
    walk.start_afresh()
    before = walk.control["cost"]
    dispatch(walk)
    return walk, before


@pytest.mark.parametrize("name", ["optional", "pairs"])
def test_a_flexible_shop_starts_near_its_bound(name, write):
    data = flexible(np.random.default_rng(0), 0.6)
    flat = compiled_whole(MODELS / f"flexible/{name}.mzn", write(as_dzn(data), "data.dzn"))
    shortest = np.where(data["duration"] > 0, data["duration"], np.inf).min(axis=2)
    bound = max(shortest.sum() / data["m"], shortest.sum(axis=1).max())
    walk, before = dispatched(flat)
    assert walk.model.admits(walk.point(walk.current()))
    assert bound <= walk.control["cost"] < 1.5 * bound < before


def test_the_task_with_the_most_work_after_it_goes_first(write):
    flat = compiled_whole(
        write("""include "globals.mzn"; array[1..3] of var 0..99: s; array[1..3] of var 0..99: t;
        array[1..3] of int: after = [2, 9, 5];
        constraint disjunctive(s, [3, 3, 3]) /\\ disjunctive(t, after);
        constraint forall(j in 1..3)(s[j] + 3 <= t[j]);
        solve minimize t[2];""")
    )
    walk, _ = dispatched(flat)
    assert values_of("s", flat, walk, walk.point(walk.current())) == [6, 0, 3]


def test_the_next_task_is_one_with_a_short_changeover(write):
    flat = compiled_whole(
        write("""array[1..8] of var 0..999: s;
        function int: gap(int: a, int: b) = if a mod 2 = b mod 2 then 5 else 50 endif;
        constraint forall(a, b in 1..8 where a < b)(
          s[a] + gap(a, b) <= s[b] \\/ s[b] + gap(b, a) <= s[a]);
        solve minimize max(s);""")
    )
    assert dispatched(flat)[0].control["cost"] == 6 * 5 + 50


def test_a_start_that_is_better_than_the_rule_is_kept(write):
    flat = compiled_whole(
        write("""include "globals.mzn"; array[1..4] of var 0..99: s;
        constraint disjunctive(s, [1, 2, 3, 4]); solve minimize sum(s);""")
    )
    walk = walk_on(flat)
    walk.go_to(dict(zip(sorted(walk.plan.tasks), [0, 1, 3, 6], strict=True)))
    dispatch(walk)
    assert walk.control["cost"] == 10
