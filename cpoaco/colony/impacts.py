"""Refalo's impacts: the mean share of the search space that an assignment removes."""

import numpy as np

from cpoaco.arrays import Floats, Ints, Mask

# Variables whose impacts fall in the same band of this width count as tied.
_BAND = 0.25
_CLARITY_LEVELS = 6
_LEAST = 1e-3


class Impacts:
    def __init__(self, valid: Mask) -> None:
        self._valid = valid
        self._seen = np.zeros(valid.shape)
        self._removed = np.zeros(valid.shape)
        self._secured = np.zeros(valid.shape)

    def observe(self, positions: Ints, slots: Ints, bits: Floats, secured: Floats) -> None:
        """Record how far each assignment shrank the space and lowered the worst possible cost."""
        # Where nothing shrank, propagation had fixed the variable before its turn.
        decided = bits > 0
        where = positions[decided], slots[decided]
        self._seen[where] += 1
        self._removed[where] += 1 - 2 ** -bits[decided]
        self._secured[where] += secured[decided]

    def _mean(self, totals: Floats, unseen: Floats | float) -> Floats:
        """An assignment never seen counts like the same slot of the other variables."""
        in_column = self._seen.sum(axis=0)
        guess = np.where(in_column > 0, totals.sum(axis=0) / np.maximum(in_column, 1), unseen)
        return np.where(self._seen > 0, totals / np.maximum(self._seen, 1), guess)

    def of_values(self, objective_weight: float = 0.0) -> Floats:
        """With a weight, an impact also counts the objective given up against the best value."""
        impacts = self._mean(self._removed, 1 - 1 / self._valid.sum(axis=1, keepdims=True))
        secured = self._mean(self._secured, 0.0)
        best = np.where(self._valid, secured, 0).max(axis=1, keepdims=True)
        regret = np.where(self._valid, best - secured, 0)
        if objective_weight and regret.any():
            impacts = (1 - objective_weight) * impacts + objective_weight * regret / regret.max()
        return np.maximum(impacts, _LEAST)

    def tiers(self, rng: np.random.Generator, log_weights: Floats | None = None) -> list[Ints]:
        """The variables from the highest impact down, in shuffled groups of ties.

        Given a value order, tied variables whose first value is clearer come first.
        """
        means = (self.of_values() * self._valid).sum(axis=1) / self._valid.sum(axis=1)
        bands = -np.rint(means / _BAND)
        if log_weights is not None:
            second, first = np.sort(log_weights, axis=1)[:, -2:].T
            doubt = np.lexsort((rng.random(len(bands)), second - first)).argsort() / len(bands)
            bands += np.floor(doubt * _CLARITY_LEVELS) / _CLARITY_LEVELS
        order = np.lexsort((rng.random(len(bands)), bands))
        return np.split(order, np.flatnonzero(np.diff(bands[order])) + 1)
