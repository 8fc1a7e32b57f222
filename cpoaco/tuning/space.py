"""The values that parameters may take, and how to draw new ones near good ones."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

Candidate = dict[str, object]


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    whole: bool = False
    logarithmic: bool = False

    def draw(self, near: object, spread: float, rng: np.random.Generator) -> object:
        """Uniformly, or around `near` with `spread` as the deviation in parts of the range."""
        scale = math.log if self.logarithmic else float
        # Each whole number gets an equal stretch, the two ends too.
        margin = 0.499 if self.whole else 0
        low, high = scale(self.low - margin), scale(self.high + margin)
        point = rng.uniform(low, high)
        if isinstance(near, int | float) and self.low <= near <= self.high:
            while not low <= (point := rng.normal(scale(near), spread * (high - low))) <= high:
                continue
        value = math.exp(point) if self.logarithmic else point
        return round(value) if self.whole else min(self.high, max(self.low, float(f"{value:.3g}")))


@dataclass(frozen=True)
class Choice:
    values: Sequence[object]

    def draw(self, near: object, spread: float, rng: np.random.Generator) -> object:
        if near in self.values and rng.random() > 2 * spread:
            return near
        return self.values[int(rng.integers(len(self.values)))]


Space = Mapping[str, Range | Choice]


def draw(space: Space, parent: Candidate, spread: float, rng: np.random.Generator) -> Candidate:
    return {name: values.draw(parent.get(name), spread, rng) for name, values in space.items()}
