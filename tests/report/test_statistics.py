import numpy as np
import pytest
from scipy.stats import ttest_ind

from cpoaco.experiment.results import gap
from cpoaco.report.statistics import (
    Outcome,
    average_order,
    borda,
    holm,
    primal_integral,
    signed_rank,
    significance,
)


@pytest.mark.parametrize(
    ("objective", "reference", "sign", "expected"),
    [
        (110, 100, 1, 10),
        (90, 100, -1, 10),
        (-90, -100, 1, 10),
        (99, 100, 1, -1),
        (0, 0, 1, 0),
        (3, 0, 1, 100),
    ],
)
def test_gaps(objective, reference, sign, expected):
    assert gap(objective, reference, sign) == expected


@pytest.mark.parametrize("seed", range(5))
def test_the_t_test_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(0, 1, 5), rng.normal(1, 2, 8)
    assert significance(a.tolist(), b.tolist()) == pytest.approx(ttest_ind(a, b).pvalue)


@pytest.mark.parametrize(
    ("ours", "theirs", "order", "p_value"),
    [
        ([1, 1], [2, 2], 1, 0),
        ([2, 2], [2, 2], 0, 1),
        ([1], [2], 1, None),
        ([9, 8], [None, None], 1, 0),
        ([None, None], [None, None], 0, 1),
        ([1, None], [5, 6], -1, pytest.approx(1 - 3**-0.5)),
    ],
)
def test_comparisons_at_the_edges(ours, theirs, order, p_value):
    assert (average_order(ours, theirs), significance(ours, theirs)) == (order, p_value)


def test_six_wins_in_six_have_the_exact_probability():
    assert signed_rank(np.array([1.0, 2, 3, 4, 5, 6, 0])) == 2 / 2**6
    assert signed_rank(np.zeros(4)) == 1


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


@pytest.mark.parametrize(
    ("ours", "theirs", "points"),
    [
        ((5, True, 1), (5, True, 3), (0.75, 0.25)),
        ((5, True, 9), (5, False, 10), (1, 0)),
        ((4, False, 10), (5, False, 10), (1, 0)),
        ((5, False, 10), (None, False, 10), (1, 0)),
        ((None, False, 10), (None, False, 10), (0, 0)),
        ((5, True, 0), (5, True, 0), (0.5, 0.5)),
    ],
)
def test_borda(ours, theirs, points):
    a, b = [Outcome(*ours)], [Outcome(*theirs)]
    assert (borda(a, b), borda(b, a)) == points


def test_borda_over_many_runs_is_the_mean_over_all_pairs():
    ours = [Outcome(cost, False, 1) for cost in range(100)]
    # 10 of them beat the rival, and one ties with it.
    assert borda(ours, [Outcome(10, False, 1)] * 3) == pytest.approx(0.105)


def test_the_primal_integral():
    # 2 s without a solution, 3 s at (200 - 100) / 200, then the optimum.
    assert primal_integral(np.array([2.0, 5]), np.array([200.0, 100]), 100, 10) == 0.35
    assert primal_integral(np.array([0.0, 5]), np.array([7.0, 0]), 0, 10) == 0.5
