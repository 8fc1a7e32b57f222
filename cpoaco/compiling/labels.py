"""Data with labels, such as a pandas Series, in the order of the enum that the labels are from."""

import enum
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cpoaco.errors import InputError

_ARRAY = re.compile(r"\barray\s*\[([^\]]*)\]\s*of\b[^:;]*:\s*(\w+|'[^']*')")
_ENUM = re.compile(r"\benum\s+(\w+)")
_SUBSET = re.compile(r"\bset\s+of\s+(\w+)\s*:\s*(\w+)")
_MEMBERS = re.compile(r"\b(\w+)\s*=\s*\{([^{}]*)\}\s*(?:;|$)")
# How MiniZinc's JSON writes what is no array.
_SCALAR_KEYS = ({"e"}, {"c", "e"}, {"e", "i"}, {"set"})


def is_labelled(value: object) -> bool:
    if isinstance(value, Mapping):
        return set(value) not in _SCALAR_KEYS
    return hasattr(value, "axes") and hasattr(value, "take")


class Labels:
    def __init__(self, model: str, data_text: str, values: Iterable[Mapping[str, Any]]) -> None:
        """The enums' members may stand in the model's text, in that of data, or among values."""
        self._axes = {
            name.strip("'"): [axis.strip() for axis in axes.split(",")]
            for axes, name in _ARRAY.findall(model)
        }
        enums = set(_ENUM.findall(model))
        self._enums = {name: whole for whole, name in _SUBSET.findall(model) if whole in enums}
        self._enums |= {name: name for name in enums}
        self._members = {
            name: [member.strip().strip("'") for member in members.split(",") if member.strip()]
            for name, members in _MEMBERS.findall(f"{model};{data_text}")
        }
        for given in values:
            for name in self._enums.keys() & given.keys():
                own = given[name]
                own = own["set"] if isinstance(own, Mapping) and "set" in own else own
                if isinstance(own, Iterable):
                    self._members[name] = [*map(_name, own)]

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
            for (first, *rest), each in value.items():
                nested.setdefault(first, {})[tuple(rest) if rest[1:] else rest[0]] = each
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


def _name(label: object) -> str:
    if isinstance(label, Mapping):
        return str(label.get("e"))
    return label.name if isinstance(label, enum.Enum) else str(label)
