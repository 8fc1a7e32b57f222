"""Each move by itself: it keeps the graph right, and does what its name says."""

import itertools

import numba
import numpy as np
import pytest

from cpoaco.local import layout as L
from cpoaco.local.kernels.clashes import least_clashing
from cpoaco.local.kernels.references import by_reference
from generators import MODELS, generate
from support import compiled_whole
from walks import (
    anneal,
    assert_incremental_values_hold,
    best_of,
    only_moves,
    values_of,
    walk_on,
)

TOURNAMENT = """include "all_different.mzn";
array[1..6, 1..10] of var 1..6: opponent; array[1..6, 1..10] of var bool: home;
constraint forall(t in 1..6, r in 1..10)(opponent[t, r] != t /\\ opponent[opponent[t, r], r] = t
  /\\ home[opponent[t, r], r] != home[t, r]);
constraint forall(t in 1..6)(all_different(r in 1..10)(opponent[t, r] + 6 * home[t, r]));
solve minimize sum(t in 1..6, r in 1..9)(
  abs(opponent[t, r] - opponent[t, r + 1]) * t + home[t, r] * r);"""
DUPLEX = """array[1..12] of var {10, 20, 30, 40, 248, 258, 268, 278}: f;
constraint forall(k in 1..6)(abs(f[2 * k - 1] - f[2 * k]) = 238);
solve minimize sum(a, b in 1..12 where a < b)(a * (abs(f[a] - f[b]) <= 10));"""
AMOUNTS = """array[1..8] of var 0..30: x; constraint sum(x) = 60;
solve minimize sum(k in 2..8)(abs(x[k] - x[k - 1] - k));"""
EARLY = """include "disjunctive.mzn"; array[1..6] of var 0..60: s;
constraint disjunctive(s, [3, 5, 2, 4, 1, 6]); solve minimize sum(k in 1..6)(abs(s[k] - 7 * k));"""
TEXTS = {"tournament": TOURNAMENT, "duplex": DUPLEX, "amounts": AMOUNTS, "early": EARLY}
# For each kind of move, the models that it is tested on.
SUBJECTS = {
    "SET": ["assignment/integers"],
    "SWAP": ["assignment/integers"],
    "TRANSFER": ["amounts"],
    "REASSIGN": ["facilities/integers"],
    "STRETCHES": ["tournament"],
    "COLUMNS": ["tournament"],
    "CORNERS": ["tournament"],
    "FORCED": ["duplex"],
    "REPAIR": ["duplex"],
    "BEST_VALUE": ["exams/periods"],
    "VALUE_SYMMETRY": ["exams/periods"],
    "ROW_SYMMETRY": ["tournament"],
    "COLUMN_SYMMETRY": ["tournament"],
    "VARIABLE_ANT": ["assignment/integers", "exams/periods"],
    "VALUE_ANT": ["packing/loads"],
    "REVERSE": ["tour/successors"],
    "INSERT": ["prizes/subcircuit"],
    "EXCHANGE": ["windows/successors"],
    "TAILS": ["deliveries/successors"],
    "SEGMENTS": ["tour/successors"],
    "RENUMBER": ["flowshop/equations"],
    "ROUTE_ANT": [
        "windows/successors",
        "prizes/subcircuit",
        "deliveries/rows",
        "deliveries/subcircuits",
    ],
    "EMPTY_ROUTE": ["deliveries/successors", "deliveries/one-depot"],
    "UNBLOCK": ["jobshop/disjunctive"],
    "RELIST": ["jobshop/disjunctive"],
    "SWAP_TASKS": ["flexible/cumulative"],
    "CHANGE_MODE": ["flexible/cumulative"],
    "RETIME": ["early"],
    "TASK_ANT": ["flexible/cumulative"],
}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """The FlatZinc of a model by its name. Each is compiled once."""
    folder, compiled = tmp_path_factory.mktemp("moves"), {}

    def find(name):
        if name not in compiled:
            if name in TEXTS:
                (files := [folder / "model.mzn"])[0].write_text(TEXTS[name])
            else:
                files = [MODELS / f"{name}.mzn", folder / "data.dzn"]
                files[1].write_text(generate(name.partition("/")[0], 0, 0.2))
            compiled[name] = compiled_whole(*files)
        return compiled[name]

    return find


def test_every_kind_of_move_has_a_subject():
    assert [getattr(L, name) for name in SUBJECTS] == list(range(L.KINDS_OF_MOVE))


@pytest.mark.parametrize(("kind", "name"), [(k, n) for k in SUBJECTS for n in SUBJECTS[k]])
def test_a_move_changes_the_point_and_keeps_the_graph_right(kind, name, model):
    assert_incremental_values_hold(model(name), 25, getattr(L, kind))
    walk = walk_on(model(name))
    only_moves(walk, getattr(L, kind))
    walk.start_afresh()
    before, walk.control["temperature"] = walk.current(), 1e6
    anneal(walk, tries=200)
    assert walk.current() != before


def feasible_changes(flat, kind, name, tries=300):
    """From a solution, by moves that may break nothing: the positions that each has changed."""
    walk = walk_on(flat)
    best_of(walk, 40)
    walk.go_to(walk.saved())
    assert not walk.graph.state[0]["broken"]
    only_moves(walk, kind)
    walk.control["temperature"], walk.control["scale"], walk.control["tick"] = 1e6, 1e14, 2**60
    seen = [values_of(name, flat, walk, walk.point(walk.current()))]
    for _ in range(tries):
        anneal(walk, tries=1)
        point = walk.point(walk.current())
        assert walk.model.admits(point)
        seen.append(values_of(name, flat, walk, point))
    seen = np.array(seen)
    return [(old, new) for old, new in itertools.pairwise(seen) if (old != new).any()]


def test_a_forced_change_takes_the_partner_along(model):
    assert not feasible_changes(model("duplex"), L.SET, "f")
    changes = feasible_changes(model("duplex"), L.FORCED, "f")
    assert len(changes) > 150
    assert all((old != new).sum() == 2 for old, new in changes)


def test_an_exchange_of_two_values_is_a_kempe_chain(model):
    changes = feasible_changes(model("exams/periods"), L.VALUE_SYMMETRY, "period")
    assert max((old != new).sum() for old, new in changes) > 2
    assert all(len({*old[old != new], *new[old != new]}) == 2 for old, new in changes)


def test_an_exchange_of_columns_is_a_partial_swap_of_rounds(model):
    changes = feasible_changes(model("tournament"), L.COLUMN_SYMMETRY, "opponent")
    changed = [(old != new).reshape(6, 10) for old, new in changes]
    assert all(cells.any(axis=0).sum() == 2 for cells in changed)
    assert len(changed) > 100


def test_an_exchange_of_rows_is_a_partial_swap_of_teams(model):
    changes = feasible_changes(model("tournament"), L.ROW_SYMMETRY, "opponent")
    rounds = [(old != new).reshape(6, 10).any(axis=0).sum() for old, new in changes]
    assert len(rounds) > 100 and min(rounds) < 8


def test_a_route_is_emptied_into_the_others(write):
    source = (
        (MODELS / "deliveries/successors.mzn").read_text().replace("0..capacity", "0..9 * capacity")
    )
    flat = compiled_whole(write(source), write(generate("deliveries", 0, 0.3), "data.dzn"))
    walk = walk_on(flat)
    only_moves(walk, L.EMPTY_ROUTE)
    walk.start_afresh()
    walk.control["temperature"] = 1e9

    def routes():
        depots = walk.moves.items["depot"][walk.moves.items["order"]]
        return (np.diff(depots) < 0).sum()

    assert routes() > 2
    anneal(walk, tries=1)
    assert walk.moves.moves["gain"].sum() + walk.moves.moves["uphill"].sum() > 0
    anneal(walk, tries=100)
    assert routes() == 1


@pytest.mark.parametrize("trails", [True, False])
def test_an_ant_follows_a_strong_trail(trails, model):
    walk = walk_on(model("assignment/integers"), trails=trails, attraction=100, noise=0)
    walk.start_afresh()
    only_moves(walk, L.VARIABLE_ANT)
    walk.control["temperature"], followed = 1e9, 0
    for _ in range(100):
        walk.moves.candidates[L.TRAILS] = 2
        before = walk.moves.variables["value"].copy()
        anneal(walk, tries=1)
        followed += ((walk.moves.variables["value"] == 2) & (before != 2)).sum()
        walk.start_afresh()
    assert (followed > 150) == trails


@pytest.mark.parametrize(
    ("name", "place_matters"), [("deliveries/successors", False), ("windows/successors", True)]
)
def test_ants_learn_whether_a_route_that_refuses_a_stop_has_room_elsewhere(
    name, place_matters, model
):
    walk = walk_on(model(name))
    best_of(walk, 20)
    only_moves(walk, L.ROUTE_ANT)
    walk.control["scale"], walk.control["tick"], walk.control["futile_retries"] = 1e9, 2**60, 0
    walk.go_to(walk.saved())
    anneal(walk, tries=3000)
    assert (walk.control["futile_retries"] < 1000) == place_matters


@numba.njit
def least_clashing_value(graph, moves, number):
    return least_clashing(by_reference(graph), by_reference(moves), number)


@pytest.mark.parametrize("cost", ["max(x)", "sum(c in 1..12)(count(x, c) > 0)", "nvalue(x)"])
def test_a_clashing_variable_keeps_below_the_lids(cost, write):
    flat = compiled_whole(
        write(f"""include "globals.mzn"; array[1..12] of var 1..12: x;
        constraint forall(a, b in 1..12 where a < b /\\ a + b != 13)(x[a] != x[b]);
        solve minimize {cost};""")
    )
    walk = walk_on(flat)
    walk.go_to(dict(zip(sorted(walk.plan.free), [1, 2, 3, 4, 5, 6, 6, 5, 4, 3, 2, 7], strict=True)))
    assert min(least_clashing_value(walk.graph, walk.moves, at) for at in range(1, 11)) > 7
    walk.lower_lids(7)
    assert max(least_clashing_value(walk.graph, walk.moves, at) for at in range(1, 11)) <= 7


@pytest.mark.parametrize(("first", "may_take_it"), [(4, True), (13, False)])
def test_a_clashing_variable_takes_a_counted_value_while_there_is_room(first, may_take_it, write):
    flat = compiled_whole(
        write("""array[1..12] of var 1..13: x;
        constraint forall(a, b in 1..12 where a < b /\\ a + b != 13)(x[a] != x[b]);
        constraint sum(k in 1..12)(x[k] = 3) <= sum(k in 1..12)(x[k] = 4);
        solve minimize sum(k in 1..12)(k * x[k]);""")
    )
    walk = walk_on(flat)
    walk.go_to(dict(zip(sorted(walk.plan.free), [first, 1, 1, 2, *range(5, 13)], strict=True)))
    taken = {least_clashing_value(walk.graph, walk.moves, 1) for _ in range(40)}
    assert (3 in taken) == may_take_it


@pytest.mark.parametrize("seed", range(5))
def test_a_clashing_variable_takes_the_value_that_breaks_least(seed, write):
    flat = compiled_whole(
        write("""array[1..30] of var 3..12: x;
        constraint forall(a, b in 1..30 where a < b)(x[a] != x[b] + (a * b) mod 3);
        solve minimize sum(x);""")
    )
    walk, terms = walk_on(flat, seed), sorted(walk_on(flat).plan.free)
    values = np.random.default_rng(seed).integers(3, 13, 30)
    walk.go_to(dict(zip(terms, values.tolist(), strict=True)))
    assert walk.moves.variables["clashes"].all()
    for a in range(30):
        taken = [values[b] + np.sign(b - a) * ((a + 1) * (b + 1) % 3) for b in range(30) if b != a]
        counts = {value: taken.count(value) for value in range(3, 13) if value != values[a]}
        assert counts[least_clashing_value(walk.graph, walk.moves, a)] == min(counts.values())
