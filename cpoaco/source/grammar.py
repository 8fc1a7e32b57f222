"""From tokens to nodes, by the grammar in `minizinc.lark`."""

import contextlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import Lexer

from cpoaco.files import cache_folder
from cpoaco.source.operators import grouped
from cpoaco.source.tree import Node, usual_spelling

_GRAMMAR = Path(__file__).with_name("minizinc.lark")
_LEAVES = {
    **{"NAME": "name", "NUMBER": "number", "STRING_LITERAL": "string", "VALUES": "values"},
    **dict.fromkeys(("true", "false", "infinity", "<>"), "literal"),
    **dict.fromkeys(("int", "bool", "float", "string", "ann", "any", "TYPE_VARIABLE"), "base_type"),
}


class Misplaced(Exception):
    """With the node that cannot stand where it does, or None if the tokens end too soon."""


def read(tokens: Iterator[tuple[str, Node]], rule: str) -> list[Node]:
    """The parts of a `model` or an `expression`."""
    try:
        tree: Any = _parser().parse(tokens, rule)
    except UnexpectedToken as error:
        raise Misplaced(None if error.token.type == "$END" else error.token.value) from None
    return tree.children


class _Lexer(Lexer):
    def __init__(self, configuration: Any) -> None:
        self._keywords = {term.pattern.value: term.name for term in configuration.terminals}

    def lex(self, tokens: Iterator[tuple[str, Node]]) -> Iterator[Token]:  # type: ignore[override]
        for terminal, leaf in tokens:
            kind = terminal
            if terminal in ("NAME", "SYMBOL"):
                word = usual_spelling(leaf.text)
                if word in self._keywords:
                    terminal, kind = self._keywords[word], word
            leaf.kind = _LEAVES.get(kind, "token")
            yield Token(terminal, leaf)


class _Builder:
    """Lark calls this with the parts of each rule that it has read."""

    def __default__(self, rule: str, found: list[Any], _: object) -> Any:
        if rule.startswith("_"):
            # Lark puts the children of such a rule in its place.
            return Tree(rule, found)
        parts = [part.value if isinstance(part, Token) else part for part in found]
        if rule in ("model", "expression"):
            return Tree(rule, parts)
        if rule == "chain":
            return parts[0] if len(parts) == 1 else grouped(parts)
        if rule == "call":
            return _call(parts)
        if rule == "range":
            parts[0].kind = "range"
            return parts[0]
        return Node.of(str(rule), parts)


def _call(parts: list[Node]) -> Node:
    """In `forall(i, j in S where i < j)(body)`, makes a generator of `i`, `j in S` and `where`."""
    brackets = [at for at, part in enumerate(parts) if part.kind == "token" and part.text in "()"]
    if len(brackets) == 2:
        return Node.of("call", parts)
    first, last = brackets[0] + 1, brackets[1]
    generators: list[Node] = []
    names: list[Node] = []
    for part in parts[first:last]:
        if part.kind == "name" or (names and part.kind == "token"):
            names.append(part)
        elif part.operator in ("in", "=") and part.parts[0].kind == "name":
            generators.append(Node.of("generator", [*names, *part.parts]))
            names = []
        elif part.kind == "where" and not names:
            generators[-1] = Node.of("generator", [*generators[-1].parts, part])
        elif part.kind == "token":
            generators.append(part)
        else:
            raise Misplaced(part)
    if names or not generators:
        raise Misplaced(parts[last])
    return Node.of("generator_call", [*parts[:first], *generators, *parts[last:]])


@cache
def _parser() -> Lark:
    # Building the tables takes a quarter of a second. Lark builds them anew if the file is
    # missing, damaged or made from another grammar.
    with contextlib.suppress(OSError):
        cache_folder().mkdir(0o700, parents=True, exist_ok=True)
    return Lark(
        _GRAMMAR.read_text(encoding="utf-8"),
        parser="lalr",
        lexer=_Lexer,
        transformer=_Builder(),
        start=["model", "expression"],
        keep_all_tokens=True,
        maybe_placeholders=False,
        cache=str(cache_folder() / "grammar"),
    )
