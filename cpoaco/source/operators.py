"""Groups a row of operands and operators by MiniZinc's precedence."""

from collections.abc import Sequence

from cpoaco.source.tree import Node, usual_spelling

_RANGES = ("..", "<..", "..<", "<..<")
# From the loosest to the tightest. A name in backticks is tighter than all of them.
_LEVELS = (
    ("<->",),
    ("->", "<-"),
    ("\\/", "xor"),
    ("/\\",),
    ("<", ">", "<=", ">=", "=", "!=", "~=", "~!="),
    ("in", "subset", "superset"),
    ("union", "diff", "symdiff"),
    ("intersect",),
    _RANGES,
    ("+", "-", "~+", "~-"),
    ("*", "/", "div", "mod", "~*", "~/", "~div"),
    ("^",),
    ("not",),
    ("++",),
    ("default",),
)
_INFIX = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators}
_PREFIX = {**_INFIX, "+": _INFIX["*"], "-": _INFIX["*"]}


def grouped(row: Sequence[Node]) -> Node:
    """Dijkstra's shunting yard, which needs no recursion however long the row is."""
    operands: list[Node] = []
    # The operators that still lack their right side: the level, the kind of node, and the token.
    waiting: list[tuple[int, str, Node]] = []

    def apply_down_to(level: int) -> None:
        while waiting and waiting[-1][0] >= level:
            _, kind, token = waiting.pop()
            right = operands.pop()
            if kind == "prefix":
                operands.append(Node.of(kind, [token, right]))
            else:
                operands.append(_joined(operands.pop(), token, right))

    after_operand = False
    for at, part in enumerate(row):
        if part.kind != "token":
            operands.append(part)
            after_operand = True
            continue
        operator = usual_spelling(part.text)
        if not after_operand:
            waiting.append((_PREFIX[operator], "prefix", part))
            continue
        level = _INFIX.get(operator, len(_LEVELS))
        apply_down_to(level)
        if operator in _RANGES and (at + 1 == len(row) or not _starts_operand(row[at + 1])):
            operands.append(Node.of("postfix", [operands.pop(), part]))
        else:
            waiting.append((level, "operation", part))
            after_operand = False
    apply_down_to(0)
    return operands[0]


def _starts_operand(part: Node) -> bool:
    return part.kind != "token" or usual_spelling(part.text) in ("not", "+", "-", *_RANGES)


def _joined(left: Node, token: Node, right: Node) -> Node:
    operator = usual_spelling(token.text)
    if left.kind == "operation" and usual_spelling(left.parts[1].text) == operator:
        left.parts += [token, right]
        left.end = right.end
        return left
    return Node.of("operation", [left, token, right])
