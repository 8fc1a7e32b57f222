"""What the commands share: progress lines and signals."""

import argparse
import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator

# Adds a command, given its name and summary.
AddCommand = Callable[[str, str], argparse.ArgumentParser]


def tell(message: str) -> None:
    """Progress is not worth ending a run for, if nobody reads it any more."""
    with contextlib.suppress(OSError):
        print(message, file=sys.stderr, flush=True)


@contextlib.contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    stop = threading.Event()
    signals = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(each, lambda *_: stop.set()) for each in signals]
    try:
        yield stop
    finally:
        for each, handler in zip(signals, before, strict=True):
            signal.signal(each, handler)
