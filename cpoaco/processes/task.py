"""Long work that goes on only in the turns that it is given, and loses nothing between them."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import Generic, TypeVar

from cpoaco.clock import Deadline, Gate

T = TypeVar("T")

_POLL_SECONDS = 0.03


class Task(Generic[T]):
    """The work gets a deadline with a gate, at which it and its child processes pause."""

    def __init__(self, work: Callable[[Deadline], T], deadline: Deadline) -> None:
        self._gate = Gate()
        self._cancelled = threading.Event()
        self._outcome: Future[T] = Future()
        gated = replace(deadline, gate=self._gate).or_when(self._cancelled)
        self._thread = threading.Thread(target=self._work, args=(work, gated))
        self._thread.start()

    def _work(self, work: Callable[[Deadline], T], deadline: Deadline) -> None:
        try:
            deadline.check()
            self._outcome.set_result(work(deadline))
        except BaseException as error:
            self._outcome.set_exception(error)

    @property
    def seconds(self) -> float:
        return self._gate.seconds

    def advance(self, turn: Deadline) -> bool:
        """Lend it a core until the turn ends. Returns whether it is done."""
        with self._gate.lent_a_core():
            while not (turn.expired or self._outcome.done()):
                wait([self._outcome], min(_POLL_SECONDS, turn.remaining))
        return self._outcome.done()

    def result(self) -> T:
        """What the work returned or raised."""
        return self._outcome.result()

    def cancel(self) -> None:
        self._cancelled.set()
        with self._gate.lent_a_core():
            self._thread.join()
