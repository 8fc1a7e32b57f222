"""A structure survives the side rules that real models have, and the search finds the optimum."""

import re

import numpy as np
import pytest
import rich_generators

import cpoaco
from cpoaco.clock import NEVER
from cpoaco.local import layout as L
from cpoaco.model.points import Points
from generators import MODELS, as_dzn, generate
from support import compiled_whole
from walks import assert_incremental_values_hold, best_of, values_of, walk_on

FORMULATIONS = [f"{path.parent.name}/{path.stem}" for path in sorted(MODELS.glob("*/*.mzn"))]


def structures(plan):
    return [own.encoding for own in plan.orderings], bool(plan.tasks)


def with_side_rules(source, name, values, rng):
    """Rules on the array `name` that hold for its values, so that a solution remains."""
    order = rng.permutation(np.flatnonzero(np.not_equal(values, values[0]))).tolist()
    a, b, c, d, e = (order * 5)[:5]
    x = {at: f"array1d({name})[{at + 1}]" for at in (0, a, b, c, d, e)}
    earlier, later = sorted((0, b), key=values.__getitem__)
    rules = f"""
        constraint {x[a]} = {values[a]};
        constraint {x[earlier]} < {x[later]};
        constraint not ({x[c]} = {values[c] + 1} /\\ {x[d]} = {values[d]});
        constraint {x[d]} + {x[e]} = {values[d] + values[e]};
        var bool: unrelated;
    """
    goal = re.search(r"solve (minimize|maximize)\s(.*?);", source, re.DOTALL)
    return source.replace(
        goal[0], f"{rules} solve {goal[1]} {goal[2]} + unrelated + 0.25 * {x[c]};"
    )


@pytest.mark.parametrize("name", FORMULATIONS)
def test_a_formulation_keeps_its_structure_under_side_rules(name, write):
    """A fixed value, a precedence, a forbidden pair, a tie, an unrelated variable and a float."""
    kind, source = name.partition("/")[0], (MODELS / f"{name}.mzn").read_text()
    data = write(generate(kind, 0, {"cover": 0.04, "flowshop": 0.25}.get(kind, 0.1)), "data.dzn")
    plain = walk_on(flat := compiled_whole(write(source), data))
    array = re.search(r"of var [^:]*: (\w+);", source)[1]
    values = values_of(array, flat, plain, best_of(plain, 10))
    ruled = with_side_rules(source, array, values, np.random.default_rng(len(name)))
    walk = walk_on(flat := compiled_whole(write(ruled), data))
    # With a fixed visit, the rows of a fleet are searched as one permutation.
    expected = ([L.POSITIONS], False) if name == "deliveries/rows" else structures(plain.plan)
    assert structures(walk.plan) == expected
    assert walk.plan.choices or not plain.plan.choices or kind == "cover"
    assert Points(flat, NEVER).values(best_of(walk, 30))


ROUTES = """include "globals.mzn"; int: n = 6; int: vans = 2; set of int: N = 1..n + 2 * vans;
array[N] of int: at = [9, 2, 14, 5, 11, 11, 7, 7, 7, 7];
array[N, N] of int: d = array2d(N, N, [abs(at[a] - at[b]) | a, b in N]);
array[N] of var N: next; array[N] of var 0..90: time; array[N] of var %s 1..vans: van;
constraint forall(v in 1..vans)(next[n + vans + v] = n + v mod vans + 1);
constraint forall(v in 1..vans)(van[n + v] = v /\\ van[n + vans + v] = v);
constraint forall(s in 1..n + vans)(
  van[next[s]] = van[s] /\\ time[next[s]] >= time[s] + d[s, next[s]]);
var int: length = sum(s in 1..n + vans)(d[s, next[s]]);
"""
WINDOWS = "constraint forall(s in 1..n)(time[s] in 9 * s..9 * s + 12);"
ROUTE_RULES = {
    "pairs": """constraint circuit(next); constraint forall(k in 1..3)(
        van[2 * k - 1] = van[2 * k] /\\ time[2 * k - 1] < time[2 * k]); solve minimize length;""",
    "shifts": f"""constraint circuit(next); {WINDOWS}
        constraint forall(v in 1..vans)(time[n + vans + v] - time[n + v] <= 30);
        solve minimize length;""",
    "vehicles": """constraint circuit(next) /\\ van[1] != van[3] /\\ van[2] = 2;
        solve minimize sum(s in 1..n + vans)(van[s] * d[s, next[s]]);""",
    "together": """constraint circuit(next) /\\ van[1] != van[4] /\\ time[1] = time[4];
        solve minimize length + time[n + vans + 1] + time[n + vans + 2];""",
    "optional": """constraint subcircuit(next) /\\ forall(s in N)(time[s] <= 9);
        solve maximize sum(s in 1..n)(s * (next[s] != s));""",
    "absent": """constraint subcircuit(next) /\\ forall(s in N)(time[s] <= 9);
        constraint forall(s in 1..n)(next[s] = s <-> absent(van[s]));
        solve maximize sum(s in 1..n)(s * occurs(van[s]));""",
}


def assert_optimum_is_found(path, walk, slices=60):
    exact = cpoaco.solve(path, solver="cp-sat", method="native")
    assert (exact.status, exact.objective) == (
        "optimal",
        best_of(walk, slices)[walk.model.objective],
    )


@pytest.mark.parametrize("name", ROUTE_RULES)
def test_routes_keep_their_moves(name, write):
    path = write(ROUTES % ("opt" if name == "absent" else "") + ROUTE_RULES[name])
    walk = walk_on(flat := compiled_whole(path))
    (ordering,) = walk.plan.orderings
    assert len(ordering.depots - {ordering.marker}) == 2
    assert not walk.plan.free
    if name != "together":
        assert_incremental_values_hold(flat, 40)
    assert_optimum_is_found(path, walk)


SHOP = """include "globals.mzn"; array[1..4, 1..3] of var 0..70: s;
array[1..4, 1..3] of int: d = [| 3, 2, 4 | 2, 4, 1 | 4, 1, 3 | 1, 3, 2 |];
array[1..4, 1..3] of int: on = [| 1, 2, 3 | 2, 1, 3 | 3, 2, 1 | 1, 3, 2 |];
array[1..4, 1..3] of var 1..70: stay = array2d(1..4, 1..3, [%s | j in 1..4, k in 1..3]);
constraint forall(j in 1..4, k in 1..2)(s[j, k] + stay[j, k] <= s[j, k + 1]);
constraint forall(m in 1..3)(disjunctive(
  [s[j, k] | j in 1..4, k in 1..3 where on[j, k] = m],
  [stay[j, k] | j in 1..4, k in 1..3 where on[j, k] = m]));
constraint %s;
solve minimize max(j in 1..4)(s[j, 3] + stay[j, 3]);"""
EACH = "forall(j in 1..4, k in 1..2)"
# The length of a stay, a rule, and what the tasks then have.
SHOP_RULES = {
    "one no-wait": ("d[j, k]", "s[2, 2] = s[2, 1] + d[2, 1]", "bundle"),
    "no-wait": ("d[j, k]", f"{EACH}(s[j, k + 1] = s[j, k] + d[j, k])", "bundle"),
    "tied starts": ("d[j, k]", "s[1, 2] = s[3, 1] + 1", "bundle"),
    "maximum lags": ("d[j, k]", f"{EACH}(s[j, k + 1] - s[j, k] <= d[j, k] + 1)", "bundle"),
    "blocking": (
        "if k < 3 then s[j, k + 1] - s[j, k] else d[j, k] endif",
        f"{EACH}(stay[j, k] >= d[j, k])",
        "bundle",
    ),
    "shifts": ("d[j, k]", f"{EACH}(s[j, k] mod 5 + d[j, k] <= 5)", "calendar"),
    "a break": ("d[j, k]", f"{EACH}(s[j, k] + d[j, k] <= 4 \\/ s[j, k] >= 6)", "calendar"),
    "slower later": ("d[j, k] + s[j, k] div 6", "true", "calendar"),
    "a forbidden pair": ("d[j, k]", "s[1, 1] != s[2, 1]", "timer"),
}


@pytest.mark.parametrize("name", SHOP_RULES)
def test_tasks_keep_their_moves(name, write):
    *rules, feature = SHOP_RULES[name]
    walk = walk_on(flat := compiled_whole(path := write(SHOP % tuple(rules))))
    assert (len(walk.plan.tasks), len(walk.plan.resources), walk.plan.declined) == (12, 3, [])
    assert any(getattr(task, feature) for task in walk.plan.tasks.values())
    assert assert_incremental_values_hold(flat, 40) > 10
    exact = cpoaco.solve(path, solver="cp-sat", method="native").objective
    # A bundle is placed as a whole, which cannot give every schedule.
    assert (
        exact
        <= best_of(walk, 30)[walk.model.objective]
        <= exact * (1.15 if feature == "bundle" else 1)
    )


def test_changeovers_hold_between_all_pairs_though_a_detour_is_shorter(write):
    path = write("""array[1..7] of var 0..200: s; array[1..7] of var 1..2: line;
        array[1..7, 1..7] of int: change =
          array2d(1..7, 1..7, [(a * 7 + b * b * 3) mod 17 | a, b in 1..7]);
        constraint forall(a, b in 1..7 where a < b)(line[a] = line[b] ->
          s[a] + line[a] + change[a, b] <= s[b] \\/ s[b] + line[b] + change[b, a] <= s[a]);
        solve minimize sum(s);""")
    walk = walk_on(flat := compiled_whole(path))
    assert len(walk.plan.resources) == 2
    assert not any(task.arcs for task in walk.plan.tasks.values())
    assert assert_incremental_values_hold(flat, 40) == 40
    assert_optimum_is_found(path, walk)


def test_a_resource_that_the_list_cannot_keep_is_declined_alone(write):
    rule = "cumulative([s[1, 1], s[2, 1], s[4, 1]], [2, 2, 2], [1, 1 + (s[3, 1] > 2), 1], 2)"
    walk = walk_on(flat := compiled_whole(path := write(SHOP % ("d[j, k]", rule))))
    assert len(walk.plan.tasks) == 12 and len(walk.plan.resources) == 3
    assert [own.reason for own in walk.plan.declined] == [
        "what its tasks use depends on their starts"
    ]
    assert assert_incremental_values_hold(flat, 40)
    assert_optimum_is_found(path, walk)


@pytest.mark.parametrize(
    "rule", ["true", "x[1] = 2 /\\ y[1] = 3", "y[2] + dy[2] <= y[3] /\\ y[4] >= 2"]
)
def test_rectangles_are_placed_from_an_order(rule, write):
    path = write(f"""include "diffn.mzn"; array[1..7] of var 0..7: x; array[1..7] of var 0..30: y;
        array[1..7] of int: w = [3, 4, 2, 5, 1, 3, 2];
        array[1..7] of int: h = [2, 2, 4, 1, 3, 3, 2];
        array[1..7] of var bool: turned;
        array[1..7] of var int: dx = [if turned[p] then h[p] else w[p] endif | p in 1..7];
        array[1..7] of var int: dy = [if turned[p] then w[p] else h[p] endif | p in 1..7];
        constraint diffn(x, y, dx, dy) /\\ forall(p in 1..7)(x[p] + dx[p] <= 7) /\\ {rule};
        solve minimize max(p in 1..7)(y[p] + dy[p]);""")
    walk = walk_on(flat := compiled_whole(path))
    assert sum(task.box is not None for task in walk.plan.tasks.values()) == 7
    assert assert_incremental_values_hold(flat, 60)
    assert_optimum_is_found(path, walk)


@pytest.mark.parametrize(
    ("rule", "goal", "best"),
    [("2 * t >= x + y", "minimize", -4), ("2 * t <= x + y", "maximize", -2)],
)
def test_a_variable_that_its_bounds_define_is_rounded_the_right_way(rule, goal, best, write):
    walk = walk_on(
        compiled_whole(
            write(f"""var -4..-2: x; var -4..-1: y; var -9..9: t; constraint {rule};
            solve {goal} t;""")
        )
    )
    assert best_of(walk, 10)[walk.model.objective] == best


def test_ants_build_routes_whose_stops_are_tied(write):
    """Sixty pickups and deliveries with time windows, in a few slices."""
    data = write(as_dzn(rich_generators.pdptw(np.random.default_rng(0))), "data.dzn")
    walk = walk_on(flat := compiled_whole(MODELS.with_name("rich") / "pdptw.mzn", data))
    assert Points(flat, NEVER).values(best_of(walk, 15))
