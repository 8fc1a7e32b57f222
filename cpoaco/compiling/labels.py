"""Data with labels, such as a pandas Series, in the order of the enum that the labels are from."""

import enum
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cpoaco.errors import InputError
from cpoaco.source.outline import items
from cpoaco.source.tree import Node

# How MiniZinc's JSON writes what is no array.
_SCALAR_KEYS = ({"e"}, {"c", "e"}, {"e", "i"}, {"set"})


def is_labelled(value: object) -> bool:
    if isinstance(value, Mapping):
        return set(value) not in _SCALAR_KEYS
    return hasattr(value, "axes") and hasattr(value, "take")


class Labels:
    def __init__(self, texts: Mapping[str, str], values: Sequence[Mapping[str, Any]]) -> None:
        """The enums' members may stand in the texts of the model and its data, or among values.

        The texts are by their origins.
        """
        declared = [
            item.tree(origin)
            for origin, text in texts.items()
            for item in items(text, r"\b(?:array|enum|set)\b")
            if next(item.tokens()).text in ("array", "enum", "set", "par")
        ]
        self._axes: dict[str, list[str]] = {}
        self._enums = {str(item.name): str(item.name) for item in declared if item.kind == "enum"}
        for item in declared:
            if item.kind == "declaration":
                self._declare(str(item.name), item.children[0].children[0])
        defined = declared + [
            item.tree(origin)
            for origin, text in texts.items()
            for item in items(text, "{")
            if item.assignment and item.assignment[0] in self._enums
        ]
        self._members = {
            str(item.name): members
            for item in defined
            if item.value and (members := _written_out(item.value)) is not None
        }
        for given in values:
            for name in self._enums.keys() & given.keys():
                own = given[name]
                own = own["set"] if isinstance(own, Mapping) and "set" in own else own
                if isinstance(own, Iterable):
                    self._members[name] = [*map(_name, own)]

    def _declare(self, name: str, declared_type: Node) -> None:
        if declared_type.keywords == ["par"]:
            declared_type = declared_type.children[0]
        inner = declared_type.children
        if declared_type.keywords[:1] == ["array"]:
            # From 2.10 on, an axis may be `day in Day`.
            sets = [axis.children[-1] if axis.operator == "in" else axis for axis in inner[:-1]]
            self._axes[name] = [axis.name or axis.text for axis in sets]
        elif declared_type.keywords[:1] == ["set"] and inner[-1].name in self._enums:
            self._enums[name] = self._enums[str(inner[-1].name)]

    def ordered(self, name: str, value: Any) -> Any:
        if name not in self._axes or not is_labelled(value):
            return value
        try:
            return self._ordered(value, self._axes[name])
        except ValueError as cause:
            raise InputError(f"the data: {name}: {cause}") from None

    def _ordered(self, value: Any, axes: Sequence[str]) -> Any:
        if not axes or not is_labelled(value):
            return value
        if not isinstance(value, Mapping) and getattr(value.index, "nlevels", 1) > 1:
            rows = value.to_dict() if value.ndim == 1 else value.to_dict("index")
            related = any(
                self._order(level, a) for level, a in zip(value.index.levels, axes, strict=False)
            )
            return self._ordered(rows, axes) if related else value
        if not isinstance(value, Mapping):
            # With one axis fewer than the array, each entry is a row.
            for number, (labels, axis) in enumerate(zip(value.axes, axes, strict=False)):
                if order := self._order(labels, axis):
                    value = value.take(order, axis=number)
            return value
        if value and all(isinstance(key, tuple) and len(key) > 1 for key in value):
            nested: dict[Any, dict[Any, Any]] = {}
            for (first, *rest), entry in value.items():
                nested.setdefault(first, {})[tuple(rest) if rest[1:] else rest[0]] = entry
            value = nested
        entries, order = list(value.values()), self._order(value, axes[0])
        if order is None and all(hasattr(key, "__index__") for key in value):
            order = sorted(range(len(entries)), key=list(value).__getitem__)
        if order is None and (members := self._members.get(self._enums.get(axes[0], ""))):
            raise ValueError(
                f"'{next(iter(value), '')}' is no member of {axes[0]}, such as {members[0]}"
            )
        return value if order is None else [self._ordered(entries[at], axes[1:]) for at in order]

    def _order(self, labels: Iterable[object], axis: str) -> list[int] | None:
        """The position of each member's label; None if the labels are no members."""
        whole, names = self._members.get(self._enums.get(axis, ""), []), [*map(_name, labels)]
        if set(names).isdisjoint(whole):
            return None
        # Of a subset that is not written out, MiniZinc checks the size.
        subset = set(self._members.get(axis, names))
        members = [member for member in whole if member in subset]
        places = {name: at for at, name in enumerate(names)}
        known = set(members)
        faults = [f"the label '{n}' is no member of {axis}" for n in names if n not in known]
        faults += [f"the label '{n}' stands twice" for at, n in enumerate(names) if places[n] != at]
        faults += [
            f"the label '{member}' of {axis} is missing"
            for member in members
            if member not in places
        ]
        if faults:
            raise ValueError(faults[0])
        return [places[member] for member in members]


def _written_out(value: Node) -> list[str] | None:
    """The members of `{A, B}` or of `{A} ++ {B}`."""
    sets = value.children if value.operator == "++" else [value]
    if any(part.kind != "set" for part in sets):
        return None
    return [member.name or member.text for part in sets for member in part.children]


def _name(label: object) -> str:
    if isinstance(label, Mapping):
        return str(label.get("e"))
    return label.name if isinstance(label, enum.Enum) else str(label)
