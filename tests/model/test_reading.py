import contextlib

import numpy as np
import pytest

from cpoaco.model.decisions import RANGES, find_decisions
from cpoaco.model.flat import Call, parse
from cpoaco.model.limits import integer_beyond
from cpoaco.model.printed import OutputStream, assignments, shown_integers, shown_objective
from cpoaco.model.syntax import FlatZincError
from cpoaco.solvers.flatzinc.pinning import pin
from cpoaco.solvers.flatzinc.terms import completion
from support import mutations

MODEL = """% a comment; with a semicolon
predicate my_global(array [int] of var int: x, set of int: s);
array [1..2] of int: ones = [1,1];
var -3..0x10: a :: output_var :: mzn_path("x; % y");
var {1,5,9}: b;
var bool: c :: var_is_introduced :: is_defined_var;
var 0..100000: d;
var -3..16: alias :: output_var = a;
var 0.0..1.5e3: f;
var set of 1..3: s;
var 0..99: goal :: is_defined_var;
array [1..3] of var int: x :: output_array([1..3]) = [b,4,d];
constraint int_lin_le(ones,[a,b],7) :: domain;
constraint set_in_reif(b,{1,9},c) :: defines_var(c);
solve :: seq_search([int_search(x,first_fail,indomain_min,complete),
  int_search([alias],input_order,indomain_max,complete)]) :: restart_luby(5) maximize goal;
"""
BLOCK = (
    "\na = 1;\nalias = 1;\nx = array1d(1..3, [5, 4, 0]);\ncpoaco_objective = array1d(1..1, [7]);\n"
)


def test_every_kind_of_item_is_read():
    model = parse(MODEL)
    assert [each.kind for each in model.variables.values()][2:6] == ["bool", "int", "float", "set"]
    assert (model.bounds("a"), model.variables["b"].values()) == ((-3, 16), [1, 5, 9])
    assert (list(model.outputs), model.goal, model.objective) == (
        ["a", "alias", "x"],
        "maximize",
        "goal",
    )
    assert [model.scope(each) for each in map(Call.parse, model.constraint_items)] == [
        ["a", "b"],
        ["b", "c"],
    ]
    assert len(model.branchings) == 2


def test_decisions_skip_constants_follow_aliases_and_cut_large_domains_into_ranges():
    decisions = find_decisions(parse(MODEL))
    assert decisions.names == ["b", "d", "a"]
    assert decisions.sizes.tolist() == [3, RANGES, 20]
    assert decisions.slots(np.array([9, 100000, -3])).tolist() == [2, RANGES - 1, 0]


def test_leading_decisions_have_small_domains_or_else_come_early_in_the_search():
    assert find_decisions(parse(MODEL)).leading.tolist() == [True, False, True]
    small = parse(MODEL.replace("0..100000", "0..9"))
    assert find_decisions(small).leading.tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("text", "beyond"),
    [
        ("var 0..3000000000: x;", "it holds the number 3000000000"),
        ("var 0.0..0.33333333333333: x12345678901;", None),
    ],
)
def test_only_integers_count_as_too_large(text, beyond):
    assert integer_beyond(parse(f"{text} solve satisfy;"), 2**31) == beyond


@pytest.mark.parametrize("size", [1, 3, 7, 1000])
def test_output_is_the_same_however_it_is_cut(size):
    text, stream = (
        f"{BLOCK[1:]}----------\n" * 2
        + "==========\n%%%mzn-stat: failures=3\n%%%mzn-stat: solveTime=9e-05\n",
        OutputStream(),
    )
    blocks = [
        each for at in range(0, len(text), size) for each in stream.feed(text[at : at + size])
    ]
    assert blocks == [BLOCK, BLOCK]
    assert (stream.verdict, stream.statistics) == ("COMPLETE", {"failures": 3, "solveTime": 9e-5})
    assert assignments(BLOCK)["x"] == ["5", "4", "0"]
    assert shown_objective(BLOCK) == 7


def test_damaged_flatzinc_is_read_or_refused_with_a_clear_error():
    refused = 0
    for text in mutations(MODEL, seed=0, count=4000):
        try:
            model = parse(text)
            [model.scope(each) for each in map(Call.parse, model.constraint_items)]
            decisions = find_decisions(model)
            assert isinstance(completion(model, decisions, decisions.names, "dom_w_deg"), list)
        except FlatZincError:
            refused += 1
    assert 500 < refused < 3900


def test_damaged_solver_output_is_read_or_refused_with_a_clear_error():
    model, accepted = parse(MODEL), 0
    for text in mutations(f"{BLOCK}----------\n", seed=1, count=4000):
        with contextlib.suppress(FlatZincError):
            for block in OutputStream().feed(text):
                shown_integers(block, "objective", 1)
                pin(model, block)
                accepted += 1
    assert 0 < accepted < 2000
