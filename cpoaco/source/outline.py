"""A text's items, found without parsing them.

A generated model can have megabytes of constraints that no rewrite touches, and a later MiniZinc
may take what our grammar does not. So an item is parsed only when something needs its tree.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from cpoaco.source.parser import parse_span
from cpoaco.source.tokens import pieces, tokens
from cpoaco.source.tree import Edit, Node, blanking, edited

_TEXTS_KEPT = 16
_HARMLESS_NAME = re.compile(r"'[\w^]+'")
# Only a `let` has semicolons of its own, and those are in braces. Other braces are skipped at once.
_BOUNDARY = re.compile(r"\{[^{};]*+\}|[{};]|\Z")
_NOT_SPACE = re.compile(r"\S")


class Item(NamedTuple):
    source: str
    start: int
    # Where its semicolon is, or the end of the text.
    end: int
    line: int
    # Its part of `code_of(source)`.
    code: str

    def tokens(self) -> Iterator[Node]:
        return (token for _, token in tokens(self.source, self.start, self.end, self.line))

    def tree(self, origin: str = "the model") -> Node:
        """Raises `ParseError`."""
        return parse_span(self.source, self.start, self.end, self.line, origin).children[0]

    @property
    def assignment(self) -> tuple[str, int] | None:
        """Of `name = value`, the name and where the value starts."""
        first = list(islice(tokens(self.source, self.start, self.end), 2))
        if len(first) < 2 or first[0][0] != "NAME" or first[1][1].text not in ("=", "=="):
            return None
        return first[0][1].text.strip("'"), first[1][1].end

    def blanked(self) -> Edit:
        return blanking(self.source, self.start, min(self.end + 1, len(self.source)))


def items(text: str, mentioning: str = "") -> Iterator[Item]:
    """Those in whose code the pattern is found."""
    code, wanted = code_of(text), re.compile(mentioning)
    if not wanted.search(code):
        return
    start = depth = counted = 0
    line = 1
    for boundary in _BOUNDARY.finditer(code):
        depth += {"{": 1, "}": -1}.get(boundary[0], 0)
        if boundary[0] == "" or (boundary[0] == ";" and depth <= 0):
            end = boundary.start()
            if wanted.search(code, start, end) and (first := _NOT_SPACE.search(code, start, end)):
                line += code.count("\n", counted, first.start())
                counted = first.start()
                yield Item(text, counted, end, line, code[counted:end])
            start = boundary.end()


def items_of_kind(text: str, keyword: str) -> list[Item]:
    """Those that begin with a keyword, such as `solve`."""
    return [item for item in items(text, keyword) if next(item.tokens()).text == keyword]


@lru_cache(_TEXTS_KEPT)
def code_of(text: str) -> str:
    """The text with comments and strings blanked, so that positions and lines stay the same.

    The expressions within a string stay. A quoted name that could pass for code becomes `'xx'`.
    """
    edits, done = [], 0
    for terminal, start, end in pieces(text):
        if start > done:
            edits.append(blanking(text, done, start))
        if terminal == "COMMENT" or terminal.startswith("STRING"):
            edits.append(blanking(text, start, end))
        elif terminal != "CODE":
            quote = text.find("'", start, end - 1)
            if quote >= 0 and not _HARMLESS_NAME.fullmatch(text, quote, end):
                edits.append(Edit(quote + 1, end - 1, "x" * (end - quote - 2)))
        done = end
    return edited(text, [*edits, blanking(text, done, len(text))])


def without_comments(text: str) -> str:
    comments = (span for terminal, *span in pieces(text) if terminal == "COMMENT")
    return edited(text, (blanking(text, *span) for span in comments))
