"""Lookups in tables so large that cpoaco's repair of the library takes them over."""

import itertools

import pytest

import cpoaco

# Entries are a function of their position, which the test computes by itself.
MODEL = """function int: entry(int: k) = (k * k * 37 + k) mod 1009;
array[-3..36, 2..41] of int: square = array2d(-3..36, 2..41, [entry(k) | k in 0..1599]);
array[-3..36, 2..41] of int: other = array2d(-3..36, 2..41, [entry(k + 7) | k in 0..1599]);
array[-3..36, 2..41] of bool: odd = array2d(-3..36, 2..41, [v mod 2 = 1 | v in square]);
array[5..10004] of int: line = array1d(5..10004, [entry(k) | k in 0..9999]);
array[0..24, 1..20, 1..20] of int: cube = array3d(0..24, 1..20, 1..20, line);
var 0..1: shift;
array[-3..36, 2..41] of var int: mixed = array2d(-3..36, 2..41, [shift] ++ [5 | k in 1..1599]);
var {-5, -3, 0, 36}: a; var {2, 20, 41}: b;
var int: found ::add_to_output = EXPRESSION;
output [show([a, b, shift, found])];
constraint shift = 1;
"""


def entry(k):
    return (k * k * 37 + k) % 1009


def at(a, b):
    return 40 * (a + 3) + b - 2


# Each with its value; None where it is undefined.
LOOKUPS = {
    "square[a, b] - other[a, b] + mixed[a, b]": lambda a, b: (
        entry(at(a, b)) - entry(at(a, b) + 7) + (5 if at(a, b) else 1) if a >= -3 else None
    ),
    "if a < -3 then -1 else square[a, b] endif": lambda a, b: entry(at(a, b)) if a >= -3 else -1,
    "bool2int(odd[a, b])": lambda a, b: entry(at(a, b)) % 2 if a >= -3 else 0,
    "line[100 * a + b]": lambda a, b: entry(100 * a + b - 5) if 100 * a + b >= 5 else None,
    "cube[a + 3, b, 21 - b]": lambda a, b: (
        entry(400 * (a + 3) + 20 * (b - 1) + 20 - b) if -3 <= a <= 21 and b <= 20 else None
    ),
}


@pytest.mark.parametrize("expression", LOOKUPS)
def test_a_lookup_has_the_tables_entry_or_is_undefined(expression, write):
    shown = set()
    cpoaco.solve(
        write(MODEL.replace("EXPRESSION", expression)),
        method="native",
        time_limit=100,
        on_solution=lambda found: shown.add(found.output.strip()),
        _solutions=100,
    )
    pairs = itertools.product((-5, -3, 0, 36), (2, 20, 41))
    values = {(a, b): LOOKUPS[expression](a, b) for a, b in pairs}
    assert shown == {str([a, b, 1, value]) for (a, b), value in values.items() if value is not None}
