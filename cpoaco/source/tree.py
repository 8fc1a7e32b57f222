r"""The syntax tree of a MiniZinc text, and edits of that text.

The children of each kind of node, where `?` is optional and `*` is repeated:

    model           item*
    include         string
    declaration     type name annotation* value?
    enum, alias     name annotation* value?
    assignment      name value
    constraint      label? expression
    solve           annotation* objective?
    output          label? expression
    function        type? name parameters? capture? annotation* value?    also predicates and tests
    parameters      (declaration | type)*
    type            expression                    `var 1..9`, `int`, `Colour`
    compound_type   expression* | parameters      `var X`, `set of X`, `array[I] of X`, `tuple(X)`
    annotation      expression                    with its `::`
    label           expression*                   `:: "name"`

    operation       operand operand+              `a /\ b /\ c`: one `operator`, from left to right
    prefix          operand                       `not a`, `-a`, `..a`
    postfix         operand                       `a..`
    annotated       expression annotation+
    parentheses     expression
    call            name (expression | pair)*
    generator_call  name generator+ body          `forall(i in S)(body)`
    comprehension   (body | pair) generator+      of an array or a set
    generator       name+ expression where?       its `operator` is `in` or `=`
    where           expression
    conditional     (condition branch)+ branch?
    let             (declaration | constraint)* body
    access          array index+
    field, inverse  expression                    `a.b`, `a^-1`
    interpolation   expression+                   `"a \(b) c"`
    array, matrix, set, tuple, record             (expression | pair)*
    pair            key value

The leaves are `name`, `number`, `string`, `literal` (`true`, `<>`, `infinity`), `base_type`,
`range` (a bare `..` as an index) and `values`, which is the whole inside of a very long array of
plain values. Keywords, operators and punctuation are leaves of the kind `token`; they are among a
node's `parts`, but not its `children`.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

# The other spellings of operators and names.
_USUAL = {
    **{"↔": "<->", "→": "->", "←": "<-", "\N{LOGICAL OR}": "\\/", "∧": "/\\", "¬": "not"},
    **{"==": "=", "≠": "!=", "≤": "<=", "≥": ">=", "∈": "in", "⊆": "subset", "⊇": "superset"},
    **{"\N{UNION}": "union", "∩": "intersect", "∀": "forall", "∃": "exists", "∞": "infinity"},
}
_WITH_VALUE = ("declaration", "enum", "alias", "assignment", "function")
_ESCAPE = re.compile(rb"\\(?:x([0-9a-fA-F]{1,2})|([0-7]{1,3})|(.))")


def usual_spelling(word: str) -> str:
    return _USUAL.get(word, word)


class Node:
    """It spans `source[start:end]`, from its first token to its last."""

    __slots__ = ("end", "kind", "line", "parts", "source", "start")

    def __init__(
        self, kind: str, source: str, start: int, end: int, line: int, parts: list["Node"]
    ) -> None:
        self.kind, self.source, self.parts = kind, source, parts
        self.start, self.end, self.line = start, end, line

    @classmethod
    def of(cls, kind: str, parts: list["Node"]) -> "Node":
        first = parts[0]
        return cls(kind, first.source, first.start, parts[-1].end, first.line, parts)

    def __repr__(self) -> str:
        return f"<{self.kind} {self.text[:40]!r}>"

    @property
    def text(self) -> str:
        return self.source[self.start : self.end]

    @property
    def children(self) -> list["Node"]:
        return [part for part in self.parts if part.kind != "token"]

    @property
    def keywords(self) -> list[str]:
        """Its own keywords, operators and punctuation, each in its usual ASCII spelling."""
        return [usual_spelling(part.text) for part in self.parts if part.kind == "token"]

    @property
    def operator(self) -> str | None:
        if self.kind in ("operation", "prefix", "postfix", "generator"):
            return self.keywords[-1]
        return None

    @property
    def name(self) -> str | None:
        """Without quotes: a name itself, or the one that is declared, assigned or called."""
        if self.kind == "name":
            return self.text[1:-1] if self.text[0] == "'" else usual_spelling(self.text)
        if self.kind in (*_WITH_VALUE, "call", "generator_call"):
            return self.all("name")[0].name
        return None

    @property
    def value(self) -> "Node | None":
        """What follows the `=` of an item."""
        return self.parts[-1] if self.kind in _WITH_VALUE and "=" in self.keywords else None

    @property
    def string(self) -> str:
        """What a `string` stands for."""
        return _ESCAPE.sub(_unescaped, self.text[1:-1].encode(errors="replace")).decode(
            errors="replace"
        )

    def all(self, kind: str) -> list["Node"]:
        """Its children of one kind."""
        return [part for part in self.parts if part.kind == kind]

    def walk(self) -> Iterator["Node"]:
        """Itself and all that is in it, tokens too, in the order of the text."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += reversed(node.parts)

    def bare(self) -> "Node":
        """The expression inside any parentheses and annotations."""
        node = self
        while node.kind in ("parentheses", "annotated"):
            node = node.children[0]
        return node

    def one_line(self) -> str:
        """Its text without comments, and with one space wherever its tokens are apart."""
        pieces, end = [], self.start
        for leaf in self.walk():
            if not leaf.parts:
                pieces.append(f" {leaf.text}" if leaf.start > end else leaf.text)
                end = leaf.end
        return "".join(pieces)


def _unescaped(escape: re.Match[bytes]) -> bytes:
    hexadecimal, octal, letter = escape.groups()
    if letter:
        return {b"n": b"\n", b"t": b"\t"}.get(letter, letter)
    return bytes([int(hexadecimal, 16) if hexadecimal else int(octal, 8) % 256])


class Edit(NamedTuple):
    """`text` takes the place of `source[start:end]`. An empty span inserts it."""

    start: int
    end: int
    text: str


def replacing(node: Node, text: str) -> Edit:
    return Edit(node.start, node.end, text)


def blanking(source: str, start: int, end: int) -> Edit:
    """Removes a span, but keeps the lines and columns of the rest for MiniZinc's messages."""
    return Edit(start, end, "\n".join(" " * len(row) for row in source[start:end].split("\n")))


def edited(source: str, edits: Iterable[Edit]) -> str:
    """The spans are those of `source`. Insertions at one place keep their order."""
    pieces, done = [], 0
    for edit in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        if edit.start < done:
            raise ValueError(f"Two edits overlap at position {edit.start}.")
        pieces += [source[done : edit.start], edit.text]
        done = edit.end
    return "".join([*pieces, source[done:]])
