"""The first list of tasks."""

import numpy as np
import pytest

from cpoaco.local.search.schedules.construction import construct, justify_while_it_gains
from cpoaco.local.search.schedules.justification import justify
from generators import MODELS, as_dzn, flexible, generate
from support import compiled_whole
from walks import values_of, walk_on


def dispatched(flat):
    """The walk, and the cost of its random start."""
    walk = walk_on(flat)
    assert walk.regime.dispatches
    walk.start_afresh()
    before = walk.control["cost"]
    list(construct(walk))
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
    list(construct(walk))
    assert walk.control["cost"] == 10


ORDERS = """include "globals.mzn"; int: n = 12; array[1..n] of var 0..200: s;
    array[1..n] of int: due = [3 * (5 * j mod n + 1) | j in 1..n];
    array[1..n] of var 0..200: late; array[1..n] of var 3..4: d;
    constraint {}; constraint forall(j in 1..n)({}); solve minimize sum(late);"""


@pytest.mark.parametrize(
    "resource", ["disjunctive(s, [3 | j in 1..n])", "cumulative(s, [3 | j in 1..n], d, 5)"]
)
@pytest.mark.parametrize(
    "lateness",
    [
        "late[j] = max(0, s[j] + 3 - due[j])",
        "late[j] >= s[j] + 3 - due[j]",
        "late[j] = (s[j] + 3 > due[j])",
        "late[j] = 1 - (s[j] + 3 <= due[j])",
        "late[j] = 2 * max(due[j], max(s[j] + 1, s[j] + 3)) - 2 * due[j]",
    ],
)
def test_orders_start_by_their_due_dates(resource, lateness, write):
    walk = walk_on(compiled_whole(write(ORDERS.format(resource, lateness))))
    assert [walk.plan.tasks[start].due for start in sorted(walk.plan.tasks)] == [
        3 * (5 * j % 12) for j in range(1, 13)
    ]
    walk.start_afresh()
    assert walk.control["cost"] > 0
    list(construct(walk))
    assert walk.control["cost"] == 0


def test_each_task_starts_in_its_lightest_mode(write):
    flat = compiled_whole(
        write("""include "globals.mzn"; array[1..9] of var 0..99: s; array[1..9] of var 1..3: m;
        array[1..9] of var int: d = [[2, 5, 7][(m[j] + j) mod 3 + 1] | j in 1..9];
        constraint cumulative(s, d, [2 | j in 1..9], 6);
        solve minimize max(j in 1..9)(s[j] + d[j]);""")
    )
    walk = walk_on(flat)
    walk.start_afresh()
    list(construct(walk))
    assert walk.control["cost"] == 6


@pytest.mark.parametrize("seed", range(3))
def test_justification_never_makes_a_project_longer(seed, write):
    data = write(generate("projects", seed, 1), "data.dzn")
    walk = walk_on(compiled_whole(MODELS / "projects/cumulative.mzn", data), seed)
    gains = []
    for _ in range(10):
        walk.start_afresh()
        before = walk.control["cost"]
        justify(walk)
        gains.append(1 - walk.control["cost"] / before)
        assert walk.model.admits(walk.point(walk.current()))
    assert min(gains) >= 0
    assert np.mean(gains) > 0.03


def test_a_justification_that_loses_is_taken_back(write):
    flat = compiled_whole(
        write("""include "globals.mzn"; array[1..3] of var 0..99: s;
        constraint cumulative(s, [1, 5, 9], [2, 2, 1], 3);
        solve minimize 9 * s[1] + s[2] + s[3];""")
    )
    walk = walk_on(flat)
    walk.go_to(dict(zip(sorted(walk.plan.tasks), [0, 1, 0], strict=True)))
    assert list(justify_while_it_gains(walk)) == []
    assert walk.control["cost"] == 1


@pytest.mark.parametrize(
    ("rule", "timers"),
    [
        ("forall(j in 1..4)(s[j] + j <= span)", 0),
        ("forall(j in 1..4)(s[j] <= span - 1)", 0),
        ("min(s) = 0", 0),
        ("min(s) <= s[2]", 0),
        ("min(s) < s[2]", 1),
        ("s[1] + 2 <= span", 4),
        ("min(s) = 1", 4),
    ],
)
def test_a_redundant_rule_is_no_reason_to_delay_a_task(rule, timers, write):
    walk = walk_on(
        compiled_whole(
            write(f"""include "globals.mzn"; array[1..4] of var 0..99: s;
            var int: span = max(j in 1..4)(s[j] + j);
            constraint cumulative(s, [1, 2, 3, 4], [2, 2, 1, 1], 3) /\\ {rule};
            solve minimize span;""")
        )
    )
    assert sum(task.timer is not None for task in walk.plan.tasks.values()) == timers
