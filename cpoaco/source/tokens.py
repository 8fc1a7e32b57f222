r"""MiniZinc's tokens. In `"a \(f("b")) c"` a string holds code, so brackets are counted."""

import re
from collections.abc import Iterator

from cpoaco.source.tree import Node

_SPACE = r"(?:\s++|%[^\n]*+|/\*(?s:.*?)(?:\*/|\Z))*+"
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


def tokens(source: str) -> Iterator[tuple[str, Node]]:
    """Each with its terminal in the grammar, or `SYMBOL`. Any text has tokens."""
    # For each open parenthesis, whether it is that of an interpolation.
    in_string: list[bool] = []
    position, line, counted = 0, 1, 0
    while found := _TOKEN.match(source, position):
        terminal = str(found.lastgroup)
        start, position = found.span(terminal)
        word = found[terminal]
        if word in _WORD_OPERATORS:
            terminal = "OPERATOR"
        elif word == "(" or terminal == "STRING_START":
            in_string.append(word != "(")
        elif word == ")" and in_string and in_string.pop():
            if rest := _REST_OF_STRING.match(source, start):
                terminal, position = str(rest.lastgroup), rest.end()
            if terminal == "STRING_MIDDLE":
                in_string.append(True)
        line += source.count("\n", counted, start)
        counted = start
        yield terminal, Node("token", source, start, position, line, [])
        if word in ("[", "[|") and (end := _end_of_long_array(source, position)):
            yield "VALUES", Node("token", source, position, end, line, [])
            position = end


def _end_of_long_array(source: str, start: int) -> int | None:
    values = _VALUES.match(source, start)
    if values and values.end() - start >= _LONG_ARRAY and _END_OF_ARRAY.match(source, values.end()):
        return values.end()
    return None
