"""Lookups in constant tables that were kept whole, in the standard form that all solvers know."""

import re
from functools import cache

from cpoaco.clock import Deadline
from cpoaco.model.flat import PREFIX, Call, FlatModel, Variable
from cpoaco.model.syntax import array, set_values

_LOOKUP = re.compile(r"constraint (?:gecode|whole)_(int|bool)_element(2d)?\(")


def standard_lookups(model: FlatModel, deadline: Deadline, keeper: str) -> FlatModel:
    """Those of the library "whole", or of "gecode", which keeps them from version 6.3 on."""
    start = f"constraint {keeper}_"
    if not any(item.startswith(start) and _LOOKUP.match(item) for item in model.constraint_items):
        return model
    items: list[str] = []
    indices: dict[tuple[object, ...], str] = {}
    added: dict[str, Variable] = {}
    constant: dict[str, bool] = {}
    tables: dict[str, str] = {}

    @cache
    def length(table: str) -> int:
        return model.resolve(table).count(",") + 1

    def index_of(axes: list[tuple[str, range]]) -> str:
        if len(axes) == 1 and axes[0][1][0] == 1:
            return axes[0][0]
        if (key := tuple(axes)) not in indices:
            indices[key] = name = f"{PREFIX}{keeper}_index{len(indices)}"
            strides = [len(axes[1][1]), 1] if len(axes) == 2 else [1]
            added[name] = Variable("int", f"1..{strides[0] * len(axes[0][1])}", True, True)
            first = sum(s * values[0] for s, (_, values) in zip(strides, axes, strict=True))
            terms = array([*(term for term, _ in axes), name])
            items.append(
                f"constraint int_lin_eq({array([*strides, -1])},{terms},{first - 1})"
                f"::domain::defines_var({name})"
            )
            for term, values in axes:
                ends = model.bounds(term)
                if not ends or ends[0] < values[0] or ends[1] > values[-1]:
                    items.append(f"constraint int_le({values[0]},{term})")
                    items.append(f"constraint int_le({term},{values[-1]})")
        return indices[key]

    def named(table: str) -> str:
        """A table that was declared as an array of variables gets a twin of numbers."""
        literal = model.resolve(table)
        if literal not in tables:
            tables[literal] = f"{PREFIX}{keeper}_table{len(tables)}"
        return tables[literal]

    for item in deadline.watching(model.constraint_items):
        if not (item.startswith(start) and (found := _LOOKUP.match(item))):
            items.append(item)
            continue
        _, (x, second, table, *rest, result), annotations = Call.parse(item)
        if table not in constant:
            surely = keeper == "whole" or table in model.parameter_arrays
            constant[table] = surely or model.variables.keys().isdisjoint(model.elements(table))
        if found[2]:
            rows, columns = (set_values(model.resolve(each)) for each in rest)
            axes = [(x, range(rows[0], rows[-1] + 1)), (second, range(columns[0], columns[-1] + 1))]
        else:
            first = model.integers(second)[0]
            axes = [(x, range(first, first + length(table)))]
        if constant[table]:
            literal = table if table in model.parameter_arrays else named(table)
            lookup = [index_of(axes), literal, result]
            item = str(Call(f"array_{found[1]}_element", lookup, annotations))
        items.append(item)
    model = model.extended(items, added)
    model.definitions = model.definitions | {name: literal for literal, name in tables.items()}
    model.declarations = [
        item for item in model.declarations if not item.startswith("predicate whole_")
    ]
    first = sum(item.startswith("predicate ") for item in model.declarations)
    model.declarations[first:first] = [
        f"array [1..{text.count(',') + 1}] of {'bool' if 'e' in text else 'int'}: {name} = {text}"
        for text, name in tables.items()
    ]
    return model
