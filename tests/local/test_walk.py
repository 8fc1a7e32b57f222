"""The local search's incremental values, against a plain evaluation and the original model."""

import numba
import numpy as np
import pytest

import cpoaco
from cpoaco.files import MZN
from cpoaco.local import layout as L
from cpoaco.local.graph import lowering
from cpoaco.local.kernels.repellent import leave_mark, repels
from cpoaco.local.plan.plan import Unsearchable
from cpoaco.local.search.annealer import Annealer
from cpoaco.local.search.relinking import Relinking
from cpoaco.local.search.steering import SLICE
from cpoaco.model.reader import term_of
from generators import MODELS, generate
from random_models import GLOBALS, brute_force, random_model
from support import compiled_whole
from walks import anneal, assert_incremental_values_hold, best_of, walk_on, wander

FORMULATIONS = [f"{path.parent.name}/{path.stem}" for path in sorted(MODELS.glob("*/*.mzn"))]
# What each kind has to be read as, in any formulation.
STRUCTURES = {
    **dict.fromkeys(["tour", "deliveries", "windows", "prizes", "flowshop", "cars"], "orderings"),
    **dict.fromkeys(["jobshop", "flexible", "projects"], "tasks"),
    **dict.fromkeys(["assignment/matrix", "packing/matrix", "facilities/matrix"], "choices"),
    "colouring/matrix": "choices",
    **dict.fromkeys(["packing/ordered", "packing/sorted"], "labels"),
    **dict.fromkeys(["facilities", "lots", "tardiness"], "bounded"),
    "tardiness/conditional": "orderings",
}


@pytest.mark.parametrize("seed", range(2 * len(GLOBALS)))
def test_every_kind_of_constraint_is_evaluated_rightly(seed, write):
    text, objective = random_model(seed)
    flat, best = compiled_whole(write(text)), brute_force(objective)
    try:
        solutions = assert_incremental_values_hold(flat, 40)
    except Unsearchable as reason:
        assert best is None or "nothing to decide" in str(reason)
        return
    assert best is not None or not solutions
    if point := best is not None and best_of(walk := walk_on(flat), 20):
        assert point[walk.model.objective] <= best
        assert walk.model.admits(point)


@pytest.mark.parametrize("name", ["deliveries/successors", "tour/successors"])
def test_the_last_round_of_a_large_model_fills_the_work_that_is_really_left(
    name, write, monkeypatch
):
    monkeypatch.setattr("cpoaco.local.search.regime._MANY_DECISIONS", 1)
    data = write(generate(name.partition("/")[0], 0, 0.2), "data.dzn")
    walk = walk_on(compiled_whole(MODELS / f"{name}.mzn", data))
    assert (walk.parameters.ant_share > 0.7) == name.startswith("deliveries")
    annealer, slices, temperatures = Annealer(walk, np.random.default_rng(0)), 800, []
    for done in range(slices):
        # At first, the work that is left is thought to be a third of what it is.
        annealer.advance((slices - done) * SLICE / (3 if done < 200 else 1))
        temperatures.append(float(walk.control["temperature"]))
    cooling = temperatures[300 : slices - 100]
    assert cooling == sorted(cooling, reverse=True)
    assert cooling[-1] < cooling[0] / 2


@pytest.mark.parametrize("name", FORMULATIONS)
def test_a_formulation_is_read_and_solved(name, write):
    kind, model = name.partition("/")[0], MODELS / f"{name}.mzn"
    data = write(generate(kind, 0, 0.04 if kind == "cover" else 0.1), "data.dzn")
    flat = compiled_whole(model, data)
    walk = walk_on(flat)
    assert getattr(walk.plan, STRUCTURES.get(name) or STRUCTURES.get(kind, "free"))
    # Loads, times and costs are computed. Only a van's departure may be left to choose.
    assert not (walk.plan.orderings and walk.plan.free) or name == "windows/stays"
    assert_incremental_values_hold(flat, 30)
    point = best_of(walk, 30)
    assert point and walk.model.admits(point)

    # MiniZinc, on the source, has to agree.
    start = {
        own: [point[term_of(walk.model, flat, t)] for t in flat.elements(own)]
        for own in flat.outputs
    }
    facts = "".join(
        f"constraint array1d({own}) = {values};"
        if flat.outputs[own].shape
        else f"constraint {own} = {values[0]};"
        for own, values in start.items()
        if not own.startswith("X_INTRODUCED")
    )
    result = cpoaco.solve(model, [data, write(facts, "facts.mzn")], method="native")
    assert result.objective == point[walk.model.objective]


def test_the_words_of_a_roster_stay_accepted():
    flat = compiled_whole(MZN / "examples/roster.mzn", MZN / "examples/roster.dzn")
    walk = walk_on(flat)
    assert len(walk.plan.words) == 30
    for point, _ in wander(walk, 30):
        assert all(word.holds(point) for word in walk.plan.words)
    assert_incremental_values_hold(flat, 10)


def test_it_reaches_the_optimum_of_a_small_tour_and_keeps_the_symmetry_breaking(write):
    source = (MODELS / "tour/positions.mzn").read_text() + "constraint city[2] < city[n];"
    files = write(source), write(generate("tour", 0, 0.1), "data.dzn")
    walk = walk_on(flat := compiled_whole(*files))
    point = best_of(walk, 30)
    cities = [point[term_of(walk.model, flat, text)] for text in flat.elements("city")]
    exact = cpoaco.solve(MODELS / "tour/successors.mzn", files[1], solver="cp-sat", method="native")
    assert (exact.status, exact.objective) == ("optimal", point[walk.model.objective])
    assert cities[1] < cities[-1]


@pytest.mark.parametrize("learns", [True, False])
def test_only_accepted_moves_lay_trails(learns, write):
    flat = compiled_whole(
        MODELS / "tour/successors.mzn", write(generate("tour", 0, 0.3), "data.dzn")
    )
    walk = walk_on(flat, trails=learns)
    before = walk.moves.candidates.copy()
    best_of(walk, 5)
    assert (walk.moves.candidates[L.CHEAPEST] == before[L.CHEAPEST]).all()
    assert (walk.moves.candidates[L.TRAILS] != before[L.TRAILS]).any() == learns
    assert set(walk.moves.moves["source"]) == {L.UNIFORM, L.CHEAPEST, *[L.TRAILS] * learns}


@pytest.mark.parametrize(
    "name", ["deliveries/subcircuits", "deliveries/arcs", "assignment/matrix", "jobshop/pairs"]
)
def test_it_takes_over_a_solution_from_its_printed_values(name, write):
    data = write(generate(name.partition("/")[0], 0, 0.2), "data.dzn")
    flat = compiled_whole(MODELS / f"{name}.mzn", data)
    point, other = best_of(walk_on(flat), 10), walk_on(flat, seed=1)
    printed = [term_of(other.model, flat, t) for own in flat.outputs for t in flat.elements(own)]
    other.start_afresh()
    other.go_to(other.inputs_of({term: point[term] for term in printed}))
    assert not other.graph.state[0]["broken"]
    assert other.control["cost"] == point[other.model.objective]


@pytest.mark.parametrize("name", ["equations", "bounds"])
@pytest.mark.parametrize("limited", [False, True])
def test_a_flow_shop_is_one_cascade_with_the_values_of_its_definitions(name, limited, write):
    source = (MODELS / f"flowshop/{name}.mzn").read_text()
    # Many orders break this horizon.
    source = source.replace("0..sum(duration)", "0..2500") if limited else source
    flat = compiled_whole(write(source), write(generate("flowshop", 0, 0.6), "data.dzn"))
    assert limited or L.CASCADE in walk_on(flat).graph.nodes["kind"]
    assert assert_incremental_values_hold(flat, 40)


def test_pairs_on_equal_machines_become_resources_and_only_able_machines_are_tried(write):
    data = write(generate("flexible", 0, 0.6), "data.dzn")
    walks = [
        walk_on(flat := compiled_whole(MODELS / f"flexible/{name}.mzn", data))
        for name in ("cumulative", "pairs")
    ]
    assert len(walks[0].plan.resources) == len(walks[1].plan.resources) > 1
    assert all(arc.kind == L.ALWAYS for task in walks[1].plan.tasks.values() for arc in task.arcs)
    assert assert_incremental_values_hold(flat, 30) == 30


OPEN_SHOP = """include "disjunctive.mzn"; array[1..5, 1..5] of var 0..900: s;
array[1..5, 1..5] of int: d = array2d(1..5, 1..5, [k * k * 7 mod 53 + 1 | k in 1..25]);
constraint forall(k in 1..5)(disjunctive(s[k, ..], d[k, ..]) /\\ disjunctive(s[.., k], d[.., k]));
solve minimize max(j, m in 1..5)(s[j, m] + d[j, m]);"""


@pytest.mark.parametrize("name", ["disjunctive", "pairs", "big-m", "open"])
def test_tabu_search_alone_reaches_the_optimum_of_a_small_shop(name, write):
    data = write(generate("jobshop", 0, 0.2), "data.dzn")
    files = [write(OPEN_SHOP)] if name == "open" else [MODELS / f"jobshop/{name}.mzn", data]
    walk = walk_on(compiled_whole(*files))
    assert walk.regime.tries_tabu_search
    walk.control["tenure"] = 5
    for point, feasible in wander(walk, 400):
        assert feasible and walk.model.admits(point)
        assert walk.control["cost"] == point[walk.model.objective]
    exact = cpoaco.solve(files[0], files[1:], solver="cp-sat", method="native")
    assert (exact.status, exact.objective) == ("optimal", walk.control["record"])


def test_a_relinked_schedule_keeps_each_order_on_which_the_pool_agrees(write):
    data = write(generate("jobshop", 0, 0.3), "data.dzn")
    walk = walk_on(compiled_whole(MODELS / "jobshop/disjunctive.mzn", data))
    relinking, orders = Relinking(walk, np.random.default_rng(0)), []

    def order():
        starts = np.array([walk.current()[start] for start in walk.plan.tasks])
        machines = np.array([task.uses[0].resource for task in walk.plan.tasks.values()])
        return (starts[:, None] < starts) & (machines[:, None] == machines)

    for _ in range(2):
        walk.start_afresh()
        orders.append(order())
        relinking.offer(walk.current(), float(walk.control["cost"]))
    assert relinking.draw() is None
    walk.go_to(next(filter(None, (relinking.draw() for _ in range(9)))))
    assert order()[orders[0] & orders[1]].all()
    assert all((order() != each).any() for each in orders)


def test_a_start_that_nothing_reads_still_keeps_to_its_domain(write):
    source = """include "disjunctive.mzn"; array[1..4] of var 0..30: s; var 0..9: early;
        constraint disjunctive(s ++ [early], [5, 6, 7, 8, 4]); solve minimize s[1] + 2 * s[2];"""
    flat = compiled_whole(write(source))
    assert 0 < assert_incremental_values_hold(flat, 60) < 60


def test_shared_resources_may_have_any_horizon(write):
    source = """include "cumulative.mzn"; array[1..6] of var -(10^7)..10^8: s;
        array[1..6] of int: d = [10^6 * k | k in [3, 5, 2, 4, 1, 6]];
        constraint cumulative(s, d, [2, 1, 2, 1, 3, 1], 3);
        constraint cumulative(s, d, [1, 2, 0, 1, 1, 1], 3);
        solve minimize max(k in 1..6)(s[k] + d[k]);"""
    walk = walk_on(flat := compiled_whole(model := write(source)))
    assert len(walk.plan.tasks) == 6
    assert assert_incremental_values_hold(flat, 30) == 30
    exact = cpoaco.solve(model, solver="cp-sat", method="native")
    assert (exact.status, exact.objective) == ("optimal", best_of(walk, 10)[walk.model.objective])


def test_a_second_value_is_searched_where_the_cost_wants_one(write):
    source = """array[1..3, 1..4] of var bool: x; constraint forall(r in 1..3)(exists(x[r, ..]));
        solve %s sum(x);"""
    for sense, choices, best in ("minimize", 3, 3), ("maximize", 0, 12):
        walk = walk_on(compiled_whole(write(source % sense)))
        assert (len(walk.plan.choices), best_of(walk, 3)[walk.model.objective]) == (choices, best)


def test_a_table_that_lacks_combinations_still_forbids_them(write):
    source = """include "table.mzn"; var 0..5: a; var 0..5: b; var 0..9: cost;
        constraint table([a, b, cost], [| 1, 1, 2 | 1, 2, 9 | 2, 2, 8 | 3, 1, 7 |]);
        solve minimize cost - 4 * a - b;"""
    walk = walk_on(flat := compiled_whole(write(source)))
    assert len(walk.plan.free) == 2
    assert assert_incremental_values_hold(flat, 40)
    assert best_of(walk, 3)[walk.model.objective] == -6


def test_an_optional_task_waits_for_its_window_only_if_it_is_present(write):
    source = """include "globals.mzn"; array[1..7] of var opt 0..40: s;
        array[1..7] of int: opens = [3, 4, 10, 0, 12, 11, 5];
        constraint disjunctive(s, [4, 5, 2, 6, 3, 6, 4]);
        constraint forall(k in 1..7)(s[k] >= opens[k] /\\ s[k] <= opens[k] + 3);
        solve maximize sum(k in 1..7)(k * occurs(s[k]));"""
    walk = walk_on(flat := compiled_whole(model := write(source)))
    assert (len(walk.plan.tasks), len(walk.plan.free)) == (7, 7)
    assert assert_incremental_values_hold(flat, 40)
    exact = cpoaco.solve(model, solver="cp-sat", method="native")
    assert (exact.status, exact.objective) == ("optimal", best_of(walk, 10)[walk.model.objective])


def test_a_fleet_that_has_to_be_used_in_full_is_still_counted(write):
    source = (MODELS / "deliveries/one-depot.mzn").read_text().replace("<= vans", "= vans + 2")
    flat = compiled_whole(write(source), write(generate("deliveries", 0, 0.1), "data.dzn"))
    assert walk_on(flat).plan.orderings[0].is_open
    assert assert_incremental_values_hold(flat, 60)


@pytest.mark.parametrize(
    "rules",
    [
        "forall(k in 1..4)(x[y[k]] = k) /\\ x[z] = 2",
        "forall(k in 1..4)(x[k] <= min(x[k mod 4 + 1], y[k]) + 1)",
    ],
)
def test_what_only_resembles_an_inverse_or_symmetry_breaking_is_kept(rules, write):
    source = f"""array[1..4] of var 1..4: x; array[1..4] of var 1..4: y; var 1..4: z;
        constraint {rules}; solve maximize sum(k in 1..4)(k * x[k] - y[k]) + z;"""
    flat = compiled_whole(write(source))
    assert not walk_on(flat).plan.labels
    assert assert_incremental_values_hold(flat, 80)


LANES = """include "diffn.mzn"; array[1..7] of var 0..40: s; array[1..7] of var 1..2: lane;
array[1..7] of int: d = [3, 5, 2, 4, 1, 6, 4]; array[1..7] of int: due = [9, 9, 12, 20, 21, 22, 10];
constraint lane[1] = 1 /\\ diffn(s, lane, d, [1 | k in 1..7]);
solve minimize sum(k in 1..7)(k * %s);"""


@pytest.mark.parametrize("cost", ["(s[k] + d[k])", "abs(s[k] + d[k] - due[k])"])
def test_lanes_are_machines_and_a_task_waits_if_that_pays(cost, write):
    walk = walk_on(flat := compiled_whole(model := write(LANES % cost)))
    is_list = walk.regime.telling_move == L.UNBLOCK
    assert (len(walk.plan.resources), is_list) == (2, "abs" not in cost)
    assert assert_incremental_values_hold(flat, 60)
    exact = cpoaco.solve(model, solver="cp-sat", method="native")
    assert (exact.status, exact.objective) == ("optimal", best_of(walk, 40)[walk.model.objective])


def frozen(name, learns, write):
    """A walk at a temperature at which nearly every move loses, and its tries in a fixed work."""
    data = write(generate(name.partition("/")[0], 0, 0.3), "data.dzn")
    walk = walk_on(compiled_whole(MODELS / f"{name}.mzn", data), trails=learns)
    best_of(walk, 20)
    walk.control["temperature"], walk.moves.moves["tries"] = 0.01, 0
    anneal(walk, 5_000_000)
    return walk, walk.moves.moves["tries"].sum()


@pytest.mark.parametrize("name", ["exams/periods", "tardiness/positions"])
def test_marks_spare_the_work_of_moves_that_have_lost(name, write):
    (_, marked), (plain, unmarked) = (frozen(name, learns, write) for learns in (True, False))
    assert marked > 1.5 * unmarked
    assert not plain.moves.marks["loss"].any()


def test_a_mark_fades_until_its_move_is_tried_again(write):
    walk, _ = frozen("exams/periods", True, write)
    leave = numba.njit(lambda moves, key, loss: leave_mark(moves, key, loss))
    ask = numba.njit(lambda moves, key, loss: repels(moves, key, loss))
    walk.control["temperature"], key = 1, 0x123456789ABCDEF
    leave(walk.moves, key, 1e9)
    assert not ask(walk.moves, key + (1 << 20), 1.0)
    assert not ask(walk.moves, key, 1e9)
    assert 10 < sum(ask(walk.moves, key, 1.0) for _ in range(100)) <= 20


@pytest.mark.parametrize(("sense", "domain"), [("minimize", "0..3"), ("maximize", "-3..0")])
def test_the_worst_allowed_cost_is_no_constraint_on_the_way(sense, domain, write):
    model = write(f"""
        array[1..40] of var 1..9: x;
        var {domain}: total;
        constraint total = {"-" * (sense == "maximize")}sum(i in 1..40)(abs(x[i] - 1 - i mod 9));
        solve {sense} total;
    """)
    walk = walk_on(compiled_whole(model))
    walk.start_afresh()
    assert walk.control["cost"] > walk.ceiling == 3 and not walk.graph.state[0]["broken"]
    assert best_of(walk, 20)[walk.model.objective] == 0


def test_a_point_above_the_worst_allowed_cost_is_no_solution(write):
    model = write("""
        include "all_different.mzn";
        array[1..8] of var 1..40: x;
        var 0..35: total = sum(x);
        constraint all_different(x);
        solve minimize total;
    """)
    annealer = Annealer(walk_on(compiled_whole(model)), np.random.default_rng(0))
    for _ in range(80):
        annealer.advance()
    assert (annealer.best_cost, annealer.solution, annealer.results) == (36, None, [])


@pytest.mark.parametrize(("extreme", "least"), [("max", 1 + 2 + 3 + 4), ("min", 1)])
def test_a_variable_that_is_the_extreme_of_its_own_array_is_searched(extreme, least, write):
    model = write(f"""
        array[1..6] of var 1..9: x;
        constraint x[2] = {extreme}(x);
        solve minimize sum(i in 1..6)((1 + 9 * (i = 2)) * abs(x[i] - i));
    """)
    walk = walk_on(flat := compiled_whole(model))
    assert set(walk.plan.free) <= {term_of(walk.model, flat, t) for t in flat.elements("x")}
    assert best_of(walk, 20)[walk.model.objective] == least


def test_a_tour_for_prizes_takes_its_candidates_from_the_distances(write):
    places = np.random.default_rng(0).permutation(30) ** 2
    model = write(f"""
        include "subcircuit.mzn";
        array[1..30] of int: at = {places.tolist()};
        array[1..30] of var 1..30: next;
        constraint subcircuit(next) /\\ next[1] != 1;
        constraint sum(c in 1..30)([abs(at[c] - own) | own in at][next[c]]) <= 900;
        solve maximize sum(c in 1..30)(c * (next[c] != c));
    """)
    walk = walk_on(compiled_whole(model))
    items = walk.plan.orderings[0].heads
    for item, candidates in list(enumerate(walk.moves.candidates[L.CHEAPEST]))[1:-1]:
        away = abs(places - places[items[item] - 1])
        stops = [items[each] - 1 for each in candidates if items[each] != L.ENDLESS]
        assert away[stops].max() <= np.sort(away)[L.CANDIDATES]


@pytest.mark.parametrize("name", ["tour/successors", "assignment/integers"])
def test_long_rows_of_costs_as_nodes_cost_the_same_as_tables(name, write, monkeypatch):
    data = write(generate(name.partition("/")[0], 0, 0.3), "data.dzn")
    flat = compiled_whole(MODELS / f"{name}.mzn", data)
    tabled = walk_on(flat)
    monkeypatch.setattr(lowering, "_LONG_ROW", 2)
    monkeypatch.setattr(lowering, "_MOST_LABELS", 2)
    walk = walk_on(flat)
    assert L.LOOKUP in walk.graph.nodes["kind"]
    assert L.LOOKUP not in tabled.graph.nodes["kind"]
    assert walk.control["cost_is_separable"] == tabled.control["cost_is_separable"] == 1
    assert walk.moves.pool.tolist() == tabled.moves.pool.tolist()
    assert_incremental_values_hold(flat, 20)
