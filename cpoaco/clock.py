"""Durations and deadlines."""

import contextlib
import math
import re
import threading
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import chain, islice
from typing import Protocol, TypeVar

from cpoaco.errors import InputError

T = TypeVar("T")

_UNITS = {"": 1.0, "ms": 0.001, "s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0}
# Solvers take their limit as a 32-bit count of milliseconds.
_LONGEST = 24 * 24 * 3600
_POLL_SECONDS = 0.03
_LONGEST_SILENCE = 0.5
# A loop looks at its deadline after this many items.
_BATCH = 256


def parse_duration(value: object) -> float:
    """Seconds in `30`, `"30s"`, `"500ms"`, `"2m"`, `"1h"` or a timedelta."""
    if isinstance(value, timedelta):
        value = value.total_seconds()
    match = re.fullmatch(r"\s*([-+.\deE]+)\s*(ms|s|min|m|h|)\s*", str(value))
    try:
        seconds = float(match[1]) * _UNITS[match[2]] if match else math.nan
    except ValueError:
        seconds = math.nan
    if not 0 < seconds <= _LONGEST:
        raise InputError(
            f"'{value}' is not a time limit; write a positive time of at most 24 days, "
            "such as 30, 30s, 500ms, 2m or 1h"
        )
    return seconds


class OutOfTime(Exception):
    """A deadline passed in the middle of a step that has no partial result."""


class Signal(Protocol):
    def is_set(self) -> bool: ...


class Gate:
    """Work behind a gate goes on only while cores are lent to it."""

    def __init__(self) -> None:
        self.cores = 0
        self._changed = threading.Condition()
        self._seconds = 0.0
        self._since = 0.0

    @property
    def seconds(self) -> float:
        """For how long it has been open."""
        with self._changed:
            return self._seconds + (time.monotonic() - self._since if self.cores else 0)

    @contextlib.contextmanager
    def lent_a_core(self) -> Iterator[None]:
        self._lend(1)
        try:
            yield
        finally:
            self._lend(-1)

    def _lend(self, cores: int) -> None:
        with self._changed:
            self._seconds, self._since = self.seconds, time.monotonic()
            self.cores += cores
            self._changed.notify_all()

    def wait(self, seconds: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: self.cores > 0, seconds)


class _Patience:
    """It is asked every few moments, so a long silence means that this process was stopped."""

    def __init__(self, seconds: float) -> None:
        self._left = seconds
        self._asked = time.monotonic()

    def is_set(self) -> bool:
        then, self._asked = self._asked, time.monotonic()
        self._left -= min(self._asked - then, _LONGEST_SILENCE)
        return self._left <= 0


@dataclass(frozen=True)
class Deadline:
    """A moment on the monotonic clock. Any of the events brings it forward to now."""

    at: float
    events: tuple[Signal, ...] = ()
    gate: Gate | None = None

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(time.monotonic() + seconds)

    @property
    def remaining(self) -> float:
        if any(event.is_set() for event in self.events):
            return 0.0
        return max(0.0, self.at - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    def within(self, seconds: float) -> "Deadline":
        return replace(self, at=min(self.at, time.monotonic() + seconds))

    def or_after_working(self, seconds: float) -> "Deadline":
        """Like `within`, but a time in which the whole run was paused does not count."""
        return self.or_when(_Patience(seconds))

    def earlier(self, seconds: float) -> "Deadline":
        return replace(self, at=self.at - seconds)

    def or_when(self, event: Signal) -> "Deadline":
        return replace(self, events=(*self.events, event))

    def worked_seconds(self) -> float:
        """A clock that stands still while the work is paused."""
        return self.gate.seconds if self.gate else time.monotonic()

    def wait_for_turn(self) -> None:
        while self.gate and not self.expired and not self.gate.wait(_POLL_SECONDS):
            pass

    def check(self) -> None:
        """Pause here while the gate is closed, and raise `OutOfTime` after the deadline."""
        self.wait_for_turn()
        if self.expired:
            raise OutOfTime

    def watching(self, items: Iterable[T]) -> Iterator[T]:
        """The items, or `OutOfTime` soon after the deadline."""
        return chain.from_iterable(self._batches(iter(items)))

    def _batches(self, items: Iterator[T]) -> Iterator[Iterable[T]]:
        """Within a batch no Python code runs, which matters on millions of items."""
        for count, first in enumerate(items):
            if count:
                self.check()
            yield chain((first,), islice(items, _BATCH - 1))


NEVER = Deadline(math.inf)
