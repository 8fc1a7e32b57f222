"""Small models with floats under the default method, each with a known answer."""

import pytest

import cpoaco
from cpoaco.clock import NEVER
from cpoaco.model.points import Points
from support import compiled_whole

OPTIMA = {
    "a disjunction": (
        """array[1..8] of var 0.0..100.0: x; constraint sum(x) = 33.3;
        constraint forall(i in 1..8)(x[i] = 0.0 \\/ x[i] >= 10.5);
        solve minimize sum(i in 1..8)(i * x[i]) + max(x);""",
        66.6,
    ),
    "bounds in the branches of an if": (
        """var float: x; var bool: open;
        constraint if open then x >= 2.0 /\\ x <= 9.0 else x = 0.0 endif;
        solve maximize x - 3.5 * open;""",
        5.5,
    ),
    "lookups": (
        """array[1..3] of var 0.0..5.0: x; var 1..3: i; constraint sum(x) <= 6.5;
        solve maximize x[i] * [1.0, 2.5, 2.0][i];""",
        12.5,
    ),
    "bounds through abs": (
        "var float: x; constraint abs(x - 1.5) <= 2.25; solve maximize abs(x);",
        3.75,
    ),
    "a small amount under a large bound": (
        """var 0.0..1e9: x; var bool: open; constraint x >= 0.001 /\\ (x > 0.0 -> open);
        solve minimize 1000.0 * open + x;""",
        1000.001,
    ),
}
CURVES = {
    "sqrt and exp": ("constraint x >= 1.0 /\\ sqrt(x) <= 3.0 /\\ y = exp(x / 9.0);", 2.718281828),
    "ln": ("constraint x >= 1.0 /\\ ln(x) <= 2.0 /\\ y = x;", 7.389056099),
    "a product": ("constraint x >= 1.0 /\\ y >= 2.0 /\\ x * y <= 10.0;", 10),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_logic_over_floats_goes_to_highs(name, write):
    text, optimum = OPTIMA[name]
    result = cpoaco.solve(write(text))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert result.stats["solver"].startswith("HiGHS")


@pytest.mark.parametrize("name", CURVES)
def test_bounds_are_derived_through_curves(name, write):
    rules, optimum = CURVES[name]
    result = cpoaco.solve(write(f"var float: x; var float: y; {rules} solve maximize y;"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def test_a_refusal_names_the_users_variable(write):
    model = write("var 0.0..5.0: a; var 0.0..4.0: b; solve maximize ln(a) + b;")
    with pytest.raises(cpoaco.InputError, match="ln of a lacks bounds"):
        cpoaco.solve(model, solver="gecode", method="native")


def test_rounding_does_not_make_a_model_unsatisfiable(write):
    text = "array[1..3] of var 0..1: x; constraint 0.1 * x[1] + 0.2 * x[2] + 0.7 * x[3] = 0.3;"
    assert cpoaco.solve(write(f"{text} solve satisfy;")).solution == {"x": [1, 1, 0]}


def test_gecode_takes_a_square_that_is_written_with_pow(write):
    model = write("var 2.0..3.0: x; solve minimize pow(x - 1.0, 2.0);")
    result = cpoaco.solve(model, solver="gecode", method="native")
    assert (result.status, result.objective) == ("optimal", pytest.approx(1))


def test_the_local_search_keeps_to_a_bound_that_is_finer_than_its_unit(write):
    model = write("var 1..2: k; var 3.0e-9..1.0: f; constraint f <= 0.25 * k; solve maximize k;")
    points = Points(compiled_whole(model), NEVER)
    lowest = list(points.model.lows)
    for term, definer in points.model.definers.items():
        lowest[term] = definer.value(lowest)
    assert points.values(lowest)[points.model.numbers["f"]] == 3e-9
