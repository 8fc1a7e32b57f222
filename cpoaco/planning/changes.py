"""Which values of a plan a repair has changed."""

import itertools
from typing import Any

from cpoaco.compiling.marks import flat_value, listed_entries
from cpoaco.compiling.source import Source, quoted
from cpoaco.compiling.start import Start
from cpoaco.planning.distance import FLOAT_CHANGE, filled_values
from cpoaco.planning.expressions import showing
from cpoaco.planning.values import flattened, index_labels, readable


def showing_plan(source: Source, plan: Start) -> Source:
    """Each solution then has among its extras all that `changes_from` needs."""
    for number, (name, value) in enumerate(filled_values(plan)):
        variable = str(quoted(name))
        # MiniZinc 2.6 cannot print an array in which all is absent.
        if set(listed_entries(value) or [value.strip()]) != {"<>"}:
            # In one array both get one type, also where the plan has a number for an enum's member.
            # Without the `let`, MiniZinc 2.6 copies `cpoaco_flat` into its recipe and fails on it.
            flat = f"let {{any: cpoaco_own = cpoaco_flat({variable})}} in cpoaco_own"
            both = f"({flat}) ++ {flat_value(value)}"
            source = showing(source, plan.origin, f"both{number}", both)
        source = showing(source, plan.origin, f"own{number}", variable)
        source = showing(source, plan.origin, f"axes{number}", f"cpoaco_axes({variable})")
    return source


def changes_from(plan: Start, extras: dict[str, Any]) -> list[dict[str, Any]]:
    changes = []
    for number, (name, _) in enumerate(filled_values(plan)):
        axes = [index_labels(axis.split("\t")) for axis in extras[f"axes{number}"].splitlines()]
        own = flattened(extras[f"own{number}"])
        both = extras.get(f"both{number}", own + [None] * len(own))
        cells = zip(itertools.product(*axes), own, both, both[len(own) :], strict=False)
        changes += [
            {"variable": name, "index": list(index), "from": readable(old), "to": readable(shown)}
            for index, shown, new, old in cells
            if _has_changed(old, new)
        ]
    return changes


def _has_changed(old: Any, new: Any) -> bool:
    if isinstance(old, float) and new is not None:
        # An objective may push a float to the very edge of what counts as unchanged.
        return abs(new - old) > 1.001 * FLOAT_CHANGE * max(1, abs(old))
    return old != new
