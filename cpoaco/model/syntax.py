"""The lexical level of FlatZinc. Expressions stay text until something needs their parts."""

import re
from collections.abc import Iterable

from cpoaco.errors import SolverError

_STRING_OR_COMMENT = re.compile(r'"(?:\\.|[^"\\\n])*"|%[^\n]*')
_FLAT_ARGUMENT = re.compile(r"\[[^\]]*\]|\{[^}]*\}|[^,\s][^,]*")
_PUNCTUATION = re.compile(r"[\[\](){},]|::")
_INTEGER = re.compile(r"-?(?:\d{1,30}|0x[0-9A-Fa-f]{1,30}|0o[0-7]{1,30})")
_SPACE = re.compile(r"\s")
_TRUTHS = {"false": 0, "true": 1}


class FlatZincError(SolverError):
    """Text from the compiler or a solver does not follow the FlatZinc specification."""

    def __init__(self, cause: str, text: str) -> None:
        super().__init__(f"{cause}: {text.strip()[:120]!r}")


def split_items(text: str) -> list[str]:
    """The items, without comments. Strings, which only label things, are emptied."""
    if '"' in text or "%" in text:
        text = _STRING_OR_COMMENT.sub(lambda found: '""' if found[0][0] == '"' else "", text)
    # MiniZinc ends each item with a line. Splitting there spares a stripped copy of each.
    *items, rest = text.split(";\n" if text.count(";\n") == text.count(";") else ";")
    if rest.strip():
        raise FlatZincError("the FlatZinc ends in the middle of an item", rest)
    return [item.strip() for item in items]


def split_flat(text: str) -> list[str]:
    """Split a constraint's arguments or an array's elements, which nest one level at most."""
    if "[" in text or "{" in text:
        parts = _FLAT_ARGUMENT.findall(text)
        # MiniZinc writes no spaces, and there may be millions of these calls.
        return [part.rstrip() for part in parts] if _SPACE.search(text) else parts
    return [term for part in text.split(",") if (term := part.strip())]


def split_nested(text: str, separator: str = ",") -> list[str]:
    """Split annotations at the separators outside all brackets."""
    parts, depth, start = [], 0, 0
    for token in _PUNCTUATION.finditer(text):
        if token[0] in "[({":
            depth += 1
        elif token[0] in "])}":
            depth -= 1
        elif token[0] == separator and depth == 0:
            parts.append(text[start : token.start()])
            start = token.end()
    if depth:
        raise FlatZincError("unbalanced brackets", text)
    return [term for part in [*parts, text[start:]] if (term := part.strip())]


def split_call(text: str) -> tuple[str, list[str]]:
    name, _, arguments = text.partition("(")
    return name.strip(), split_nested(arguments[:-1])


def integer(term: str) -> int | None:
    """The value of an integer or Boolean literal; None for any other term."""
    if _INTEGER.fullmatch(term):
        return int(term, 0 if "x" in term or "o" in term else 10)
    return _TRUTHS.get(term)


def array(terms: Iterable[object]) -> str:
    return f"[{','.join(map(str, terms))}]"


def float_literal(value: float) -> str:
    """A float that every FlatZinc parser reads as one: it always has a fraction."""
    return f"{value:.17e}"


def set_values(literal: str) -> range | list[int]:
    """The sorted members of `1..5` or `{1,3}`. Raises `ValueError` on anything else."""
    holey = literal.startswith("{")
    terms = split_flat(literal[1:-1]) if holey else literal.split("..")
    numbers = [number for term in terms if (number := integer(term.strip())) is not None]
    if len(numbers) != (len(terms) if holey else 2):
        raise ValueError(f"{literal[:40]} is no set of integers")
    return sorted(set(numbers)) if holey else range(numbers[0], numbers[1] + 1)
