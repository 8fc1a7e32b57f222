import itertools
import math

import pytest

# Five customers, and the depot as the sixth place.
POINTS = [(0, 90), (40, 100), (100, 70), (90, 0), (20, 10), (50, 50)]
ROUTES = [[2, 1, 5], [3, 4]]
LENGTHS = [round(math.dist(a, b)) for a in POINTS for b in POINTS]
DATA = f"array[1..6, 1..6] of int: d = array2d(1..6, 1..6, {LENGTHS});"
ARCS = {arc for route in ROUTES for arc in itertools.pairwise([6, *route, 6])}
MATRIX = [[(a, b) in ARCS for b in range(1, 7)] for a in range(1, 7)]

FORMULATIONS = {
    "copies of the depot": (
        """array[1..7] of var 1..7: v;
        predicate closed(array[int] of var int: links) = circuit(links);
        function var int: far(int: a, var int: b) = d[min(a, 6), min(b, 6)];
        constraint closed(v); solve minimize sum(i in 1..7)(far(i, v[i]));""",
        [5, 1, 4, 6, 7, 2, 3],
    ),
    "predecessors": (
        """array[1..7] of var 1..7: v; array[1..7] of int: p = [1, 2, 3, 4, 5, 6, 6];
        constraint circuit(v); solve minimize sum(i in 1..7)(d[p[v[i]], p[i]]);""",
        [2, 6, 7, 3, 1, 4, 5],
    ),
    "a row of visits each": (
        """array[1..2, 1..4] of var 1..6: v;
        solve minimize sum(r in 1..2)(
          d[6, v[r, 1]] + sum(k in 1..3)(d[v[r, k], v[r, k + 1]]) + d[v[r, 4], 6]);""",
        [[2, 1, 5, 6], [3, 4, 6, 6]],
    ),
    "a subcircuit each": (
        """array[1..2, 1..6] of var 1..6: v; constraint forall(r in 1..2)(subcircuit(v[r, ..]));
        solve minimize sum(r in 1..2, i in 1..6)(d[i, v[r, i]]);""",
        [[5, 1, 3, 4, 6, 2], [1, 2, 4, 6, 5, 3]],
    ),
    "arcs": (
        "array[1..6, 1..6] of var bool: v; solve minimize sum(a, b in 1..6)(v[a, b] * d[a, b]);",
        MATRIX,
    ),
}


def customers(route):
    return [int(row.head.text) for row in route.table.rows if "depot" not in row.head.text]


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_each_formulation_gives_the_same_routes_on_a_true_map(pictures, formulation):
    model, value = FORMULATIONS[formulation]
    (picture,) = pictures(DATA + model, v=value)
    assert [customers(route) for route in picture.routes] == ROUTES
    scales = []
    for route, stops in zip(picture.routes, ROUTES, strict=True):
        places = [POINTS[stop - 1] for stop in (6, *stops, 6)]
        legs = [math.dist(*leg) for leg in itertools.pairwise(places)]
        assert [int(row.entries[0].text) for row in route.table.rows[1:]] == [*map(round, legs)]
        drawn = [math.dist(*leg) for leg in itertools.pairwise(route.line)]
        scales += [own / leg for own, leg in zip(drawn, legs, strict=True)]
    assert max(scales) / min(scales) < 1.03


def test_the_links_between_vehicles_tell_the_depots_without_any_distances(pictures):
    model = """array[1..7] of var 1..7: v; array[1..7] of var 1..2: van; constraint circuit(v);
        constraint forall(k in 1..2)(v[5 + k] = 4 + k mod 2); solve satisfy;"""
    (picture,) = pictures(model, v=[7, 6, 1, 2, 3, 5, 4], van=[2, 1, 2, 1, 2, 1, 2])
    assert {own.title: customers(own) for own in picture.routes} == {"van 1": [2], "van 2": [3, 1]}
    assert not picture.markers


def test_degrees_are_found_among_other_numbers_and_north_is_up(pictures):
    model = """array[1..5] of float: a = [60.1, 60.5, 60.9, 60.2, 60.6];
        array[1..5] of float: b = [3.5, 9.1, 4.2, 7.7, 1.3];
        array[1..5] of float: c = [10.1, 11.7, 10.4, 11.2, 12.0];
        array[1..5, 1..5] of float: km = array2d(1..5, 1..5,
          [111 * sqrt(pow(a[i] - a[j], 2) + pow(0.49 * (c[i] - c[j]), 2)) | i, j in 1..5]);
        array[1..5] of var 1..5: v; constraint subcircuit(v);
        solve minimize sum(i in 1..5)(km[i, v[i]]);"""
    (picture,) = pictures(model, v=[4, 2, 1, 5, 3])
    assert "`c` across and `a` up" in picture.caption
    assert min(picture.markers, key=lambda marker: marker.point[1]).label == "3"
    assert picture.left_out == ["2"]


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        # A quadratic assignment, depots that serve several, and a plan of two separate rounds.
        ("sum(i, j in 1..6)(i * j * d[v[i], v[j]])", [2, 3, 4, 5, 6, 1]),
        ("sum(i in 1..6)(d[i, v[i]])", [2, 2, 2, 5, 5, 5]),
        ("sum(i in 1..6)(d[i, v[i]])", [2, 3, 1, 5, 6, 4]),
    ],
)
def test_distances_alone_make_no_route(pictures, objective, value):
    drawn = pictures(f"{DATA} array[1..6] of var 1..6: v; solve minimize {objective};", v=value)
    assert "routes" not in [picture.kind for picture in drawn]
