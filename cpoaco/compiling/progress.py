"""Which line of the model MiniZinc spends its time on.

MiniZinc's own profile appears only when it has finished. So a `trace` goes ahead of each item,
and the time until the next one is that item's.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from cpoaco.compiling.copying import inputs_of, model_texts
from cpoaco.compiling.source import Source
from cpoaco.source.outline import items
from cpoaco.source.tree import Edit, edited

_PRINTED = re.compile(r"cpoaco is at (\d+)\n")
_WRITTEN = re.compile(r" bool: cpoaco_trace_\d+ = trace\([^;]*; constraint trace\([^;]*;")
# A longer text was generated, and no single line of it is slow.
_LONGEST_TEXT = 50_000


class Progress:
    def __init__(self, source: Source) -> None:
        self._source = source
        # By the number that is traced. An empty place is for what happens outside the items.
        self._places: list[str] = []
        self._seconds = defaultdict[str, float](float)
        self._current, self._since = "", 0.0

    def traced_texts(self) -> dict[Path, str]:
        """The model's texts with the traces. Every item keeps its line and its column."""
        self._places = []

        def trace(place: str) -> str:
            self._places.append(place)
            number = len(self._places) - 1
            call = f'trace("cpoaco is at {number}\\n", true)'
            # MiniZinc compiles all declarations first, and then all constraints.
            return f" bool: cpoaco_trace_{number} = {call}; constraint {call};"

        texts = model_texts(self._source)
        for file, text in texts.items():
            if len(text) <= _LONGEST_TEXT:
                name = str(inputs_of(self._source).as_given(file))
                texts[file] = edited(text, _edits(text, name, trace))
        return texts

    def follow(self, printed: str, now: float) -> None:
        """Take in what MiniZinc has just printed."""
        for number in map(int, _PRINTED.findall(printed)):
            self._seconds[self._current] += now - self._since
            self._current = self._places[number] if number < len(self._places) else ""
            self._since = now

    def slowest(self, now: float) -> tuple[str, float]:
        """The place that has taken longest, and its seconds. It is empty if none is known."""
        seconds = self._seconds | {self._current: self._seconds[self._current] + now - self._since}
        seconds.pop("", None)
        return max(seconds.items(), key=lambda pair: pair[1], default=("", 0.0))


def without_traces(message: str) -> str:
    """MiniZinc also quotes the line of a syntax error."""
    return _PRINTED.sub("", _WRITTEN.sub("", message))


def _edits(text: str, name: str, trace: Callable[[str], str]) -> list[Edit]:
    """A trace goes right after the semicolon before its item, if a line ends between the two."""
    edits, gap = [], 0
    for item in items(text):
        if "\n" in text[gap : item.start]:
            edits.append(Edit(gap, gap, trace(f"{name}, line {item.line}")))
        gap = item.end + 1
    # The last item may lack its semicolon.
    return [*edits, Edit(gap, gap, trace(""))] if gap <= len(text) else edits
