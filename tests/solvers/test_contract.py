"""What every back end does with a request, against brute force."""

import numpy as np
import pytest

from cpoaco.solvers.answer import Listener
from cpoaco.solvers.request import (
    AntOrder,
    Keep,
    Limits,
    ModelOrder,
    Request,
    Restarts,
    SimpleOrder,
    Values,
)
from support import feasible, random_data, searching

DATA = random_data("qap", 2)
COSTS = feasible("qap", DATA)
BEST = min(COSTS.values())
NOTHING = Values(np.zeros(0, int), np.zeros(0, int))
PREFERENCES = np.random.default_rng(0).random((1, 5, 5)).argsort(axis=2)


@pytest.fixture
def search(any_solver):
    with searching("qap", DATA, any_solver) as search:
        yield search


@pytest.mark.parametrize(
    "order",
    [
        ModelOrder(),
        SimpleOrder("random"),
        SimpleOrder("activity", "random"),
        AntOrder(PREFERENCES, [np.arange(5)], "random"),
    ],
)
def test_any_order_ends_at_the_optimum_through_true_solutions_and_bounds(order, search):
    found, bounds = [], []
    request = Request(order, restarts=Restarts())
    answer = search.lead.solve(
        request, search.clock.deadline, Listener(found.append, bounds.append)
    )
    assert (answer.exhausted, answer.error, answer.solutions[-1].cost) == (True, None, BEST)
    assert [each.cost for each in found] == [COSTS[tuple(each.values)] for each in found]
    assert max(bounds, default=BEST) <= BEST


@pytest.mark.parametrize(
    ("kept", "holds"),
    [
        (Keep(Values(np.array([0, 3]), np.array([2, 5]))), lambda x: (x[0], x[3]) == (2, 5)),
        (
            Keep(NOTHING, np.array([[0, 1, 2], [4, 2, 1]])),
            lambda x: x[0] + 2 <= x[1] > 0 < x[2] - x[4],
        ),
        (Keep(NOTHING, allowed=np.eye(5) == 0), lambda x: all(x[i] != i + 1 for i in range(5))),
        (Keep(Values(np.array([1]), np.array([9]))), lambda x: False),
    ],
)
def test_a_neighbourhood_is_solved_exactly_and_proves_nothing(kept, holds, search):
    bound, answer = search.bounds.lower, search.ask(Request(SimpleOrder(), kept))
    expected = sorted(cost for x, cost in COSTS.items() if holds(x))[:1]
    assert (answer.exhausted, [each.cost for each in answer.solutions]) == (True, expected)
    assert (search.bounds.lower, search.bounds.proved) == (bound, False)


def test_a_limit_on_the_cost_that_cannot_be_met_is_a_bound(search):
    answer = search.ask(Request(below=BEST - 3))
    assert (answer.exhausted, list(answer.solutions)) == (True, [])
    assert (search.bounds.lower, search.bounds.proved) == (BEST - 3, False)


def test_any_solution_is_no_proof_and_a_poor_hint_costs_no_optimum(search):
    worst = np.array(max(COSTS, key=COSTS.get))
    (poor,) = search.ask(Request(kept=Keep(Values(np.arange(5), worst)), goal="any")).solutions
    assert search.ask(Request(goal="any")).solutions
    assert search.bounds.lower <= BEST
    search.ask(Request(hint=poor, below=poor.cost + 1))
    assert (search.bounds.best.cost, search.bounds.proved) == (BEST, True)


def test_a_call_that_its_limit_ends_has_no_verdict(any_solver):
    with searching("qap", random_data("qap", 0, n=14), any_solver) as search:
        answer = search.ask(Request(limits=Limits(0.2)))
    assert (answer.exhausted, answer.error, search.bounds.proved) == (False, None, False)


def test_only_a_true_solution_is_confirmed(search):
    backend = search.lead
    true = backend.confirm(
        search.model, "x = array1d(1..5, [2, 1, 3, 5, 4]);", search.clock.deadline, 60
    )
    false = backend.confirm(
        search.model, "x = array1d(1..5, [2, 2, 3, 5, 4]);", search.clock.deadline, 60
    )
    assert true.solutions[-1].cost == COSTS[2, 1, 3, 5, 4]
    assert (list(false.solutions), false.exhausted) == ([], True)


@pytest.mark.parametrize("free", ["clauses", "portfolio", "first portfolio"])
def test_each_free_search_of_cp_sat_proves_the_optimum(free):
    with searching("qap", DATA, "cp-sat") as search:
        answer = search.lead.solve(Request(free=free), search.clock.deadline, Listener())
    assert (answer.exhausted, answer.error, answer.solutions[-1].cost) == (True, None, BEST)


def test_by_conflicts_an_annotation_keeps_its_lists_and_its_values(write):
    model = write(
        """array[1..2] of var 1..3: x; var 1..9: y; constraint x[1] != x[2] /\\ x[2] != y;
        solve :: seq_search([int_search(x, input_order, indomain_max),
                             int_search([y], input_order, indomain_min)]) satisfy;"""
    )
    with searching(model) as search:
        request = Request(ModelOrder(whole=False, by_conflicts=True), goal="any")
        (first,) = search.ask(request).solutions
    # x[2] is in more constraints, so it goes first and gets the largest value.
    assert first.values.tolist() == [2, 3, 1]
