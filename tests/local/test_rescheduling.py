"""Placing only the tasks that a move reaches gives the starts that placing all of them does."""

import numpy as np
import pytest

from generators import MODELS, generate
from support import compiled_whole
from walks import anneal, walk_on

TASKS = """include "globals.mzn"; int: n = 12;
    array[1..n] of var 0..400: s; array[1..n] of var 1..3: line;
    function int: chance(int: a, int: b, int: most) = (a * a * 7 + b * b * b * 3 + a * b) mod most;
    function var int: length(int: a) = [chance(a, k, 4) + 1 | k in 1..3][line[a]];
    predicate lines() = forall(k in 1..3)(disjunctive(
      [if line[a] = k then s[a] else <> endif | a in 1..n], [chance(a, k, 4) + 1 | a in 1..n]));
    constraint {};
    solve minimize sum(a in 1..n)({});"""
RULES = {
    "changeovers that reach past short tasks": (
        """forall(a, b in 1..n where a < b)(line[a] = line[b] ->
           s[a] + length(a) + chance(a, b, 19) <= s[b] \\/
           s[b] + length(b) + chance(b, a, 19) <= s[a])""",
        "s[a]",
    ),
    "pairs that form no machine": (
        """forall(a, b in 1..n where a < b /\\ chance(a, b, 3) = 0)(
           s[a] + length(a) <= s[b] \\/ s[b] + length(b) <= s[a])""",
        "s[a]",
    ),
    "a second machine and a chain": (
        """lines() /\\ disjunctive([s[a] | a in 1..5], [2, 0, 3, 1, 2])
           /\\ forall(a in 7..n - 1)(s[a] + length(a) <= s[a + 1])""",
        "s[a]",
    ),
    "a calendar": ("lines() /\\ forall(a in 1..n)(s[a] mod 7 + length(a) <= 7)", "s[a]"),
    "due dates": ("lines()", "abs(s[a] - 3 * a)"),
}


def assert_rescheduling_is_exact(flat):
    walk, whole, costs = walk_on(flat), walk_on(flat), set()
    assert walk.control["may_reschedule"]
    walk.start_afresh()
    for step in range(150):
        walk.control["temperature"] = 10.0 ** (step % 4)
        # Each call begins with fresh chains, so it has to span several moves. Now and then it
        # derives the whole schedule instead.
        walk.control["reach"] = step % 7 == 0
        anneal(walk, tries=1 + step % 30)
        whole.go_to(point := walk.current())
        assert whole.current() == point
        assert whole.control["cost"] == walk.control["cost"]
        assert whole.control["kept_load"] == walk.control["kept_load"]
        ends = walk.arguments[2].tasks["kept_end"]
        assert ends[walk.control["last"]] == ends.max()
        costs.add(walk.control["cost"])
    assert len(costs) > 10


@pytest.mark.parametrize("name", RULES)
def test_side_rules_are_rescheduled_exactly(name, write):
    assert_rescheduling_is_exact(compiled_whole(write(TASKS.format(*RULES[name]))))


@pytest.mark.parametrize(
    "name", ["flexible/optional", "flexible/pairs", "jobshop/disjunctive", "tardiness/pairs"]
)
def test_shops_are_rescheduled_exactly(name, write):
    data = write(generate(name.partition("/")[0], 0, 0.5), "data.dzn")
    assert_rescheduling_is_exact(compiled_whole(MODELS / f"{name}.mzn", data))


def test_a_move_takes_no_more_work_beside_further_machines(write):
    work = []
    for machines in (8, 64):
        flat = compiled_whole(
            write(f"""include "globals.mzn"; array[1..{machines}, 1..10] of var 0..999: s;
            constraint forall(m in 1..{machines})(disjunctive(s[m, ..], [a | a in 1..10]));
            solve minimize sum(m in 1..{machines}, a in 1..10)((a * m mod 7 + 1) * s[m, a]);""")
        )
        walk = walk_on(flat)
        walk.start_afresh()
        before = walk.graph.state[0]["work"]
        anneal(walk, tries=20_000)
        work.append(walk.graph.state[0]["work"] - before)
    assert np.divide(*work[::-1]) < 2
