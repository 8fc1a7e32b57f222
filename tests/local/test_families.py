"""The families of a large model are restated as few long constraints, which must say the same."""

import itertools

import numpy as np
import pytest

from cpoaco.local.plan.plan import Unsearchable
from cpoaco.local.reading import Reading
from cpoaco.model.families import Family
from cpoaco.model.reader import term_of
from generators import MODELS, generate
from support import compiled_whole
from walks import assert_incremental_values_hold, best_of, values_of, walk_on

pytestmark = pytest.mark.usefixtures("in_bulk")


def unread_booleans(walk):
    return sum(family.size for family in walk.plan.unread)


def least_cost(flat):
    """The best that the search finds, once its points have been compared with the model."""
    assert_incremental_values_hold(flat, 20)
    walk = walk_on(flat)
    return best_of(walk, 20)[walk.model.objective]


LENGTHS, WEIGHTS = [3, 1, 4, 2, 5], [2, 5, 1, 4, 3]
ONE_MACHINE = f"""
    array[1..5] of int: d = {LENGTHS}; array[1..5] of int: w = {WEIGHTS};
    array[1..5] of var 0..40: s; array[1..5] of var 0..45: e; array[1..5] of var 1..9: own;
    constraint forall(i in 1..5)(e[i] = s[i] + d[i] /\\ d[i] <= own[i] /\\ own[i] <= 6);
    solve minimize sum(i in 1..5)(w[i] * s[i]);"""


def least_waiting(apart):
    """Over all orders, where each task starts once the earlier ones that it clashes with end."""
    costs = []
    for order in itertools.permutations(range(5)):
        starts = {}
        for task in order:
            ends = [starts[t] + LENGTHS[t] for t in starts if apart(*sorted([t + 1, task + 1]))]
            starts[task] = max(ends, default=0)
        costs.append(sum(WEIGHTS[task] * start for task, start in starts.items()))
    return min(costs)


@pytest.mark.parametrize("end", ["s[{0}] + d[{0}]", "e[{0}]", "s[{0}] + own[{0}]"])
def test_clauses_for_all_pairs_become_a_machine(end, write):
    either = f"{end.format('i')} <= s[j] \\/ {end.format('j')} <= s[i]"
    flat = compiled_whole(
        write(f"{ONE_MACHINE} constraint forall(i, j in 1..5 where i < j)({either});")
    )
    walk = walk_on(flat)
    assert (walk.plan.resources, unread_booleans(walk)) == ([None], 20)
    assert least_cost(flat) == least_waiting(lambda i, j: True)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("condition", ["true", "m[i] = m[j]", "not (m[i] != m[j])"])
def test_pairs_with_changeovers_become_machines(condition, seed, write):
    setups = np.random.default_rng(seed).integers(0, 4, (5, 5))
    rules = f"""array[1..5] of var 1..2: m;
        array[1..5, 1..5] of int: setup = array2d(1..5, 1..5, {setups.ravel().tolist()});
        predicate before(int: i, int: j) = e[i] + setup[i, j] <= s[j];
        constraint forall(i, j in 1..5 where i < j)(
          {condition} -> before(i, j) \\/ before(j, i));"""
    flat = compiled_whole(write(ONE_MACHINE + rules))
    walk, machines = walk_on(flat), 1 if condition == "true" else 2
    assert walk.plan.resources == [None] * machines
    assert not walk.plan.model.constraints
    assert unread_booleans(walk) >= 15

    def waiting(order):
        starts = {}
        for task in order:
            ends = [starts[t] + LENGTHS[t] + setups[t, task] for t in starts]
            starts[task] = max(ends, default=0)
        return sum(WEIGHTS[task] * start for task, start in starts.items())

    cuts = range(6) if machines == 2 else [0]
    orders = itertools.product(itertools.permutations(range(5)), cuts)
    assert least_cost(flat) == min(waiting(own[:at]) + waiting(own[at:]) for own, at in orders)


@pytest.mark.parametrize("condition", ["m[i] = m[j mod 5 + 1]", "m[i] != m[j]", "m[i] = m[j] + 1"])
def test_other_conditions_make_no_machines(condition, write):
    rules = f"""array[1..5] of var 1..2: m; constraint forall(i, j in 1..5 where i < j)(
        {condition} -> e[i] <= s[j] \\/ e[j] <= s[i]);"""
    flat = compiled_whole(write(ONE_MACHINE + rules))
    assert not walk_on(flat).plan.resources
    assert_incremental_values_hold(flat, 20)


def test_machines_whose_starts_are_computed_are_left_to_a_plainer_reading(write):
    flat = compiled_whole(
        write("""array[1..5] of var 0..9: x; array[1..5] of var int: s = [v * v | v in x];
        constraint forall(i, j in 1..5 where i < j)(s[i] + 4 <= s[j] \\/ s[j] + 4 <= s[i]);
        solve minimize sum(s);""")
    )
    with pytest.raises(Unsearchable, match="not free"):
        walk_on(flat)
    walk = walk_on(flat, reading=Reading.STATED)
    assert best_of(walk, 20)[walk.model.objective] == 0 + 4 + 9 + 16 + 25


def test_tasks_whose_lengths_may_be_negative_make_no_machine(write):
    flat = compiled_whole(
        write("""array[1..5] of var -2..3: d; array[1..5] of var 0..40: s;
        constraint forall(i, j in 1..5 where i < j)(s[i] + d[i] <= s[j] \\/ s[j] + d[j] <= s[i]);
        constraint sum(d) >= 3; solve minimize sum(s);""")
    )
    assert not walk_on(flat).plan.resources
    assert_incremental_values_hold(flat, 20)


@pytest.mark.parametrize("seed", range(8))
def test_only_tasks_that_all_exclude_each_other_become_a_machine(seed, write):
    pairs = list(itertools.combinations(range(1, 6), 2))
    chosen = [pairs[at] for at in np.random.default_rng(seed).permutation(10)[: 5 + seed // 2]]
    rules = [f"s[{i}] + d[{i}] <= s[{j}] \\/ s[{j}] + d[{j}] <= s[{i}]" for i, j in chosen]
    flat = compiled_whole(write(ONE_MACHINE + "".join(f"constraint {rule};" for rule in rules)))
    assert least_cost(flat) == least_waiting(lambda *pair: pair in chosen)


def test_a_boolean_that_a_further_rule_reads_keeps_its_definition(write):
    rules = """
        array[1..5, 1..5] of var bool: before =
            array2d(1..5, 1..5, [s[i] + d[i] <= s[j] | i, j in 1..5]);
        constraint forall(i, j in 1..5 where i < j)(before[i, j] \\/ before[j, i]);
        constraint before[3, 2] + before[5, 4] + before[1, 4] >= 2;"""
    flat = compiled_whole(write(ONE_MACHINE + rules))
    walk = walk_on(flat)
    assert (walk.plan.resources, unread_booleans(walk)) == ([None], 17)
    assert least_cost(flat) > least_waiting(lambda i, j: True)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("kind", "rule"), [("bool", "not x[{0}] \\/ not x[{1}]"), ("0..1", "x[{0}] + x[{1}] <= 1")]
)
def test_conflicts_on_all_values_of_a_pair_become_a_difference(kind, rule, seed, write):
    rng, pairs = np.random.default_rng(seed), list(itertools.combinations(range(5), 2))
    costs, barred = rng.integers(1, 30, (5, 4)), rng.random((len(pairs), 4)) < 0.8
    clashes = [(*pairs[at], colour) for at, colour in np.argwhere(barred)]
    rules = [rule.format(f"{a}, {c}", f"{b}, {c}") for a, b, c in clashes]
    flat = compiled_whole(
        write(f"""array[0..4, 0..3] of var {kind}: x;
        constraint forall(v in 0..4)(sum(x[v, ..]) = 1) /\\ forall([{", ".join(rules)}]);
        solve minimize sum(k in 1..20)({costs.ravel().tolist()}[k] * array1d(x)[k]);""")
    )
    kept = [own for own in walk_on(flat).plan.model.constraints if isinstance(own, Family)]
    assert sum(family.size for family in kept if family.are_differences) == barred.all(axis=1).sum()
    assert least_cost(flat) == min(
        costs[range(5), colours].sum()
        for colours in itertools.product(range(4), repeat=5)
        if not any(colours[a] == c == colours[b] for a, b, c in clashes)
    )


SITES = """
    array[1..3] of int: rent = [7, 4, 9]; array[1..4] of int: demand = [2, 3, 1, 2];
    array[1..4, 1..3] of int: cost = [|1, 8, 3|6, 2, 4|5, 9, 1|2, 7, 3|];
    array[1..3] of var bool: open;
    constraint forall(s in 1..3)(sum(c in 1..4)(demand[c] * served(c, s)) <= 5);
    solve minimize sum(s in 1..3)(rent[s] * open[s] + sum(c in 1..4)(cost[c, s] * served(c, s)));"""
BY_MATRIX = """
    array[1..4, 1..3] of var {}: x; function var int: served(int: c, int: s) = x[c, s];
    constraint forall(c in 1..4)(sum(x[c, ..]) {} 1);
    constraint forall(c in 1..4, s in 1..3)(x[c, s] {} open[s]);"""
BY_INTEGERS = """
    array[1..4] of var 1..3: x; function var int: served(int: c, int: s) = x[c] = s;
    constraint forall(c in 1..4, s in 1..3)(x[c] = s -> open[s]);"""


@pytest.mark.parametrize(
    ("rules", "unread"),
    [
        (BY_MATRIX.format("0..1", "=", "<="), 12),
        (BY_MATRIX.format("bool", "=", "->"), 12),
        (BY_INTEGERS, 12),
        (BY_MATRIX.format("0..1", ">=", "<="), 12),
    ],
)
def test_sites_that_serve_anybody_are_open(rules, unread, write):
    rent, demand = np.array([7, 4, 9]), np.array([2, 3, 1, 2])
    cost = np.array([[1, 8, 3], [6, 2, 4], [5, 9, 1], [2, 7, 3]])
    least = min(
        rent[[*{*sites}]].sum() + cost[range(4), sites].sum()
        for sites in itertools.product(range(3), repeat=4)
        if np.bincount(sites, demand).max() <= 5
    )
    flat = compiled_whole(write(SITES + rules))
    walk = walk_on(flat)
    assert (unread_booleans(walk), len(walk.plan.free), len(walk.plan.bounded)) == (unread, 4, 3)
    assert least_cost(flat) == least


@pytest.mark.parametrize("seed", range(12))
def test_sums_of_tests_mean_the_same_as_counts_and_lookups(seed, write):
    rng, points = np.random.default_rng(seed), np.array([*itertools.product([0, 1, 3], repeat=4)])

    def random_sum():
        """Over one value, over one variable, or over all; with weights that may be all 1 or -1."""
        weights = rng.integers(-3, 4, (4, 4)) if rng.random() < 0.5 else np.ones((4, 4), int)
        weights = weights * rng.choice([1, -1])
        weights *= [np.eye(4, dtype=int)[1], np.eye(4, dtype=int)[:, :1], 1][rng.integers(3)]
        text = " + ".join(f"{w} * (x[{i + 1}] = {v})" for (i, v), w in np.ndenumerate(weights))
        return text, weights[range(4), points].sum(axis=1)

    rules, allowed, witness = [], np.ones(len(points), bool), rng.integers(len(points))
    for relation, test in (("=", np.equal), ("<=", np.less_equal), (">=", np.greater_equal)):
        text, values = random_sum()
        rules.append(f"constraint {text} {relation} {values[witness]};")
        allowed &= test(values, values[witness])
    text, costs = random_sum()
    model = f"array[1..4] of var {{0, 1, 3}}: x; {''.join(rules)} solve minimize sum(x) + {text};"
    flat = compiled_whole(write(model))
    assert least_cost(flat) == (costs + points.sum(axis=1))[allowed].min()


@pytest.mark.parametrize(
    ("name", "structure"),
    [
        ("assignment/matrix", "choices"),
        ("facilities/matrix", "bounded"),
        ("flowshop/matrix", "orderings"),
        ("jobshop/pairs", "tasks"),
        ("packing/matrix", "choices"),
        ("packing/sorted", "labels"),
    ],
)
def test_a_restated_model_keeps_its_structure(name, structure, write):
    data = write(generate(name.partition("/")[0], 0, 0.2), "data.dzn")
    flat = compiled_whole(MODELS / f"{name}.mzn", data)
    assert_incremental_values_hold(flat, 20)
    walk = walk_on(flat)
    assert unread_booleans(walk)
    assert getattr(walk.plan, structure)
    assert best_of(walk, 30)


def test_a_tour_by_arcs_keeps_its_booleans(write):
    flat = compiled_whole(MODELS / "tour/matrix.mzn", write(generate("tour", 0, 0.1), "data.dzn"))
    walk = walk_on(flat)
    assert len(walk.plan.orderings) == 1
    assert best_of(walk, 5)


@pytest.mark.parametrize("reading", [Reading.FULL, Reading.BARE])
def test_a_solution_by_its_printed_cells_is_adopted(reading, write):
    flat = compiled_whole(write(SITES + BY_MATRIX.format("0..1", "=", "<=")))
    walk, cells = (
        walk_on(flat, reading=reading),
        np.eye(3, dtype=int)[[2, 1, 2, 0]].ravel().tolist(),
    )
    terms = [term_of(walk.model, flat, text) for text in flat.elements("x")]
    walk.go_to(walk.inputs_of(dict(zip(terms, cells, strict=True))))
    assert values_of("x", flat, walk, walk.point(walk.current())) == cells
