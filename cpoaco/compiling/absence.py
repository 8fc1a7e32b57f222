"""MiniZinc 2.6 takes the index in `absent(a[i])` to be in range, whatever surrounds the test.

It does not once the entry has a name, so each such test gets a `let`.
"""

import contextlib
from collections.abc import Iterator

from cpoaco.source.outline import items
from cpoaco.source.parser import ParseError
from cpoaco.source.tree import Edit, Node, edited

_TEST_BY_OPERATOR = {"=": "absent", "!=": "occurs"}


def with_named_entries(text: str) -> str:
    edits: list[Edit] = []
    for item in items(text, r"\b(?:absent|occurs)\b|<>"):
        # There, variables count as fixed, and a `let` would make them variables again.
        if next(item.tokens()).text == "output" or "output_only" in item.code:
            continue
        # What our grammar does not take is for MiniZinc to judge.
        with contextlib.suppress(ParseError):
            edits += (edit for node in item.tree().walk() for edit in _named(node))
    return edited(text, edits)


def _named(node: Node) -> Iterator[Edit]:
    """Only what surrounds the entry is replaced, so that tests within it can be too."""
    test, operands = None, []
    if node.kind == "call" and node.name in _TEST_BY_OPERATOR.values():
        test, operands = node.name, node.children[1:]
    elif node.kind == "operation" and len(node.parts) == 3:
        test = _TEST_BY_OPERATOR.get(str(node.operator))
        operands = [side for side in node.children if not _is_absent(side)]
    if test and len(operands) == 1 and operands[0].bare().kind == "access":
        entry = operands[0]
        before, after = node.source[node.start : entry.start], node.source[entry.end : node.end]
        # The line ends stay, for MiniZinc's messages.
        opening = "(let {any: cpoaco_entry = " + "\n" * before.count("\n")
        closing = f"}} in {test}(cpoaco_entry))" + "\n" * after.count("\n")
        yield Edit(node.start, entry.start, opening)
        yield Edit(entry.end, node.end, closing)


def _is_absent(node: Node) -> bool:
    return node.bare().kind == "literal" and node.bare().text == "<>"
