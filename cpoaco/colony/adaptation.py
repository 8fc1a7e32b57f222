"""Learning during a run: which option pays, and how much to free."""

import math
from collections.abc import Sequence
from typing import Generic, TypeVar

import numpy as np

T = TypeVar("T")

# What pays changes as a run goes on, so each round weighs this much less than the next.
_MEMORY = 0.96
# The most that one call moves the log-odds of a share.
_STEP = 0.5


class Bandit(Generic[T]):
    """Thompson sampling over rewards in 0..1. Each option is tried once first, in order."""

    def __init__(self, options: Sequence[T], rng: np.random.Generator) -> None:
        self.options = list(options)
        self._rng = rng
        self._wins = np.zeros(len(options))
        self._losses = np.zeros(len(options))

    def choose(self) -> T:
        tries = self._wins + self._losses
        if not tries.all():
            return self.options[tries.argmin()]
        return self.draw()

    def draw(self) -> T:
        return self.options[self._rng.beta(0.5 + self._wins, 1 + self._losses).argmax()]

    def reward(self, option: T, reward: float) -> None:
        self._wins *= _MEMORY
        self._losses *= _MEMORY
        self._wins[self.options.index(option)] += reward
        self._losses[self.options.index(option)] += 1 - reward


class Progress:
    """Turns gains, which shrink by orders of magnitude in a run, into rewards."""

    def __init__(self) -> None:
        self._usual: float | None = None

    def reward(self, gain: float, seconds: float) -> float:
        if gain <= 0:
            return 0.0
        rate = gain / seconds
        usual = self._usual or rate
        self._usual = math.sqrt(usual * rate)
        return 0.2 + 0.8 * rate / (rate + usual)


class Share:
    """The share to free, steered so that the solver finishes some neighbourhoods but not all."""

    def __init__(self, start: float, target: float, haste: float = 1) -> None:
        """It takes steps of `haste` times the usual size until the share is first too large."""
        self._haste = haste
        self._logit = math.log(start / (1 - start))
        self._target = target

    @property
    def value(self) -> float:
        return 1 / (1 + math.exp(-self._logit))

    def observe(self, cut_off: float) -> None:
        """`cut_off` is the part of the effort that went into neighbourhoods too large to finish."""
        spare = self._target - min(1, cut_off)
        step = _STEP * spare / (self._target if spare > 0 else 1 - self._target)
        self._haste = self._haste if spare > 0 else 1
        self._logit = min(4, max(-8, self._logit + self._haste * step))
