"""Giving Gecode a moment alone: it settles a trivial model before NumPy could be imported."""

import os
import subprocess

_MILLISECONDS = 40
_LARGEST_FILE = 20_000
# Gecode reads the FlatZinc as it is only without these, or may be wrong on them.
_OBSTACLES = (
    *("constraint kept_", "warm_start", "float", "pow", "_assign", "var int:"),
    *("set_l", "int_mod", "int_div"),
)
# Any other flag chooses a method or a solver, which then has to run.
_PLAIN_FLAGS = {"-a", "-f", "-i", "-p", "-r", "-s", "-t"}


def settle(arguments: list[str]) -> bool:
    """Print Gecode's answer if it is a whole one."""
    files = [word for word in arguments if word.endswith(".fzn")]
    flags = {word for word in arguments if word.startswith("-")}
    try:
        if len(files) != 1 or flags - _PLAIN_FLAGS or os.stat(files[0]).st_size > _LARGEST_FILE:  # noqa: PTH116
            return False
        with open(files[0], encoding="utf-8") as file:  # noqa: PTH123
            text = file.read().replace("of var int:", "")
        if any(word in text for word in _OBSTACLES):
            return False
        optimises = not text.rstrip().endswith("satisfy;")
        own = ["-a"] * (optimises and bool(flags & {"-a", "-i"})) + ["-s"] * ("-s" in flags)
        command = ["fzn-gecode", "-t", str(_MILLISECONDS), *own, files[0]]
        done = subprocess.run(command, capture_output=True, text=True, timeout=1)
    except (OSError, ValueError, subprocess.SubprocessError):
        return False
    endings = ["==========", "=====UNSATISFIABLE====="] + ["----------"] * (not optimises)
    if done.returncode or done.stderr or not any(each in done.stdout for each in endings):
        return False
    print(done.stdout, end="")
    return True
