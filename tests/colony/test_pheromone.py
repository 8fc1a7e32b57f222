import itertools

import numpy as np
import pytest

from cpoaco.colony.impacts import Impacts
from cpoaco.colony.sampling import greedy, mean_distance, sample
from cpoaco.colony.trails import Pheromone

VALID = np.ones((2, 3), dtype=bool)


def test_trails_start_at_the_maximum_and_evaporate_to_the_minimum():
    trails = Pheromone(VALID, 0.3, 2)
    trails.evaporate(0.5)
    assert (trails.levels == 1).all()
    trails.evaporate(0.9)
    assert (trails.levels == 0.3).all()


def test_every_tied_best_ant_and_a_better_earlier_one_are_rewarded():
    trails = Pheromone(VALID, 0.01, 10)
    trails.evaporate(0.9)
    ants = np.array([[0, 0], [0, 1], [1, 2]])
    trails.reward_cycle(ants, np.array([7.0, 7, 9]), np.array([2, 0]), best_cost=4)
    assert trails.levels == pytest.approx(np.array([[1.5, 1, 2], [2.25, 1.25, 1]]))


def test_a_best_ant_of_this_cycle_is_rewarded_once_and_capped():
    trails = Pheromone(VALID, 0.01, 10)
    trails.levels[:] = [[1], [9.5]]
    trails.reward_cycle(np.array([[0, 0]]), np.array([4.0]), np.array([0, 0]), best_cost=4)
    assert trails.levels.tolist() == [[2, 1, 1], [10, 9.5, 9.5]]


def test_weights_are_the_papers_product_and_padding_comes_last():
    trails = Pheromone(np.array([[True, True, False]]), 0.01, 1)
    trails.levels[:] = [[0.5, 0.2, 1]]
    weights = trails.log_weights(2, np.array([[1.0, 3, 9]]), 3)
    assert np.exp(weights)[0] == pytest.approx([0.25, 0.04 * 27, 0])
    rng = np.random.default_rng(0)
    assert greedy(weights, rng).tolist() == [[[1, 0, 2]]]
    assert (sample(weights, 50, rng)[:, 0, 2] == 2).all()


@pytest.mark.parametrize("seed", range(5))
def test_mean_distance_equals_the_mean_over_all_pairs(seed):
    ants = np.random.default_rng(seed).integers(0, 3, (6, 9))
    expected = np.mean([(a != b).mean() for a, b in itertools.combinations(ants, 2)])
    assert mean_distance(ants) == pytest.approx(expected)


def test_impacts_average_their_observations_and_order_the_variables():
    impacts = Impacts(np.ones((2, 2), dtype=bool))
    for slots, bits in (([0, 0], [1, 5]), ([0, 1], [2, 5]), ([1, 1], [1, 5])):
        impacts.observe(np.arange(2), np.array(slots), np.array(bits, float), np.zeros(2))
    assert impacts.of_values() == pytest.approx(np.array([[0.625, 0.5], [31 / 32, 31 / 32]]))
    assert [tier.tolist() for tier in impacts.tiers(np.random.default_rng(0))] == [[1], [0]]
