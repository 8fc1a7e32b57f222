"""Which of the compiler's messages concern the user."""

import re
from collections.abc import Iterable
from pathlib import Path

_STATISTICS = re.compile(r"(?m)^(%%%mzn-stat|% Generated FlatZinc statistics).*\n")
_LIBRARY_WARNING = re.compile(
    r"(?m)^Warning: (?:included file .* overrides|overloads of `).*\n(?:/.*\n)?\n?"
)
_WARNING = re.compile(r"(?m)^Warning: .*\n(?:(?!Warning).+\n)*?(?P<file>/.*?):[\d.-]+$\n*")


def for_the_user(printed: str, mark_files: Iterable[Path]) -> str:
    """Without statistics, and without warnings about a solver's library or about our marks.

    From 2.9 on, MiniZinc warns that the marks take enums as integers.
    """
    ours = set(map(str, mark_files))
    printed = _LIBRARY_WARNING.sub("", _STATISTICS.sub("", printed))
    return _WARNING.sub(lambda hit: "" if hit["file"] in ours else hit[0], printed).strip()
