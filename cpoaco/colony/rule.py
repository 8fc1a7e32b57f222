"""A user's own pheromone rule: its public base class, and loading it from a file."""

import contextlib
import traceback
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.colony.trails import Pheromone
from cpoaco.errors import InputError
from cpoaco.files import read_bytes

# A weight of zero would rule a value out, and a complete search has to reach every value.
_LEAST_WEIGHT = 1e-300


class PheromoneRule:
    """The paper's rule. A subclass replaces any of its three methods.

    `levels` has a row for each decision and a column for each of its values. An ant is an array
    that holds, for each decision, the column that it chose. Lower costs are better.
    """

    # The method sets these from its parameters.
    rho = 0.1
    tau_min = 0.01
    tau_max = 1.0

    def evaporate(self, levels: Floats) -> Floats:
        """The levels after one cycle's evaporation."""
        return np.maximum(self.tau_min, (1 - self.rho) * levels)

    def lay(self, levels: Floats, ants: Ints, costs: Floats, best: Ints, cost: float) -> Floats:
        """The levels after a cycle's ants have laid. `best`, of that `cost`, is the best so far."""
        rows = np.arange(len(levels))
        for ant in ants[costs == costs.min()]:
            levels[rows, ant] += 1 / (1 + abs(costs.min() - cost))
        if cost < costs.min():
            levels[rows, best] += 1
        return np.minimum(self.tau_max, levels)

    def weigh(self, levels: Floats, heuristic: Floats, alpha: float, beta: float) -> Floats:
        """An ant takes each value of a decision with a chance in proportion to its weight."""
        return levels**alpha * heuristic**beta


class RuledPheromone(Pheromone):
    """Trails that a user's rule keeps. Its faults become errors that name its file."""

    def __init__(self, path: str, valid: Mask, tau_min: float, tau_max: float) -> None:
        super().__init__(valid, tau_min, tau_max)
        self._path = path
        with _blaming(path):
            self._rule = _rule_in(path, read_bytes(Path(path)))()
            self._rule.tau_min, self._rule.tau_max = tau_min, tau_max

    def evaporate(self, rho: float) -> None:
        self._rule.rho = rho
        self.levels = self._call("evaporate")

    def reward_cycle(self, ants: Ints, costs: Floats, best: Ints, best_cost: float) -> None:
        self.levels = self._call("lay", ants.copy(), costs.copy(), best.copy(), best_cost)

    def log_weights(self, alpha: float, factors: Floats, beta: float) -> Floats:
        heuristic = np.where(self.valid, np.maximum(factors, 1e-12), 1.0)
        return np.where(self.valid, np.log(self._call("weigh", heuristic, alpha, beta)), -np.inf)

    def _call(self, method: str, *arguments: Any) -> Floats:
        with _blaming(self._path):
            table = np.array(getattr(self._rule, method)(self.levels.copy(), *arguments), float)
        if table.shape != self.valid.shape:
            raise InputError(f"{self._path}: {method} must return an array of the shape of levels")
        if not (np.isfinite(table) & (table >= 0))[self.valid].all():
            raise InputError(f"{self._path}: {method} must return finite numbers, none negative")
        return np.where(self.valid, np.maximum(table, _LEAST_WEIGHT), self.tau_min)


def make_trails(rule: str | None, valid: Mask, tau_min: float, tau_max: float) -> Pheromone:
    if rule is None:
        return Pheromone(valid, tau_min, tau_max)
    return RuledPheromone(rule, valid, tau_min, tau_max)


def try_rule(path: str | None) -> None:
    """One cycle on a small table, so that a faulty rule is refused before any search."""
    if path is not None:
        trails = RuledPheromone(path, np.ones((4, 3), dtype=bool), 0.01, 1.0)
        ants = np.array([[0, 1, 2, 0], [2, 1, 0, 1]])
        trails.evaporate(0.1)
        trails.reward_cycle(ants, np.array([5.0, 7.0]), ants[0], 5.0)
        trails.log_weights(1, np.ones(1), 1)


@cache
def _rule_in(path: str, code: bytes) -> type[PheromoneRule]:
    names: dict[str, Any] = {"__name__": __name__, "__file__": path}
    exec(compile(code, path, "exec"), names)
    rules = {
        each
        for each in names.values()
        if isinstance(each, type) and issubclass(each, PheromoneRule) and each is not PheromoneRule
    }
    rules -= {base for each in rules for base in each.__mro__[1:]}
    if len(rules) != 1:
        raise InputError(
            f"{path}: it must define one subclass of cpoaco.PheromoneRule, and has {len(rules)}"
        )
    return rules.pop()


@contextlib.contextmanager
def _blaming(path: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f":{frame.lineno}" for frame in frames if frame.filename == path]
        raise InputError(f"{path}{''.join(lines[-1:])}: {type(error).__name__}: {error}") from None
