"""What a model declares, as far as the text tells: names, dimensions and kinds of values."""

import re
from dataclasses import dataclass, replace

from cpoaco.source.tree import Node

_BASE_TYPES = ("int", "float", "bool", "string")
_NAME = re.compile(r"'[^'\n]+'|\b[A-Za-z_]\w*")


@dataclass(frozen=True)
class Declaration:
    """Of `array[DAY, int] of set of STAFF: away`, the axes are DAY and None."""

    name: str
    # The whole type as it is written.
    written: str
    axes: tuple[str | None, ...] = ()
    # A base type such as `int`, or else a set such as `1..n`. None for records and the like.
    domain: str | None = None
    is_enum: bool = False
    is_set: bool = False
    is_optional: bool = False
    is_variable: bool = False
    # Whether the declaration itself has a value.
    is_defined: bool = False

    @property
    def is_collection(self) -> bool:
        """Whether a column can list its members."""
        return self.is_enum or (self.is_set and not self.axes)

    @property
    def has_base_type(self) -> bool:
        return self.domain in _BASE_TYPES


def declaration_of(item: Node, aliases: dict[str, Node]) -> Declaration:
    name, defined = str(item.name), item.value is not None
    if item.kind == "enum":
        return Declaration(name, "enum", is_enum=True, is_defined=defined)
    node = item.children[0].children[0]
    found, unused = Declaration(name, node.one_line(), is_defined=defined), dict(aliases)
    while node.kind == "compound_type" or (node.kind == "name" and node.name in unused):
        if node.kind == "name":
            node = unused.pop(str(node.name))
            continue
        keyword = node.keywords[0]
        if keyword == "array":
            found = replace(found, axes=(*found.axes, *map(_axis, node.children[:-1])))
        elif keyword == "list":
            found = replace(found, axes=(*found.axes, None))
        elif keyword == "set":
            found = replace(found, is_set=True)
        elif keyword == "opt":
            found = replace(found, is_optional=True)
        elif keyword == "var":
            found = replace(found, is_variable=True)
        elif keyword != "par":
            return replace(found, is_variable=found.is_variable or "var" in node.text.split())
        node = node.children[-1]
    return found if node.text in ("ann", "any") else replace(found, domain=node.one_line())


def _axis(node: Node) -> str | None:
    # From 2.10 on, an axis may be `day in Day`.
    node = node.children[-1] if node.operator == "in" else node
    return None if node.text in ("int", "_") else node.one_line()


def names_in(text: str) -> set[str]:
    """With some words that are none, such as keywords."""
    return {name.strip("'") for name in _NAME.findall(text)}


def free_names(item: Node) -> set[str]:
    """The names that an item uses, without those of its own loops, `let`s and parameters."""
    used, bound = set(), set()
    for node in item.walk():
        if node.kind in ("name", "values"):
            used |= names_in(node.text)
        elif node.kind == "declaration" and node is not item:
            bound.add(node.name)
        elif node.kind == "generator":
            sign = next(part for part in node.parts if part.text in ("in", "=", "∈"))
            bound |= {name.name for name in node.all("name") if name.start < sign.start}
    return used - bound
