"""How far a solution is from a plan, as MiniZinc text. It needs the helpers that a start brings."""

import json
from collections.abc import Iterator

from cpoaco.compiling.marks import flat_value, listed_entries
from cpoaco.compiling.source import quoted
from cpoaco.compiling.start import Start

# A float has changed if it differs by this much, or by this share of its size.
FLOAT_CHANGE = 1e-6

_OWN, _GIVEN = "cpoaco_own[cpoaco_at]", "cpoaco_given[cpoaco_at]"
_SAME = f"{FLOAT_CHANGE} * max(1.0, abs({_GIVEN}))"
_FLOAT_DIFFERS = f"{_OWN} < {_GIVEN} - {_SAME} \\/ {_OWN} > {_GIVEN} + {_SAME}"
# On optional Booleans, MiniZinc 2.6 crashes on `!=`.
_BOOLEAN_DIFFERS = (
    f"let {{any: cpoaco_entry = {_OWN}}} in if absent({_GIVEN}) then occurs(cpoaco_entry) "
    f"else absent(cpoaco_entry) \\/ deopt(cpoaco_entry) != deopt({_GIVEN}) endif"
)


def distance(plan: Start) -> str:
    """How many of the plan's values differ."""
    plan.require_plain()
    counts = [
        f"(let {{any: cpoaco_own = cpoaco_flat({quoted(name)}); "
        f"any: cpoaco_given = {flat_value(value)}}} in sum(cpoaco_at in index_set(cpoaco_own))"
        f"({_differs(value)}))"
        for name, value in filled_values(plan)
    ]
    return f"({' + '.join(counts) or 0})"


def filled_values(plan: Start) -> Iterator[tuple[str, str]]:
    """Each name with its value, but for empty arrays, which have no type."""
    return (
        (name, value) for name, (value, _) in plan.values.items() if listed_entries(value) != []
    )


def _differs(value: str) -> str:
    try:
        entries = [entry for entry in listed_entries(value) or [value] if entry.strip() != "<>"]
        types = {type(json.loads(entry)) for entry in entries}
    except ValueError:
        types = set()
    if float in types:
        return _FLOAT_DIFFERS
    return _BOOLEAN_DIFFERS if bool in types else f"{_OWN} != {_GIVEN}"
