"""From weights to ants: tables `[ant, decision, rank] -> slot`."""

import numpy as np

from cpoaco.arrays import Floats, Ints


def sample(log_weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Random orders in which, among any set of slots, each comes first in proportion to its weight.

    That is the Gumbel trick. It gives the paper's probabilities whatever propagation removes.
    """
    return np.argsort(-log_weights - rng.gumbel(size=(count, *log_weights.shape)), axis=2)


def greedy(log_weights: Floats, rng: np.random.Generator) -> Ints:
    """The one order by falling weight, with ties broken at random."""
    return np.lexsort((rng.random(log_weights.shape), -log_weights))[None]


def put_first(preferences: Ints, slots: Ints) -> Ints:
    """The same orders, but each decision starts with its slot in `slots`."""
    ranks = np.argsort(preferences != slots[:, None], axis=2, kind="stable")
    return np.take_along_axis(preferences, ranks, axis=2)


def mean_distance(ants: Ints) -> float | None:
    """The mean share of decisions on which two ants differ; None for a lone ant."""
    count, size = ants.shape
    if count < 2:
        return None
    alike = np.bincount((ants * size + np.arange(size)).ravel())
    return 1 - float((alike * (alike - 1)).sum()) / (count * (count - 1) * size)
