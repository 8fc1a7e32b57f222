"""Finding the "not both" constraints between 0/1 variables, of which a model may have millions."""

import re
from dataclasses import dataclass

from cpoaco.clock import NEVER, Deadline
from cpoaco.model.flat import FlatModel

_SUM = re.compile(r"constraint int_lin_le\((\w+|\[1, ?1\]), ?\[(\w+), ?(\w+)\], ?1\)")
_CLAUSE = re.compile(r"constraint bool_clause\((\w+|\[\]), ?\[(\w+), ?(\w+)\]\)")


@dataclass(frozen=True)
class Conflicts:
    pairs: list[tuple[str, str]]
    # The constraint behind each pair, and all the model's other constraints.
    items: list[str]
    others: list[str]


def find_conflicts(model: FlatModel, deadline: Deadline = NEVER) -> Conflicts:
    """Each `x + y <= 1` and each `not x \\/ not y`."""
    binary = {name for name, each in model.variables.items() if each.domain in ("0..1", "bool")}
    conflicts = Conflicts([], [], [])
    for item in deadline.watching(model.constraint_items):
        found, wanted = _SUM.match(item), "[1,1]"
        if not found:
            found, wanted = _CLAUSE.match(item), "[]"
        if (
            found
            and model.resolve(found[1]).replace(" ", "") == wanted
            and found[2] in binary
            and found[3] in binary
            and found[2] != found[3]
        ):
            conflicts.pairs.append((found[2], found[3]))
            conflicts.items.append(item)
        else:
            conflicts.others.append(item)
    return conflicts
