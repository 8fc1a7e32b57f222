"""How far a solution is from a plan, as MiniZinc text. It needs the helpers that a start brings."""

import json
from collections.abc import Callable, Iterator

from cpoaco.compiling.marks import flat_value, listed_entries
from cpoaco.compiling.source import quoted
from cpoaco.compiling.start import Start

# A float has changed if it differs by this much, or by this share of its size.
FLOAT_CHANGE = 1e-6

_OWN, _GIVEN = "cpoaco_own[cpoaco_at]", "cpoaco_given[cpoaco_at]"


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
    """The test of one entry. It depends on the type, which only the plan's literals tell."""
    entries = [entry.strip() for entry in listed_entries(value) or [value]]
    try:
        types = {type(json.loads(entry)) for entry in entries if entry != "<>"}
    except ValueError:
        types = set()
    if float in types and "<>" in entries:
        return _optional_differs(_float_differs)
    if float in types:
        return _float_differs(_OWN, _GIVEN)
    if bool in types:
        # On optional Booleans, MiniZinc 2.6 crashes on `!=`.
        return _optional_differs(_unequal)
    return _unequal(_OWN, _GIVEN)


def _unequal(own: str, given: str) -> str:
    return f"{own} != {given}"


def _float_differs(own: str, given: str) -> str:
    margin = f"{FLOAT_CHANGE} * max(1.0, abs({given}))"
    return f"{own} < {given} - {margin} \\/ {own} > {given} + {margin}"


def _optional_differs(differs: Callable[[str, str], str]) -> str:
    present = differs("deopt(cpoaco_entry)", f"deopt({_GIVEN})")
    return (
        f"let {{any: cpoaco_entry = {_OWN}}} in if absent({_GIVEN}) then occurs(cpoaco_entry) "
        f"else absent(cpoaco_entry) \\/ {present} endif"
    )
