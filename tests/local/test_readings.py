"""What the local search makes of optional variables, sets, and balances with two signs."""

import itertools

import numpy as np
import pytest

import cpoaco
from cpoaco.clock import NEVER
from cpoaco.local.reading import Reading, plainer_reading
from cpoaco.model.definitions import completed
from cpoaco.model.points import Points
from support import compiled_whole
from walks import assert_incremental_values_hold, best_of, walk_on


def assert_optimum_is_found(path):
    walk = walk_on(flat := compiled_whole(path))
    points = Points(flat, NEVER)
    exact = cpoaco.solve(path, solver="gecode", method="native")
    assert exact.status == "optimal"
    assert_incremental_values_hold(flat, 20)
    assert abs(points.cost(points.values(best_of(walk, 20)))) == pytest.approx(exact.objective)
    return walk


def test_optional_variables_and_sets_are_arrays_with_their_names_and_shapes(write):
    flat = compiled_whole(
        write("""enum P = {Ann, Bo}; array[P, 1..3] of var opt 1..4: shift;
        array[1..2] of var set of 2..4: days; var opt 1..2: lead;
        constraint days[1] subset {3, 4} /\\ shift[Ann, 1] = 2; solve satisfy;""")
    )
    shapes = sorted({(own.name, own.shape) for own in flat.encodings})
    assert shapes == [("days", (2, 3)), ("lead", (1,)), ("shift", (2, 3))]
    assert next(own.cells for own in flat.encodings if own.name == "days")[0] == "false"
    assert (2, 3) in walk_on(flat).moves.groups[["rows", "columns"]].tolist()


def test_an_optional_variable_under_a_condition_stays_a_decision(write):
    """It looks just like the variable that MiniZinc makes for an `if`."""
    walk = assert_optimum_is_found(
        write("""array[1..5] of 1..2: kind = [1, 2, 2, 1, 2];
        array[1..5] of var opt 1..2: day; array[1..5] of var opt 1..2: room;
        array[1..2, 1..2] of var opt 1..2: session;
        constraint forall(p in 1..5)(occurs(day[p]) <-> occurs(room[p]));
        constraint forall(p in 1..5, d, r in 1..2)(
          day[p] = d /\\ room[p] = r -> session[d, r] = kind[p]);
        constraint forall(d, r in 1..2)(count(p in 1..5)(day[p] = d /\\ room[p] = r) <= 2);
        solve minimize sum(p in 1..5)(p * (day[p] default 9));""")
    )
    assert len(walk.plan.free) == 14


def test_a_partition_into_sets_is_one_choice_for_each_member(write):
    walk = assert_optimum_is_found(
        write("""include "partition_set.mzn"; array[1..6] of int: kg = [4, 7, 3, 6, 5, 2];
        array[1..3] of var set of 1..6: load; var set of 1..3: posted;
        constraint partition_set(load ++ [posted], 1..6);
        constraint forall(t in 1..3)(sum(c in load[t])(kg[c]) <= 9);
        solve minimize sum(t in 1..3)(10 * (card(load[t]) > 0)) + sum(c in posted)(kg[c]);""")
    )
    assert sorted(map(len, walk.plan.choices.values())) == [3, 3, 3, 4, 4, 4]


@pytest.mark.parametrize("rule", ["partition_set([a, b, {1}], 1..3)", "all_disjoint([a, b, {1}])"])
def test_our_rows_for_disjoint_sets_allow_what_the_definition_does(rule, write):
    path = write(f"""include "globals.mzn"; var set of 1..4: a; var set of {{0, 2}}: b;
        constraint {rule}; solve satisfy;""")
    model = Points(flat := compiled_whole(path), NEVER).model
    bits = [model.numbers[name] for name in flat.outputs if name in model.numbers]
    subsets = [set(c) for size in range(6) for c in itertools.combinations(range(5), size)]
    expected = [
        (a, b)
        for a, b in itertools.product(subsets, repeat=2)
        if 0 not in a and b <= {0, 2} and not (a & b or 1 in a)
        if "all_disjoint" in rule or a | b == {2, 3}
    ]
    admitted = 0
    for values in itertools.product(*map(model.values, sorted(set(bits)))):
        point = completed(model, dict(zip(sorted(set(bits)), values, strict=True)))[0]
        admitted += point is not None and model.admits(point)
    assert admitted == len(expected)


BALANCE = """array[1..4] of int: demand = [3, 0, 6, 2]; array[1..4] of var 0..5: make;
array[0..4] of var 0..9: stock; array[0..4] of var 0..9: late;
constraint stock[0] = 0 /\\ late[0] = 0;
constraint forall(w in 1..4)(stock[w] - late[w] = stock[w - 1] - late[w - 1] + make[w] - demand[w]);
solve minimize sum(w in 1..4)(%s * stock[w] + 3 * late[w] + 7 * (make[w] > 0)) + 99;"""


@pytest.mark.parametrize("price", ["1", "0.5"])
def test_stock_and_backlog_follow_from_what_is_made(price, write):
    walk = assert_optimum_is_found(write(BALANCE % price))
    assert np.isin(walk.plan.free, walk.plan.arrays[0]).all()


def test_an_amount_that_earns_something_is_no_deviation(write):
    """Here it pays to hold stock and backlog at once."""
    assert len(assert_optimum_is_found(write(BALANCE % "-4")).plan.free) > 4


def test_the_last_reading_takes_no_variable_to_follow_from_its_bounds(write):
    flat = compiled_whole(
        write("""array[1..3] of var 1..5: x; var 0..9: top; constraint sum(x) >= 9;
        constraint forall(i in 1..3)(top >= x[i] + i); solve minimize top;""")
    )
    assert plainer_reading(walk_on(flat).plan) is Reading.BARE
    walk = walk_on(flat, reading=Reading.BARE)
    assert len(walk.plan.free) == 4 and plainer_reading(walk.plan) is None
    assert best_of(walk, 10)[walk.model.objective] == 5
