"""From MiniZinc text to its syntax tree, by the grammar in `minizinc.lark`."""

from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import Lexer

from cpoaco.errors import InputError
from cpoaco.source.operators import grouped
from cpoaco.source.tokens import tokens
from cpoaco.source.tree import Node, usual_spelling

_GRAMMAR = Path(__file__).with_name("minizinc.lark")
_LEAVES = {
    **{"NAME": "name", "NUMBER": "number", "STRING_LITERAL": "string", "VALUES": "values"},
    **dict.fromkeys(("true", "false", "infinity", "<>"), "literal"),
    **dict.fromkeys(("int", "bool", "float", "string", "ann", "any", "TYPE_VARIABLE"), "base_type"),
}
# A run asks for the trees of the same few texts again and again.
_TREES_KEPT = 64


class ParseError(InputError):
    def __init__(self, origin: str, line: int, cause: str) -> None:
        super().__init__(origin, line, cause)
        self.origin, self.line, self.cause = origin, line, cause

    def __str__(self) -> str:
        return f"{self.origin}, line {self.line}: {self.cause}"


def parse(text: str, origin: str = "the model") -> Node:
    """The `model` node, which spans the whole text. Callers share it, so none may change it."""
    return _parsed(text, "model", origin)


def parse_expression(text: str, origin: str = "the expression") -> Node:
    return _parsed(text, "expression", origin).children[0]


def _parsed(text: str, start: str, origin: str) -> Node:
    outcome = _tree_or_fault(text, start)
    if isinstance(outcome, Node):
        return outcome
    raise ParseError(origin, *outcome)


@lru_cache(_TREES_KEPT)
def _tree_or_fault(text: str, start: str) -> Node | tuple[int, str]:
    try:
        tree: Any = _parser().parse(text, start)
    except UnexpectedToken as error:
        if error.token.type == "$END":
            return text.rstrip().count("\n") + 1, "it ends too soon"
        return _fault(error.token.value)
    except _Misplaced as error:
        return _fault(error.args[0])
    return Node(start, text, 0, len(text), 1, tree.children)


def _fault(node: Node) -> tuple[int, str]:
    if node.text == '"':
        return node.line, "a string does not end"
    return node.line, f"unexpected '{node.one_line()[:40]}'"


class _Misplaced(Exception):
    """The node fits the grammar, but is no MiniZinc."""


class _Lexer(Lexer):
    def __init__(self, configuration: Any) -> None:
        self._keywords = {term.pattern.value: term.name for term in configuration.terminals}

    def lex(self, text: str) -> Iterator[Token]:  # type: ignore[override]
        for terminal, leaf in tokens(text):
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
            raise _Misplaced(part)
    if names or not generators:
        raise _Misplaced(parts[last])
    return Node.of("generator_call", [*parts[:first], *generators, *parts[last:]])


@cache
def _parser() -> Lark:
    return Lark(
        _GRAMMAR.read_text(encoding="utf-8"),
        parser="lalr",
        lexer=_Lexer,
        transformer=_Builder(),
        start=["model", "expression"],
        keep_all_tokens=True,
        maybe_placeholders=False,
    )
