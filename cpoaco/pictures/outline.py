"""A model's declarations and expressions, with its own predicates and `let`s written out."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cpoaco.compiling.copying import model_texts
from cpoaco.compiling.source import Source
from cpoaco.pictures.syntax import (
    Site,
    accessed,
    declared_by,
    indices,
    key,
    names_in,
    rewritten,
    sites_in,
)
from cpoaco.source.outline import items
from cpoaco.source.parser import ParseError, parse
from cpoaco.source.tree import Node

# A generated model has megabytes of constraints, each on single variables. They show no pattern.
_MOST_CHARACTERS = 200_000
# Predicates that call predicates grow with each level that is written out.
_DEEPEST_CALL = 4
_WITHOUT_BRACKETS = ("name", "number", "access", "call", "parentheses", "array", "comprehension")


class Declared(NamedTuple):
    # The index sets and the type of an entry as they are written, such as `1..n` and `Shift`.
    axes: tuple[str, ...]
    entry: str
    is_variable: bool
    is_defined: bool


class Outline:
    def __init__(self, source: Source) -> None:
        trees = list(_trees(source))
        self.enums = [str(tree.name) for tree in trees if tree.kind == "enum"]
        self.declared: dict[str, Declared] = {}
        self._functions: dict[tuple[str | None, int], list[Node]] = defaultdict(list)
        for tree in trees:
            if tree.kind == "declaration":
                self.declared[str(tree.name)] = self._declared(tree)
            elif tree.kind == "function" and tree.value:
                self._functions[tree.name, len(_parameters(tree))].append(tree)
        # What the objective pays for comes first, as that tells most about the plan.
        self.sites = [
            site
            for kind in ("solve", "declaration", "constraint")
            for tree in trees
            if tree.kind == kind and (kind != "declaration" or tree.name in self.variables)
            for site in sites_in(self._written_out(tree))
        ]
        self._uses: dict[str | None, list[Site]] = defaultdict(list)
        for site in self.sites:
            self._uses[accessed(site.node)].append(site)

    @property
    def variables(self) -> list[str]:
        return [name for name, declared in self.declared.items() if declared.is_variable]

    @property
    def open_variables(self) -> list[str]:
        """Those with decisions in their definitions, as `[let {var 0..9: s} in s | t in T]`."""
        outermost = (s.item for s in self.sites if s.parent and s.node.kind == "declaration")
        return list(
            dict.fromkeys(str(item.name) for item in outermost if item.kind == "declaration")
        )

    def uses(self, array: str) -> list[Site]:
        """Each place that names an entry of the array."""
        return self._uses[array]

    def share_indices(self, one: str, other: str) -> bool:
        """Of two arrays over `1..n`, one may count jobs and the other positions.

        So their sets must have names, or else both are written with the same indices somewhere.
        """
        axes = self.declared[one].axes if one in self.declared else ()
        if all(axis.isidentifier() for axis in axes):
            return True
        written = [
            {tuple(map(key, indices(use.node))) for use in self.uses(name)} for name in (one, other)
        ]
        return not all(written) or not written[0].isdisjoint(written[1])

    def calls(self, *names: str) -> list[Site]:
        return [site for site in self.sites if site.node.kind == "call" and site.node.name in names]

    def _declared(self, declaration: Node) -> Declared:
        entry, axes = declaration.children[0].children[0], []
        is_variable = any("var" in part.keywords for part in entry.walk())
        if entry.keywords[:1] == ["array"]:
            *axes, entry = entry.children
        is_list = entry.keywords[:1] == ["list"]
        entry = entry.children[0] if is_list else entry
        while entry.kind == "compound_type" and entry.keywords[0] in ("var", "par", "opt"):
            entry = entry.children[0]
        if entry.text == "any" and declaration.value:
            is_variable = not names_in(declaration.value).isdisjoint(self.variables)
        # From 2.10 on, an axis may be `day in Day`.
        sets = tuple(key(axis.children[-1] if axis.operator == "in" else axis) for axis in axes)
        return Declared(
            ("int",) if is_list else sets, key(entry), is_variable, declaration.value is not None
        )

    def _written_out(self, item: Node) -> Node:
        text = self._inlined(item, {}, 0)
        if len(text) < _MOST_CHARACTERS:
            with contextlib.suppress(ParseError):
                return parse(text).children[0]
        return item

    def _inlined(self, root: Node, bound: Mapping[str, str], depth: int) -> str:
        """`bound` has the text that each local name stands for."""

        def replacement(node: Node) -> str | None:
            if node.kind == "name":
                return bound.get(str(node.name))
            if node.kind == "let":
                return self._inlined_let(node, bound, depth)
            if node.kind == "call" and depth < _DEEPEST_CALL:
                return self._inlined_call(node, bound, depth)
            if node is not root and node.all("generator"):
                return self._inlined(node, bound, depth)
            return None

        if root.all("generator"):
            bound = _with_own_names(root, bound)
        return rewritten(root, replacement)

    def _inlined_call(self, call: Node, bound: Mapping[str, str], depth: int) -> str | None:
        arguments = call.children[1:]
        matching = self._functions.get((call.name, len(arguments)), [])
        if len(matching) != 1 or not (body := matching[0].value):
            return None
        given = {
            str(parameter.name): self._operand(argument, bound, depth)
            for parameter, argument in zip(_parameters(matching[0]), arguments, strict=True)
        }
        return f"({self._inlined(body, given, depth + 1)})"

    def _inlined_let(self, let: Node, bound: Mapping[str, str], depth: int) -> str:
        *own_items, body = let.children
        inner, kept = dict(bound), []
        for item in own_items:
            if item.kind == "declaration" and item.value:
                inner[str(item.name)] = self._operand(item.value, inner, depth)
            else:
                inner.pop(str(item.name), None)
                kept.append(self._inlined(item, inner, depth))
        head = f"let {{{'; '.join(kept)}}} in " if kept else ""
        return f"({head}{self._inlined(body, inner, depth)})"

    def _operand(self, node: Node, bound: Mapping[str, str], depth: int) -> str:
        text = self._inlined(node, bound, depth)
        return text if node.kind in _WITHOUT_BRACKETS else f"({text})"


def _trees(source: Source) -> Iterator[Node]:
    room = _MOST_CHARACTERS
    for text in model_texts(source).values():
        for item in items(text):
            if item.code.startswith("constraint"):
                room -= len(item.code)
                if room < 0:
                    continue
            # What our grammar does not take has no picture, but its variables have their tables.
            with contextlib.suppress(ParseError):
                yield item.tree()


def _parameters(function: Node) -> list[Node]:
    return [parameter for group in function.all("parameters") for parameter in group.children]


def _with_own_names(loop: Node, bound: Mapping[str, str]) -> dict[str, str]:
    """A generator's name hides an outer one, and gives way to one that an argument brings in."""
    loop_names = declared_by(loop)
    outer = {name: text for name, text in bound.items() if name not in loop_names}
    taken = set(re.findall(r"\w+", " ".join(outer.values())))
    renamed = {}
    for name in taken.intersection(loop_names):
        renamed[name] = name
        while renamed[name] in taken:
            renamed[name] += "_"
    return outer | renamed
