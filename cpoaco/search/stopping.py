"""Ending a run once it is good enough."""

import math
from dataclasses import dataclass

from cpoaco.clock import parse_duration
from cpoaco.errors import InputError
from cpoaco.result import relative_gap
from cpoaco.search.state import Search


@dataclass(frozen=True)
class Stopping:
    # In percent; as a value of the objective; and in seconds without a better solution.
    gap: float | None = None
    target: float | None = None
    stall: float | None = None

    @classmethod
    def parse(cls, gap: object = None, target: object = None, stall: object = None) -> "Stopping":
        try:
            seconds = None if stall is None else parse_duration(stall)
        except InputError as error:
            raise InputError(f"--stall: {error}") from None
        return cls(
            None if gap is None else percent("--gap", gap),
            None if target is None else _number("--target", target),
            seconds,
        )


def _number(flag: str, given: object, unit: str = "") -> float:
    try:
        number = float(str(given).strip().removesuffix(unit))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{flag} must be a number, not '{given}'")
    return number


def percent(flag: str, given: object) -> float:
    if (number := _number(flag, given, "%")) < 0:
        raise InputError(f"{flag} must be a percentage of at least 0, not '{given}'")
    return number


class Stopper:
    """A signal for the search's deadline."""

    def __init__(self, stopping: Stopping, most_solutions: float | None) -> None:
        self._stopping = stopping
        self._most_solutions = most_solutions or math.inf
        self._search: Search | None = None
        self._unit = 1
        self._cost = math.inf
        self.reason: str | None = None

    def watch(self, search: Search, unit: int) -> None:
        """A cost is `unit` times the objective."""
        self._search, self._unit = search, unit

    def is_set(self) -> bool:
        if not (self._search and (trace := self._search.bounds.improvements)):
            self.reason = None
        # The solution that was good enough may have failed its check, and left a worse one.
        elif self.reason is None or trace[-1].cost > self._cost:
            self._cost = trace[-1].cost
            self.reason = self._reason(self._search, trace[-1].seconds, self._cost)
        return self.reason is not None

    def _reason(self, search: Search, found_at: float, cost: float) -> str | None:
        gap, target, stall = self._stopping.gap, self._stopping.target, self._stopping.stall
        if target is not None and cost <= self._unit * target:
            return "target"
        bounded = gap is not None and math.isfinite(search.bounds.lower)
        if bounded and 100 * relative_gap(cost, search.bounds.lower) <= (gap or 0):
            return "gap"
        if stall is not None and search.clock.seconds - found_at >= stall:
            return "stall"
        return "target" if len(search.bounds.improvements) >= self._most_solutions else None
