r"""MiniZinc's tokens. In `"a \(f("b")) c"` a string holds code, so brackets are counted."""

import re
from collections.abc import Iterator

from cpoaco.source.tree import Node

_COMMENT = r"%[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)"
_SPACE = rf"(?:\s++|{_COMMENT})*+"
_NAME = r"(?:_?[A-Za-z][A-Za-z0-9_]*+|'[^'\n\r]++')"
_NUMBER = (
    r"(?:0[xX][0-9a-fA-F]*+\.?[0-9a-fA-F]*+[pP][+-]?[0-9]++|0[xX][0-9a-fA-F]++|0o[0-7]++"
    r"|[0-9]++(?:\.[0-9]++)?(?:[eE][+-]?[0-9]++)?)"
)
_LETTERS = r'(?:[^\\"\n]++|\\[^(\n])*+'
_TOKEN = re.compile(
    rf"""{_SPACE}(?:
      (?P<NAME>{_NAME}|[_∀∃])
    | (?P<NUMBER>{_NUMBER})
    | (?P<STRING_LITERAL>"{_LETTERS}")
    | (?P<STRING_START>"{_LETTERS}\\\()
    | (?P<RANGE><?\.\.<?)
    | (?P<FIELD>\.[ \t]*+(?:[0-9]++|{_NAME}))
    | (?P<INVERSE>\^-1(?![0-9]|\.[0-9])|⁻¹)
    | (?P<TYPE_VARIABLE>\$\$?{_NAME})
    | (?P<OPERATOR><->|<-|->|\\/|/\\|\+\+|[<>!]=|~(?:[-+*/=]|!=|div)|`{_NAME}`|<(?!>)
        |[>*/^↔→←∧≠≤≥⊆⊇∩\N{{LOGICAL OR}}\N{{UNION}}])
    | (?P<SYMBOL>\[\||\|\]|::|==|<>|\S)
    )""",
    re.VERBOSE,
)
# Far quicker than the above: all between two comments, strings or quoted names is one piece.
_PIECE = re.compile(
    rf"""(?P<CODE>(?:[^"'%/]++|/(?!\*))++)
    | (?P<COMMENT>{_COMMENT})
    | (?P<NAME>{_NAME})
    | (?P<STRING_LITERAL>"{_LETTERS}")
    | (?P<STRING_START>"{_LETTERS}\\\()
    | (?P<SYMBOL>.)""",
    re.VERBOSE,
)
_REST_OF_STRING = re.compile(rf'\){_LETTERS}(?:(?P<STRING_END>")|(?P<STRING_MIDDLE>\\\())')
_WORD_OPERATORS = frozenset(
    ("xor", "subset", "superset", "union", "diff", "symdiff", "intersect", "div", "mod", "default")
)

# Data in a model can have millions of values. An array of plain ones becomes a single token if it
# is this long, which no array that somebody typed is.
_LONG_ARRAY = 4000
_SCALAR = rf'(?:-?{_NUMBER}(?:\.\.-?{_NUMBER})?|{_NAME}|"{_LETTERS}"|<>)'
_GROUP = rf"[{{(](?:{_SPACE}{_SCALAR}{_SPACE},?)*+{_SPACE}[)}}]"
_VALUES = re.compile(rf"(?:{_SPACE}(?:{_SCALAR}|{_GROUP}){_SPACE}(?:,|\|(?!\])|(?=\|?\])))++")
_END_OF_ARRAY = re.compile(rf"{_SPACE}\|?\]")


def tokens(
    source: str, start: int = 0, end: int | None = None, line: int = 1
) -> Iterator[tuple[str, Node]]:
    """Each with its terminal in the grammar, or `SYMBOL`. Any text has tokens."""
    counted = start
    for terminal, first, last in _spans(source, start, end, _TOKEN):
        line += source.count("\n", counted, first)
        counted = first
        yield terminal, Node("token", source, first, last, line, [])


def pieces(source: str) -> Iterator[tuple[str, int, int]]:
    """The terminals and spans of comments, strings, quoted names and the `CODE` between them.

    Within an interpolation these are the tokens, and only spaces and comments lie between them.
    """
    return _spans(source, 0, None, _PIECE)


def _spans(
    source: str, position: int, end: int | None, pattern: re.Pattern[str]
) -> Iterator[tuple[str, int, int]]:
    end = len(source) if end is None else end
    # For each parenthesis that is open within a string, whether it began an interpolation.
    opened: list[bool] = []
    while found := (_TOKEN if opened else pattern).match(source, position, end):
        terminal = str(found.lastgroup)
        start, position = found.span(terminal)
        word = found[terminal]
        if word in _WORD_OPERATORS and terminal == "NAME":
            terminal = "OPERATOR"
        elif word == "(" and opened:
            opened.append(False)
        elif word == ")" and opened:
            ends_interpolation = opened.pop()
            if ends_interpolation and (rest := _REST_OF_STRING.match(source, start, end)):
                terminal, position = str(rest.lastgroup), rest.end()
        if terminal in ("STRING_START", "STRING_MIDDLE"):
            opened.append(True)
        yield terminal, start, position
        may_be_long = word in ("[", "[|") and not opened and pattern is _TOKEN
        if may_be_long and (values_end := _end_of_long_array(source, position)):
            yield "VALUES", position, values_end
            position = values_end


def _end_of_long_array(source: str, start: int) -> int | None:
    values = _VALUES.match(source, start)
    if values and values.end() - start >= _LONG_ARRAY and _END_OF_ARRAY.match(source, values.end()):
        return values.end()
    return None
