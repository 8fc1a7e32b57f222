"""Which values of a plan a repair has changed."""

import itertools
import json
import re
from typing import Any

from cpoaco.compiling.marks import flat_value, listed_entries
from cpoaco.compiling.source import Source, quoted
from cpoaco.compiling.start import Start
from cpoaco.planning.distance import FLOAT_CHANGE, filled_values
from cpoaco.planning.expressions import showing
from cpoaco.planning.values import flattened, index_labels, readable

# `F(1)` or `to_enum(B, 1)`, but not `array2d(...)`.
_CALL = re.compile(r"(?<!array\dd)(?<=[\w'])\(")


def showing_plan(source: Source, plan: Start) -> Source:
    """Each solution then has among its extras all that `changes_from` needs."""
    for number, (name, value) in enumerate(filled_values(plan)):
        variable, given = str(quoted(name)), flat_value(value)
        if _has_unnamed_members(plan, name):
            # Alone, these would print as numbers or not at all, so they share the variable's array.
            # Without the `let`, MiniZinc 2.6 copies `cpoaco_flat` into its recipe and fails on it.
            flat = f"let {{any: cpoaco_own = cpoaco_flat({variable})}} in cpoaco_own"
            source = showing(source, plan.origin, f"both{number}", f"({flat}) ++ {given}")
        # MiniZinc 2.6 cannot print an array in which all is absent.
        elif set(listed_entries(value) or [value.strip()]) != {"<>"}:
            source = showing(source, plan.origin, f"given{number}", given)
        source = showing(source, plan.origin, f"own{number}", variable)
        source = showing(source, plan.origin, f"axes{number}", f"cpoaco_axes({variable})")
    return source


def _has_unnamed_members(plan: Start, name: str) -> bool:
    """Whether the value has members of an anonymous enum, or of one with constructors."""
    anonymous = '"i":' in json.dumps(plan.data.get(name))
    return anonymous or bool(_CALL.search(plan.values[name][0]))


def changes_from(plan: Start, extras: dict[str, Any]) -> list[dict[str, Any]]:
    changes = []
    for number, (name, _) in enumerate(filled_values(plan)):
        axes = [index_labels(axis.split("\t")) for axis in extras[f"axes{number}"].splitlines()]
        own = flattened(extras[f"own{number}"])
        if both := extras.get(f"both{number}"):
            after, before = both[: len(own)], both[len(own) :]
        else:
            after, before = own, extras.get(f"given{number}", itertools.repeat(None))
        cells = zip(itertools.product(*axes), before, after, own, strict=False)
        changes += [
            {"variable": name, "index": list(index), "from": readable(old), "to": readable(shown)}
            for index, old, new, shown in cells
            if _has_changed(old, new)
        ]
    return changes


def _has_changed(old: Any, new: Any) -> bool:
    if isinstance(old, float) and new is not None:
        # An objective may push a float to the very edge of what counts as unchanged.
        return abs(new - old) > 1.001 * FLOAT_CHANGE * max(1, abs(old))
    return old != new
