"""From MiniZinc text to its syntax tree."""

from functools import lru_cache

from cpoaco.errors import InputError
from cpoaco.source.tokens import tokens
from cpoaco.source.tree import Node

# A run asks for the trees of the same few texts again and again.
_TREES_KEPT = 256


class ParseError(InputError):
    def __init__(self, origin: str, line: int, cause: str) -> None:
        super().__init__(origin, line, cause)
        self.origin, self.line, self.cause = origin, line, cause

    def __str__(self) -> str:
        return f"{self.origin}, line {self.line}: {self.cause}"


def parse(text: str, origin: str = "the model") -> Node:
    """The `model` node, which spans the whole text. Callers share it, so none may change it."""
    return parse_span(text, 0, len(text), 1, origin)


def parse_expression(text: str, origin: str = "the expression") -> Node:
    return parse_span(text, 0, len(text), 1, origin, "expression").children[0]


def parse_span(
    text: str, start: int, end: int, line: int, origin: str, rule: str = "model"
) -> Node:
    """Of `text[start:end]`, which begins on `line`. The spans are those in the whole text."""
    outcome = _tree_or_fault(text, start, end, line, rule)
    if isinstance(outcome, Node):
        return outcome
    raise ParseError(origin, *outcome)


@lru_cache(_TREES_KEPT)
def _tree_or_fault(text: str, start: int, end: int, line: int, rule: str) -> Node | tuple[int, str]:
    # Most runs need no tree, and so do not wait for Lark to load.
    from cpoaco.source import grammar

    try:
        parts = grammar.read(tokens(text, start, end, line), rule)
    except grammar.Misplaced as error:
        (node,) = error.args
        if node is None:
            return line + text[start:end].rstrip().count("\n"), "it ends too soon"
        if node.text == '"':
            return node.line, "a string does not end"
        if node.text in (")", "]", "}") and _is_surplus(node, start):
            return node.line, f"its '{node.text}' closes nothing"
        return node.line, f"unexpected '{node.one_line()[:40]}'"
    return Node(rule, text, start, end, line, parts)


def _is_surplus(closing: Node, start: int) -> bool:
    before = [token.text for _, token in tokens(closing.source, start, closing.start)]
    opening = {")": "(", "]": "[", "}": "{"}[closing.text]
    return before.count(opening) <= before.count(closing.text)
