"""What MiniZinc prints of a solution. A compilation has to name every variable all the same."""

import contextlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cpoaco.source.outline import items, items_of_kind
from cpoaco.source.parser import ParseError
from cpoaco.source.tree import Node, blanking, edited, replacing

# The names of the expressions that cpoaco adds to the output start with this.
SHOWN = "cpoacoShown_"

_CHOICES = ("add_to_output", "no_output", "output")
_NEXT_ASSIGNMENT = re.compile(r"(?<=;\n)(?=(?:\w+|'[^'\n]*') = )")


@dataclass(frozen=True)
class Printing:
    # Without an output item, MiniZinc prints assignments: those `added`, or else all not `hidden`.
    has_output_item: bool = True
    added: frozenset[str] = frozenset()
    hidden: frozenset[str] = frozenset()
    # Names that are printed on request, though the model defines them.
    defined: frozenset[str] = frozenset()

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Printing":
        texts = list(texts)
        if any(items_of_kind(text, "output") for text in texts):
            return cls()
        added, hidden, defined = set(), set(), set()
        for text in texts:
            for declaration, _, choice in _choices(text):
                name = str(declaration.name)
                if choice == "add_to_output":
                    added.add(name)
                elif choice == "no_output":
                    hidden.add(name)
                if declaration.value:
                    defined.add(name)
        return cls(False, frozenset(added), frozenset(hidden), frozenset(defined))

    def widened(self, text: str) -> str:
        """A model's text without the annotations that would keep a variable out of a solution."""
        edits = []
        for _, annotation, choice in _choices(text):
            if self.has_output_item or choice == "no_output":
                edits.append(blanking(text, annotation.start, annotation.end))
            else:
                word = annotation.parts[-1]
                edits.append(replacing(word, "output".ljust(len(word.text))))
        return edited(text, edits)

    def narrowed(self, assignments: str) -> str:
        printed = [
            (item.partition(" = ")[0].strip("'"), item)
            for item in _NEXT_ASSIGNMENT.split(assignments)
        ]
        if self.added:
            return "".join(item for name, item in printed if name in self.added)
        return "".join(
            item for name, item in printed if name not in self.hidden and not name.startswith(SHOWN)
        )


def _choices(text: str) -> Iterator[tuple[Node, Node, str]]:
    """Each annotation that says whether a variable is printed, with its declaration and word."""
    for item in items(text, rf"::[\s(']*(?:{'|'.join(_CHOICES)})\b"):
        # What our grammar does not take is for MiniZinc to judge.
        with contextlib.suppress(ParseError):
            declaration = item.tree()
            for annotation in declaration.all("annotation"):
                word = annotation.parts[-1].bare()
                if declaration.kind == "declaration" and (word.name or word.text) in _CHOICES:
                    yield declaration, annotation, word.name or word.text
