"""What MiniZinc prints of a solution. A compilation has to name every variable all the same."""

import re
from dataclasses import dataclass

from cpoaco.compiling.source import blank, code_of

# The names of the expressions that cpoaco adds to the output start with this.
SHOWN = "cpoacoShown_"

_CHOICE = re.compile(r"::\s*(add_to_output|no_output|output)\b")
_ANNOTATED = re.compile(r"(?<!:):\s*(\w+|'.*?')((?:\s*::\s*\w+(?:\([^()]*\))?)+)\s*(=?)")
_OUTPUT_ITEM = re.compile(r";\s*output\b")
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
    def of(cls, code: str) -> "Printing":
        if _OUTPUT_ITEM.search(code):
            return cls()
        declared = [
            (name, _CHOICE.findall(annotations), bool(equals))
            for name, annotations, equals in _ANNOTATED.findall(code)
        ]
        return cls(
            False,
            frozenset(name for name, choices, _ in declared if "add_to_output" in choices),
            frozenset(name for name, choices, _ in declared if "no_output" in choices),
            frozenset(name for name, choices, defined in declared if choices and defined),
        )

    def widened(self, text: str) -> str:
        """A model's text without the annotations that would keep a variable out of a solution."""
        for found in reversed(list(_CHOICE.finditer(code_of(text)))):
            dropped = self.has_output_item or found[1] == "no_output"
            new = blank(found[0]) if dropped else found[0].replace("add_to_output", "output       ")
            text = text[: found.start()] + new + text[found.end() :]
        return text

    def narrowed(self, assignments: str) -> str:
        items = [(item.partition(" = ")[0], item) for item in _NEXT_ASSIGNMENT.split(assignments)]
        if self.added:
            return "".join(item for name, item in items if name in self.added)
        return "".join(
            item for name, item in items if name not in self.hidden and not name.startswith(SHOWN)
        )
