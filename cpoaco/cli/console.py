"""What the commands share: progress lines and signals."""

import argparse
import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator

from cpoaco.errors import CpoacoError, InputError, require_posix

# Adds a command, given its name and summary.
AddCommand = Callable[[str, str], argparse.ArgumentParser]


def tell(message: str) -> None:
    """Progress is not worth ending a run for, if nobody reads it any more."""
    with contextlib.suppress(OSError):
        print(message, file=sys.stderr, flush=True)


@contextlib.contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    stop = threading.Event()
    signals = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]
    # Under `nohup`, a hang-up is none of our business.
    signals = signals[: 2 if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else 3]
    before = [signal.signal(each, lambda *_: stop.set()) for each in signals]
    try:
        yield stop
    finally:
        for each, handler in zip(signals, before, strict=True):
            signal.signal(each, handler)


@contextlib.contextmanager
def quiet_interrupt() -> Iterator[None]:
    """Ctrl-C ends the process at once. In an import, it could turn into another error."""
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def guarded(command: Callable[[], int]) -> int:
    """The exit status of a command, whose expected failures become one line each."""
    try:
        require_posix()
        code = command()
        sys.stdout.flush()
    except CpoacoError as error:
        print(f"cpoaco: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes once more at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        print(f"cpoaco: {error}", file=sys.stderr)
        return 1
    return code
