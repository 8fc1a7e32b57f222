import itertools

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment, linprog

from cpoaco.analysis.graph import find_links, find_precedences
from cpoaco.analysis.relaxation import find_prices
from cpoaco.analysis.subject import Subject
from cpoaco.analysis.tables import Tabulation, find_definers
from cpoaco.clock import NEVER
from cpoaco.model.decisions import find_decisions
from cpoaco.model.flat import parse
from cpoaco.model.reading import read
from cpoaco.solvers.flatzinc.cuts import add_cut
from support import all_solutions, feasible, query_with_terms, random_data, searching

ASSIGNMENT = """
include "alldifferent.mzn";
array[1..4, 1..4] of int: price;
array[1..4] of var 1..4: x;
constraint alldifferent(x);
solve minimize sum(i in 1..4)(price[i, x[i]]) - 20;
"""


def prices_of(search, solve=True):
    return find_prices(Subject.of(search.decisions), solve, NEVER)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_the_lp_optimum_and_holds_with_the_regrets(seed):
    data = random_data("mkp", seed)
    with searching("mkp", data) as search:
        prices = prices_of(search)
    relaxed = linprog(-data["profit"], data["weight"], data["capacity"], bounds=(0, 1))
    assert prices.bound == pytest.approx(relaxed.fun)
    for x, profit in feasible("mkp", data).items():
        assert -profit >= prices.bound + prices.regrets[range(10), x].sum() - 1e-6


def test_without_the_lp_the_regrets_are_the_objectives_coefficients():
    data = random_data("mkp", 0)
    with searching("mkp", data) as search:
        assert prices_of(search, solve=False).regrets[:, 0].tolist() == data["profit"].tolist()


@pytest.mark.parametrize("seed", range(3))
def test_the_cut_keeps_every_solution(seed, write):
    price = np.random.default_rng(seed).integers(-9, 30, (4, 4))
    for model, data in (("mkp", random_data("mkp", seed)), (write(ASSIGNMENT), {"price": price})):
        with searching(model, data) as search:
            prices, (query, terms) = prices_of(search), query_with_terms(search)
        query.goal = "satisfy"
        before, size = all_solutions(str(query)), len(query.constraints)
        add_cut(terms, prices.bound, prices.regrets)
        assert len(query.constraints) > size
        assert all_solutions(str(query)) == before
    assert prices.bound == pytest.approx(price[linear_sum_assignment(price)].sum() - 20)


def test_an_annotation_that_defines_an_alias_or_a_constant_is_no_definition():
    model = parse("""var 0..3: x; var 0..3: y; var 0..9: z; var 0..9: alias = z; int: two = 2;
        constraint int_plus(x, y, alias) :: defines_var(alias);
        constraint int_max(x, 1, two) :: defines_var(two);
        solve :: int_search([x], input_order, indomain_min, complete) minimize z;""")
    subject = Subject.of(find_decisions(model))
    assert not any(map(subject.model.fixed, find_definers(subject.model, subject.positions)))
    assert find_prices(subject, True, NEVER).bound == pytest.approx(0)


def test_links_and_precedences_follow_the_constraints(write):
    model = write("""include "disjunctive.mzn"; array[1..6] of var 0..30: s;
        constraint disjunctive(s[1..3], [2, 3, 4]);
        constraint s[4] + 5 <= s[5] \\/ s[5] + 6 <= s[4];
        solve minimize sum(s);""")
    with searching(model) as search:
        subject = Subject.of(search.decisions)
    assert {(0, 1, 2), (3, 4)} <= set(find_links(subject, NEVER))
    expected = [[i, j, i + 2] for i, j in itertools.permutations(range(3), 2)]
    found = find_precedences(subject, NEVER).tolist()
    assert found == [*expected, [3, 4, 5], [4, 3, 6]]


@pytest.mark.parametrize("size", [3, 7, 10, 49])
@pytest.mark.parametrize("offset", [0, 1, 2])
def test_a_variable_defined_by_a_quotient_keeps_all_its_values(size, offset):
    model = parse(f"""var 0..200: bottles; var 0..300: crates :: is_defined_var;
        constraint int_lin_eq([{size}, -1], [crates, bottles], {offset}) :: defines_var(crates);
        solve maximize crates;""")
    numbers = (typed := read(model)).numbers
    tables = Tabulation(typed, {numbers["bottles"]: (0, range(201))}, 1, NEVER)
    expected = [np.nan if total % size else total // size for total in range(offset, 201 + offset)]
    np.testing.assert_array_equal(tables.arrays[tables.of(numbers["crates"]).array], expected)
