"""From the paths that MiniZinc's `--keep-paths` writes to the user's files and lines.

A path lists the expressions that led to a variable or a constraint, the outermost first, each as
`file|line|column|last line|last column|kind|name`.
"""

from typing import NamedTuple

from cpoaco.compiling.compiler import Compiler


class Place(NamedTuple):
    file: str
    line: int
    text: str


class Places:
    def __init__(self, compiler: Compiler) -> None:
        # A copy has the lines of its original.
        self._files = {
            str(copy): (name, text.split("\n"))
            for copy, (name, text) in compiler.staged.models.items()
        }

    def of(self, path: str) -> Place | None:
        """The innermost expression that still lies in the item where the path begins."""
        steps = [step.split("|") for step in path.split(";") if step.split("|")[0] in self._files]
        # The path of a definition begins at its name, and goes on with its expression.
        wide = [step for step in steps if step[5] not in ("id", "vd")] or steps
        if not wide:
            return None
        file, first, _, last = wide[0][:4]
        inside = [
            int(step[1])
            for step in wide
            if step[0] == file and int(first) <= int(step[1]) <= int(last)
        ]
        name, lines = self._files[file]
        return Place(name, inside[-1], lines[min(inside[-1], len(lines)) - 1].strip())

    def name(self, path: str) -> str | None:
        """That of the declaration where the path begins."""
        step = path.partition(";")[0].split("|")
        return step[6] if step[0] in self._files and step[5] == "id" else None
