"""What a solution implies: the values of defined variables, and the labels of arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.copying import texts_without_constraints
from cpoaco.compiling.decoding import decode
from cpoaco.compiling.source import Source, is_checker, quoted, reads_bounds
from cpoaco.errors import CpoacoError, InputError
from cpoaco.model.printed import assignments
from cpoaco.model.syntax import array, integer
from cpoaco.planning.distance import FLOAT_CHANGE
from cpoaco.planning.expressions import adding, showing
from cpoaco.planning.session import as_start
from cpoaco.planning.values import flattened, index_labels, readable
from cpoaco.processes.workspace import Workspace
from cpoaco.result import Result
from cpoaco.run import Run, Settings
from cpoaco.solvers.catalogue import whole_library
from cpoaco.source.outline import code_of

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
        depth = _depth(value)
        extras = self._evaluate(solution, name, _index_sets(name, depth))
        axes = [index_labels(extras[f"axis{axis}"]) for axis in range(depth)]
        cells = [readable(cell) for cell in flattened(value)]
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
    if any(reads_bounds(code_of(text)) for text in texts_without_constraints(source).values()):
        # As data, the solution would change those bounds.
        return None
    return _from_definitions(source, solution)


def _from_definitions(source: Source, solution: dict[str, Any]) -> dict[str, Any] | None:
    definitions = replace(source, texts=texts_without_constraints(source))
    deadline = Deadline.after(_LONGEST_SECONDS)
    with Workspace() as workspace:
        try:
            compiler = Compiler(workspace, whole_library(), definitions)
            program = compiler.compile(deadline, solution=solution)
            if program.model.outputs:
                # Some variable is still open.
                return None
            return decode(workspace, program, "", deadline).extras
        except CpoacoError as error:
            if "undefined identifier" in str(error):
                raise
            return None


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
    if not isinstance(value, list):
        return 0
    return 1 + _depth(value[0]) if value else 1
