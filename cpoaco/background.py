"""Solving in a thread of its own, for a loop over solutions or for an event loop."""

import asyncio
import contextlib
import queue
import threading
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from cpoaco.api import solve
from cpoaco.result import Improvement, Result


class _Stop(threading.Event):
    """It is also set while the caller's own event is."""

    def __init__(self, other: threading.Event | None) -> None:
        super().__init__()
        self._other = other

    def is_set(self) -> bool:
        return super().is_set() or bool(self._other and self._other.is_set())


def _start(arguments: tuple[Any, ...], options: dict[str, Any]) -> tuple[Future[Result], _Stop]:
    stop, thread = _Stop(options.get("stop")), ThreadPoolExecutor(1)
    options["stop"] = stop
    future = thread.submit(solve, *arguments, **options)
    thread.shutdown(wait=False)
    return future, stop


def solutions(*arguments: Any, **options: Any) -> Generator[Improvement, None, Result]:
    """Each better solution as it comes. It takes what `solve` takes; leaving the loop stops it."""
    found = queue.SimpleQueue[Improvement | None]()
    own: Callable[[Improvement], object] | None = options.get("on_solution")

    def on_solution(improvement: Improvement) -> None:
        found.put(improvement)
        if own:
            own(improvement)

    future, stop = _start(arguments, options | {"on_solution": on_solution})
    future.add_done_callback(lambda _: found.put(None))
    try:
        yield from iter(found.get, None)
        return future.result()
    finally:
        stop.set()
        future.exception()


async def solve_async(*arguments: Any, **options: Any) -> Result:
    """`solve`, with the event loop left free. Cancelling it ends the run and its processes."""
    future, stop = _start(arguments, options)
    running = asyncio.wrap_future(future)
    try:
        return await asyncio.shield(running)
    except asyncio.CancelledError:
        stop.set()
        with contextlib.suppress(Exception):
            await asyncio.shield(running)
        raise
