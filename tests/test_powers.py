"""`pow` follows MiniZinc's definition, in which x^-k is 1 div x^k."""

import itertools

import pytest

import cpoaco
from support import CASES


def power(x, y):
    return x**y if y >= 0 else None if x == 0 else int(1 / x**-y)


def test_a_negative_exponent_is_no_contradiction(any_solver):
    result = cpoaco.solve(CASES / "power/power.mzn", solver=any_solver, time_limit=100)
    assert (result.status, result.objective) == ("optimal", 29)


@pytest.mark.parametrize(
    ("bases", "exponents"),
    [((-2, 2), (-2, 3)), ((-3, -1), (-3, -1)), ((-2, 2), (-1, -1)), ((2, 2), (-1, 4))],
)
def test_each_power_has_its_value_or_is_undefined(bases, exponents, any_solver, write):
    pairs = list(itertools.product(*(range(low, high + 1) for low, high in (bases, exponents))))
    # The last constraint fixes the arguments in a way that the compiler cannot see through.
    model = write(f"""set of int: K = 1..{len(pairs)};
        array[K] of var {bases[0]}..{bases[1]}: x; array[K] of var -99..99: z;
        array[K] of var {exponents[0]}..{exponents[1]}: y;
        constraint forall(k in K)(z[k] = x[k] ^ y[k] \\/ (z[k] = 99 /\\ x[k] = 0 /\\ y[k] < 0));
        constraint forall(k in K)(100 * x[k] + y[k] = {[100 * x + y for x, y in pairs]}[k]);
        solve minimize sum(z);""")
    result = cpoaco.solve(model, method="native", solver=any_solver, time_limit=100)
    expected = [99 if power(x, y) is None else power(x, y) for x, y in pairs]
    assert result.solution["z"] == expected
