from itertools import combinations

import numpy as np
import pytest

from cpoaco.colony.pool import Pool


@pytest.mark.parametrize("seed", range(5))
def test_a_pool_keeps_the_best_solution_and_no_two_that_are_alike(seed):
    rng, pool, costs = np.random.default_rng(seed), Pool(4, alike=0.3), []
    for _ in range(200):
        costs.append(float(rng.integers(50)))
        pool.offer(costs[-1], rng.integers(2, size=10))
        kept = [entry.cost for entry in pool.entries]
        assert (kept[0], kept) == (min(costs), sorted(kept)[:4])
        assert all((a.values != b.values).sum() > 3 for a, b in combinations(pool.entries, 2))
    weights = [weight for weight, _ in pool.votes()]
    assert (sum(weights), weights) == (pytest.approx(1), sorted(weights, reverse=True))


def test_a_solution_replaces_its_like_unless_that_is_better():
    pool, zeros, near, far = Pool(2, 0.25), np.zeros(4), np.array([0, 0, 0, 1]), np.ones(4)
    offers = [(5, zeros), (5, near), (6, zeros), (9, far), (10, 2 * far)]
    assert [pool.offer(*each) for each in offers] == [True, True, False, True, False]
    assert [(each.cost, each.values.sum()) for each in pool.entries] == [(5, 1), (9, 4)]
