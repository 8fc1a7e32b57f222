"""What a solution implies: defined variables, the labels of arrays, and changes from a plan."""

import itertools
import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.copying import model_texts
from cpoaco.compiling.decoding import decode
from cpoaco.compiling.marks import flat_value, listed_entries
from cpoaco.compiling.source import Source, as_typed, is_checker, quoted, reads_bounds
from cpoaco.compiling.start import Start
from cpoaco.errors import CpoacoError, InputError
from cpoaco.model.printed import assignments
from cpoaco.model.syntax import array, integer
from cpoaco.planning.distance import FLOAT_CHANGE, filled_values
from cpoaco.planning.expressions import adding, showing
from cpoaco.planning.session import as_start
from cpoaco.processes.workspace import Workspace
from cpoaco.result import Result
from cpoaco.run import Run, Settings
from cpoaco.solvers.catalogue import whole_library
from cpoaco.source.outline import code_of, items_of_kind
from cpoaco.source.tree import edited

# A model that was solved has to be compiled once more, and this only guards against a hang.
_LONGEST_SECONDS = 3600
_PRINTED = """function array[int] of var int: cpoaco_printed(var int: x) = [x];
function array[int] of var int: cpoaco_printed(array[$X] of var int: x) = array1d(x);
"""


@dataclass(frozen=True)
class SolutionReader:
    source: Source
    solver: str
    # The solution as the solver printed it.
    block: str = ""
    _known: dict[object, dict[str, Any]] = field(default_factory=dict)

    def value(self, solution: dict[str, Any], name: str) -> Any:
        if not (identifier := quoted(name) if isinstance(name, str) else None):
            raise KeyError(name)
        try:
            return self._evaluate(solution, name, {"value": identifier})["value"]
        except InputError as error:
            if "undefined identifier" in str(error):
                raise KeyError(name) from None
            raise

    def frame(self, solution: dict[str, Any], name: str, value: Any) -> Any:
        try:
            import pandas as pd
        except ImportError:
            raise InputError("frame needs pandas: run `pip install pandas`") from None
        if not isinstance(value, list):
            raise InputError(f"'{name}' is no array")
        extras = self._evaluate(solution, name, _index_sets(name, depth := _depth(value)))
        axes = [_labels(extras[f"axis{axis}"]) for axis in range(depth)]
        cells = [_plain(cell) for cell in _flat(value)]
        if depth == 1:
            return pd.Series(cells, axes[0], name=name)
        rows = pd.MultiIndex.from_product(axes[:-1]) if depth > 2 else axes[0]
        width = len(axes[-1])
        return pd.DataFrame(
            [cells[at * width :][:width] for at in range(len(rows))], rows, axes[-1]
        )

    def evaluate(
        self, solution: dict[str, Any], expressions: dict[str, str], printed: Sequence[str]
    ) -> dict[str, Any] | None:
        """The expressions under their labels, in any solution. It may take a solver.

        The variables in `printed` keep the values that `block` has for them.
        """
        source = self._showing(expressions)
        if computed := _computed(source, solution):
            return computed
        found = self._completed(source, solution, printed)
        # A solver that cannot complete the solution goes on to another one.
        return found._extras if _is_same(found.solution, solution) else None

    def compute(
        self, solution: dict[str, Any], expressions: dict[str, str]
    ) -> dict[str, Any] | None:
        """The same by MiniZinc alone, to which each variable's bounds are its value."""
        return _from_definitions(self._showing(expressions), solution)

    def _evaluate(
        self, solution: dict[str, Any], name: str, expressions: dict[str, str]
    ) -> dict[str, Any]:
        if (key := tuple(expressions.values())) not in self._known:
            source = self._showing(expressions)
            self._known[key] = (
                _computed(source, solution) or self._completed(source, solution, [name])._extras
            )
        return self._known[key]

    def _showing(self, expressions: dict[str, str]) -> Source:
        origin, files = str(self.source.model), self.source.files
        unchecked = tuple(path for path in files if not is_checker(path))
        source = replace(self.source, files=unchecked, goal=(origin, "satisfy"), plain_output=True)
        for label, expression in expressions.items():
            source = showing(source, origin, label, expression)
        return source

    def _completed(self, source: Source, solution: dict[str, Any], names: Sequence[str]) -> Result:
        """A solver has to find what no definition gives, as a variable of a `let`."""
        printed = assignments(self.block)
        same = [
            f"constraint cpoaco_printed({quoted(name)}) = {array(printed[name])};"
            for name in names
            if printed.get(name) and all(integer(value) is not None for value in printed[name])
        ]
        if same:
            source = adding(source, str(source.model), _PRINTED + "".join(same))
        method = "aco-lns" if self.solver == "auto" else "native"
        settings = Settings(method, self.solver, _LONGEST_SECONDS, 0)
        return Run(source, settings, start=as_start(solution)).solve()


def _computed(source: Source, solution: dict[str, Any]) -> dict[str, Any] | None:
    """By MiniZinc alone, from the definitions and the solution. None if those leave it open."""
    if any(reads_bounds(code_of(text)) for text in _definitions(source).values()):
        # As data, the solution would change those bounds.
        return None
    return _from_definitions(source, solution)


def _definitions(source: Source) -> dict[Path, str]:
    return {
        file: edited(text, [item.blanked() for item in items_of_kind(text, "constraint")])
        for file, text in model_texts(source).items()
    }


def _from_definitions(source: Source, solution: dict[str, Any]) -> dict[str, Any] | None:
    definitions = replace(source, texts=_definitions(source))
    deadline = Deadline.after(_LONGEST_SECONDS)
    with Workspace() as workspace:
        try:
            compiler = Compiler(workspace, whole_library(), definitions)
            program = compiler.compile(deadline, solution=solution)
            return (
                None if program.model.outputs else decode(workspace, program, "", deadline).extras
            )
        except CpoacoError as error:
            if "undefined identifier" in str(error):
                raise
            return None


def showing_plan(source: Source, plan: Start) -> Source:
    """With all that `changes_from` needs."""
    for number, (name, value) in enumerate(filled_values(plan)):
        # MiniZinc 2.6 cannot print an array in which all is absent.
        if set(listed_entries(value) or [value.strip()]) != {"<>"}:
            source = showing(source, plan.origin, f"given{number}", flat_value(value))
        source = showing(source, plan.origin, f"own{number}", quoted(name) or "")
        source = showing(source, plan.origin, f"axes{number}", f"cpoaco_axes({quoted(name)})")
    return source


def changes_from(plan: Start, extras: dict[str, Any]) -> list[dict[str, Any]]:
    changes = []
    for number, (name, _) in enumerate(filled_values(plan)):
        axes = [_labels(axis.split("\t")) for axis in extras[f"axes{number}"].splitlines()]
        cells = zip(
            itertools.product(*axes),
            extras.get(f"given{number}", itertools.repeat(None)),
            _flat(extras[f"own{number}"]),
            strict=False,
        )
        changes += [
            {"variable": name, "index": list(index), "from": _plain(old), "to": _plain(new)}
            for index, old, new in cells
            if _has_changed(old, new)
        ]
    return changes


def _has_changed(old: Any, new: Any) -> bool:
    if isinstance(old, float):
        # An objective may push a float to the very edge of what counts as unchanged.
        return abs(new - old) > 1.001 * FLOAT_CHANGE * max(1, abs(old))
    return old != new


def _is_same(one: Any, other: Any) -> bool:
    """Solvers take a float of a start only to within a tolerance."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_is_same(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_is_same, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=2 * FLOAT_CHANGE, abs_tol=2 * FLOAT_CHANGE)
    return one == other


def _index_sets(name: str, depth: int) -> dict[str, str]:
    calls = (
        [f"index_set_{axis + 1}of{depth}" for axis in range(depth)] if depth > 1 else ["index_set"]
    )
    return {
        f"axis{axis}": f"[show(each) | each in {call}({quoted(name)})]"
        for axis, call in enumerate(calls)
    }


def _depth(value: Any) -> int:
    return 1 + (_depth(value[0]) if value else 0) if isinstance(value, list) else 0


def _flat(value: Any) -> list[Any]:
    return [cell for row in value for cell in _flat(row)] if isinstance(value, list) else [value]


def _labels(texts: list[str]) -> list[Any]:
    return [
        int(text) if re.fullmatch(r"-?\d+", text) else as_typed(text.strip("'")) for text in texts
    ]


def _plain(value: Any) -> Any:
    """An enum's member by its name."""
    if isinstance(value, dict) and value.keys() == {"e"}:
        return value["e"]
    if isinstance(value, dict) and value.keys() == {"c", "e"}:
        return f"{value['c']}({_plain(value['e'])})"
    return value if not isinstance(value, dict) or "set" in value else json.dumps(value)
