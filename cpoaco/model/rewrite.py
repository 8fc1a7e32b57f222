"""Rewrites that keep a model's solutions and make the solver faster at building them."""

import re
from collections import defaultdict
from dataclasses import replace

from cpoaco.clock import NEVER, Deadline
from cpoaco.model.conflicts import Conflicts, find_conflicts
from cpoaco.model.flat import PREFIX, Call, FlatModel, Variable
from cpoaco.model.lookups import merge_lookups
from cpoaco.model.syntax import array

# Below these sizes the rewrites gain nothing.
_LARGE_INDEX = 64
_MANY_CONFLICTS = 4

_DOMAIN_MARK = re.compile(r"::\s*domain(?:_propagation)?\b")


def tidy(
    model: FlatModel, deadline: Deadline = NEVER, conflicts: Conflicts | None = None
) -> FlatModel:
    model = merge_conflicts(model, conflicts or find_conflicts(model, deadline))
    return relax_index_equations(merge_lookups(model, deadline))


def relax_index_equations(model: FlatModel) -> FlatModel:
    """Propagate only the bounds of the index that MiniZinc computes for `d[x, y]`."""

    def relaxed(item: str) -> str:
        if "domain" in item and item.startswith("constraint int_lin_eq("):
            bounds = model.bounds(Call.parse(item).defines or "")
            if bounds and bounds[1] - bounds[0] >= _LARGE_INDEX:
                return _DOMAIN_MARK.sub("", item)
        return item

    items = [relaxed(item) for item in model.constraint_items]
    return model if items == model.constraint_items else replace(model, constraint_items=items)


def merge_conflicts(model: FlatModel, conflicts: Conflicts) -> FlatModel:
    """Turn the many "not both" constraints of a variable into one: it excludes their `or`."""
    rivals: dict[str, list[str]] = defaultdict(list)
    for owner, rival in conflicts.pairs:
        rivals[owner].append(rival)
    merged = {name: others for name, others in rivals.items() if len(others) >= _MANY_CONFLICTS}
    if not merged:
        return model

    unmerged = zip(conflicts.items, conflicts.pairs, strict=True)
    items = conflicts.others + [item for item, pair in unmerged if pair[0] not in merged]
    added: dict[str, Variable] = {}
    booleans: dict[str, str] = {}

    def new_boolean() -> str:
        name = f"{PREFIX}b{len(added)}"
        added[name] = Variable("bool", "bool", introduced=True, defined=True)
        return name

    def boolean(name: str) -> str:
        if model.variables[name].kind == "bool":
            return name
        if name not in booleans:
            booleans[name] = new_boolean()
            items.append(f"constraint bool2int({booleans[name]},{name})")
        return booleans[name]

    for name, others in merged.items():
        some = new_boolean()
        items.append(f"constraint bool_clause_reif({array(map(boolean, others))},[],{some})")
        items.append(f"constraint bool_clause([],[{boolean(name)},{some}])")
    return model.extended(items, added)
