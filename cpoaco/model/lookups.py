"""Merging of table lookups that always agree, such as `d[x, y]` and `d[y, x]` if d is symmetric."""

import re
from collections import Counter
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from cpoaco.clock import Deadline
from cpoaco.model.flat import Call, FlatModel, Variable

# Comparing lookups takes a step for each pair of values; the rewrite stops after this many.
_MOST_STEPS = 200_000
_NAME = re.compile(r"[A-Za-z_]\w*")


class _Index(NamedTuple):
    """A variable that the constraint `at` defines as `offset + a * x + b * y`."""

    at: int
    x: str
    y: str
    offset: int
    a: int
    b: int


class _Lookup(NamedTuple):
    at: int
    index_name: str
    table: str
    result: str


def merge_lookups(model: FlatModel, deadline: Deadline) -> FlatModel:
    """Make each repeated lookup a copy of the first, which the solver propagates for both."""
    lookups = [
        _Lookup(at, *Call.parse(item).arguments)
        for at, item in enumerate(deadline.watching(model.constraint_items))
        if item.startswith("constraint array_int_element(")
    ]
    indices = _indices(model, {each.index_name for each in lookups}, deadline) if lookups else {}
    lookups = [each for each in lookups if each.index_name in indices]
    repeats = _repeats(model, lookups, indices, deadline)
    if not repeats:
        return model
    items, mentions = list(model.constraint_items), _mentions(model, deadline)
    for (at, name, _, result), first in repeats:
        items[at] = f"constraint int_eq({first},{result})"
        # Its declaration, this lookup and twice its equation: nothing else reads the index.
        alone = mentions[name] == 4 and _NAME.findall(items[indices[name].at]).count(name) == 2
        if alone and (bounds := model.bounds(name)):
            items[indices[name].at] = f"constraint int_eq({name},{bounds[0]})"
    return replace(model, constraint_items=items)


def _indices(model: FlatModel, names: set[str], deadline: Deadline) -> dict[str, _Index]:
    found = {}
    for at, item in enumerate(deadline.watching(model.constraint_items)):
        if not item.startswith("constraint int_lin_eq("):
            continue
        constraint = Call.parse(item)
        if (name := constraint.defines) is None or name not in names:
            continue
        terms, right = model.linear(constraint)
        own = [factor for factor, term in terms if term == name]
        if len(terms) == 3 and own in ([1], [-1]):
            (x, a), (y, b) = sorted((t, -own[0] * factor) for factor, t in terms if t != name)
            found[name] = _Index(at, x, y, own[0] * right, a, b)
    return found


def _repeats(
    model: FlatModel, lookups: list[_Lookup], indices: dict[str, _Index], deadline: Deadline
) -> list[tuple[_Lookup, str]]:
    """Each repeated lookup, with the result of the first of its kind."""
    contents: dict[tuple[int | None, ...], int] = {}
    steps = 0

    @cache
    def content(table: str, offset: int, a: int, b: int, *variables: Variable) -> int | None:
        """The same number for lookups that find the same entry, or none, at each pair of values."""
        nonlocal steps
        allowed, xs, ys = (variable.values() for variable in variables)
        if not (allowed and xs and ys) or steps + len(xs) * len(ys) > _MOST_STEPS:
            return None
        entries = model.integers(table)
        steps += len(xs) * len(ys) + len(entries)
        places = allowed if isinstance(allowed, range) else set(allowed)
        found = {place: entry for place, entry in enumerate(entries, 1) if place in places}
        values = tuple(found.get(offset + a * x + b * y) for x in xs for y in ys)
        return contents.setdefault(values, len(contents))

    first: dict[tuple[str, str, int], str] = {}
    repeats = []
    for lookup in deadline.watching(lookups):
        _, name, table, result = lookup
        _, x, y, offset, a, b = indices[name]
        number = content(table, offset, a, b, *(model.variables[each] for each in (name, x, y)))
        if number is None:
            continue
        if (x, y, number) in first:
            repeats.append((lookup, first[x, y, number]))
        else:
            first[x, y, number] = result
    return repeats


def _mentions(model: FlatModel, deadline: Deadline) -> Counter[str]:
    """How often each name is written. Being an output counts too."""
    marked = [argument for arguments in model.marks.values() for argument in arguments]
    marked += [term for term, _ in model.start]
    texts = [*model.declarations, *model.constraint_items, *model.annotations, *marked]
    counts = Counter([model.objective, *model.outputs])
    for text in deadline.watching(texts):
        counts.update(_NAME.findall(text))
    return counts
