"""The members of an enum or an index set, as people write them and as MiniZinc does."""

import re
from collections.abc import Iterable, Set
from functools import cache
from typing import Any, NamedTuple

from cpoaco.compiling.library import standard_library
from cpoaco.compiling.source import as_typed, quoted
from cpoaco.sheets.cells import folded

# In quotes, these are still operators to MiniZinc. `infinity` is printed without its quotes.
_OPERATORS = re.compile(
    r"[-+*/^<>=!~.\\]+|~div|xor|in|subset|superset|union|diff|symdiff|intersect|div|mod|not|default"
    r"|infinity"
)
_LIBRARY_NAME = re.compile(r"(?m)^(?:annotation|(?:opt )?\w+ ?:) +(\w+) *[;=]")
_NUMBER = re.compile(r"[-+]?[0-9]{1,15}(?:[.,][0-9]{1,2})?(?:[eE]\+?[0-9]{1,2})?")


class Label(NamedTuple):
    # For a cell. That of a number is one.
    shown: str | int
    expression: str


def label_of(value: Any) -> Label:
    """Of an integer or an enum's member in MiniZinc's JSON."""
    if not isinstance(value, dict):
        return Label(value, str(value))
    if "i" in value:
        return Label(value["i"], f"to_enum({quoted(value['e'])}, {value['i']})")
    if "c" in value:
        inner = label_of(value["e"])
        return Label(f"{value['c']}({inner.shown})", f"{quoted(value['c'])}({inner.expression})")
    return Label(as_typed(value["e"]).strip(), str(quoted(value["e"])))


class Labels:
    """Those of one set, in its order."""

    def __init__(self, name: str, members: Iterable[Label]) -> None:
        self.name = name
        self.members = list(members)
        self.are_numbers = all(isinstance(member.shown, int) for member in self.members)
        self._exact = {str(member.shown): at for at, member in enumerate(self.members)}
        self._loose: dict[str, int | None] = {}
        for text, at in self._exact.items():
            self._loose[folded(text)] = None if folded(text) in self._loose else at

    def __len__(self) -> int:
        return len(self.members)

    def position(self, text: str) -> int | None:
        """Another letter case will do, unless that fits two members."""
        if text in self._exact:
            return self._exact[text]
        if not self.are_numbers:
            return self._loose.get(folded(text))
        if _NUMBER.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
            return self._exact.get(str(int(number)))
        return None

    def unknown_label(self, text: str) -> str:
        """The message for a text that is none of them."""
        shown = [str(member.shown) for member in self.members]
        some = ", ".join(shown if len(shown) <= 6 else [*shown[:4], "...", shown[-1]])
        return f"'{text}' is not in {self.name}, which has {some or 'no members'}"


def identifier(label: str, taken: Set[str]) -> str:
    """A new member's name in quotes. Spaces at its end tell it from a name that is in use."""
    while label in taken or _OPERATORS.fullmatch(label) or label in _library_names():
        label += " "
    return str(quoted(label))


@cache
def _library_names() -> frozenset[str]:
    texts = (path.read_text("utf-8") for path in standard_library().glob("stdlib/*.mzn"))
    return frozenset(name for text in texts for name in _LIBRARY_NAME.findall(text))
