"""Variables with costs of their own: long permutations, and jobs on unlike machines."""

import math

import numpy as np
import pytest

from cpoaco.local.search.annealer import Annealer
from generators import as_dzn
from support import compiled_whole
from walks import assert_incremental_values_hold, best_of, values_of, walk_on

SIZE = 60
DATA = 'include "globals.mzn"; int: n; array[1..n, 1..n] of int: cost;'
INTEGERS = "array[1..n] of var 1..n: x; var int: total = sum(i in 1..n)(cost[i, x[i]]);"
FORMS = {
    "all_different": INTEGERS + "constraint all_different(x);",
    "pairs": INTEGERS + "constraint forall(a, b in 1..n where a < b)(x[a] != x[b]);",
    "matrix": """array[1..n, 1..n] of var 0..1: y;
        var int: total = sum(i, j in 1..n)(cost[i, j] * y[i, j]);
        constraint forall(i in 1..n)(sum(y[i, ..]) = 1 /\\ sum(y[.., i]) = 1);""",
}


def seats(write, form="all_different", rule="true", cost="total"):
    """Each row and each column has a price, and one hidden permutation pays nothing more."""
    rng = np.random.default_rng(0)
    rows, columns = rng.integers(0, 500, (2, SIZE))
    extras = rng.integers(1, 9, (SIZE, SIZE))
    extras[range(SIZE), rng.permutation(SIZE)] = 0
    data = as_dzn({"n": SIZE, "cost": rows[:, None] + columns + extras})
    text = f"{DATA} {FORMS[form]} constraint {rule}; solve minimize {cost}; {data}"
    return compiled_whole(write(text)), rows.sum() + columns.sum()


@pytest.mark.parametrize("form", FORMS)
def test_an_assignment_starts_at_its_optimum(form, write):
    flat, optimum = seats(write, form)
    walk = walk_on(flat)
    walk.start_afresh()
    point = walk.point(walk.current())
    assert walk.model.admits(point)
    assert point[walk.model.objective] == optimum


def test_side_rules_are_mended_near_that_start(write):
    rule = "x[1] in {2, 4} /\\ forall(i in 2..9)(abs(x[i] - x[i + 10]) <= 9)"
    flat, optimum = seats(write, rule=rule)
    assert_incremental_values_hold(flat, 20)
    walk = walk_on(flat)
    assert optimum < best_of(walk, 60)[walk.model.objective] < optimum + SIZE


def test_it_starts_somewhere_if_the_domains_allow_no_assignment(write):
    flat, _ = seats(write, rule="forall(i in 1..3)(x[i] <= 2)")
    assert best_of(walk_on(flat), 2) is None


@pytest.mark.parametrize(
    "change",
    [
        {"cost": "total + 9 * sum(i in 2..n)(abs(x[i] - x[i - 1]))"},
        {"cost": "total + 100 * max(i in 2..n)(cost[x[i - 1], x[i]])"},
        {"rule": "let {array[1..n] of var 1..n: y} in inverse(x, y)"},
    ],
    ids=str,
)
def test_it_stays_a_permutation_if_its_order_matters_or_it_has_an_inverse(change, write):
    flat, _ = seats(write, **change)
    plan = walk_on(flat).plan
    assert (len(plan.orderings), plan.assignments) == (1, [])


def test_another_solvers_solution_is_declined_until_it_has_one_of_its_own(write):
    flat, optimum = seats(write)
    walk = walk_on(flat)
    annealer = Annealer(walk, np.random.default_rng(0))
    annealer.adopt(dict(zip(walk.plan.free, range(1, SIZE + 1), strict=True)), optimum + 300)
    assert annealer.best_cost == math.inf


def test_jobs_start_on_their_quickest_machines(write):
    times = np.random.default_rng(0).permutation(200).reshape(40, 5) + 1
    flat = compiled_whole(
        write(f"""array[1..40, 1..5] of int: time; array[1..40] of var 1..5: x;
        solve minimize max(m in 1..5)(sum(j in 1..40)(time[j, m] * (x[j] = m)));
        {as_dzn({"time": times})}""")
    )
    walk = walk_on(flat)
    walk.start_afresh()
    machines = values_of("x", flat, walk, walk.point(walk.current()))
    assert machines == (times.argmin(axis=1) + 1).tolist()
    assert assert_incremental_values_hold(flat, 20) == 20
