"""Cleans up after a run that was killed: `python watchdog.py FOLDER`.

The run holds the other end of standard input, so input ends when the run does.
"""

import contextlib
import shutil
import sys


def kill_processes(folder: str) -> None:
    """Kill every process that has its TMPDIR in the folder, as all of a run's have."""
    import psutil

    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if f"{process.environ().get('TMPDIR')}/".startswith(f"{folder}/"):
                process.kill()


if __name__ == "__main__":
    sys.stdin.buffer.read()
    # Twice, for a process that was being started during the first pass.
    kill_processes(sys.argv[1])
    kill_processes(sys.argv[1])
    shutil.rmtree(sys.argv[1], ignore_errors=True)
