"""Which of the model's names a header or a sheet's title stands for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from cpoaco.sheets.cells import Cell, Fault, folded, one_line
from cpoaco.sheets.declarations import Declaration

_LONGEST_TITLE = 31
_NOT_IN_TITLES = re.compile(r"[\\/?*:\[\]']")


def titles(names: Iterable[str]) -> dict[str, str]:
    """A sheet's title is short, lacks some signs, and differs from all others in more than case."""
    found: dict[str, str] = {}
    taken = set()
    for name in dict.fromkeys(names):
        plain = _NOT_IN_TITLES.sub("_", name)
        title, number = plain[:_LONGEST_TITLE], 1
        while title.casefold() in taken:
            number += 1
            title = f"{plain[: _LONGEST_TITLE - 4]}~{number}"
        taken.add(title.casefold())
        found[name] = title
    return found


class Names:
    def __init__(self, declarations: Mapping[str, Declaration], variables: bool) -> None:
        """Those of the variables or of the parameters; in either case with the index sets."""
        axes = {
            axis.strip("'") for declared in declarations.values() for axis in declared.axes if axis
        }
        self.index_sets = {
            name for name, declared in declarations.items() if declared.is_enum or name in axes
        }
        self.declarations = {
            name: declared
            for name, declared in declarations.items()
            if declared.is_variable == variables or name in self.index_sets
        }
        # The sheets that we write have these titles.
        self.titled = [
            name
            for name, declared in self.declarations.items()
            if not declared.is_defined and (declared.is_variable or len(declared.axes) > 1)
        ]
        self._by_title = {title: name for name, title in titles(self.titled).items()}
        self._loose = defaultdict(list)
        for name, declared in self.declarations.items():
            # A column "Total" is more likely the planner's own than the model's computed `total`.
            if name in self.index_sets or not declared.is_defined:
                self._loose[folded(name)].append(name)

    def matching(self, text: str) -> list[str]:
        return [text] if text in self.declarations else self._loose.get(folded(text), [])

    def of_title(self, title: str) -> list[str]:
        if title in self._by_title:
            return [self._by_title[title]]
        return self.matching(one_line(title))

    def in_cell(self, cell: Cell) -> list[str]:
        is_text = isinstance(cell.content, str) and not isinstance(cell.content, Fault)
        return self.matching(cell.text) if is_text else []

    def declared_in(self, cell: Cell) -> Declaration | None:
        found = self.in_cell(cell)
        if len(found) > 1:
            raise cell.error(f"'{cell.text}' may be {' or '.join(found)}; spell it as in the model")
        return self.declarations[found[0]] if found else None
