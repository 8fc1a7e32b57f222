"""The objectives that a model ranks by `solve :: goal_hierarchy([min_goal(a), max_goal(b)])`."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from cpoaco.clock import NEVER
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.copying import inputs_of, model_texts, texts_without_constraints
from cpoaco.compiling.source import Source
from cpoaco.errors import InputError
from cpoaco.processes.workspace import Workspace
from cpoaco.solvers.catalogue import whole_library
from cpoaco.source.outline import code_of, items, items_of_kind
from cpoaco.source.parser import parse_expression
from cpoaco.source.tree import Edit, Node, edited, replacing

_ANNOTATION = "goal_hierarchy"
_SENSES = {
    **dict.fromkeys(("min_goal", "int_min_goal", "float_min_goal"), "minimize"),
    **dict.fromkeys(("max_goal", "int_max_goal", "float_max_goal", "sat_goal"), "maximize"),
}
_TRACED = re.compile(r"cpoaco_goals (\[.*?\])")


@dataclass(frozen=True)
class Hierarchy:
    source: Source
    # The file and the line of the solve item.
    place: str
    # The annotation's argument. It spans its whole text.
    array: Node

    def goals(self) -> list[tuple[str, str]]:
        """The sense and the expression of each, by rank."""
        calls = [node for node in self.array.walk() if node.kind == "call" and node.name in _SENSES]
        if any(len(call.children) != 2 for call in calls):
            raise InputError(f"{self.place}: each goal of a {_ANNOTATION} takes one expression")
        senses = [_SENSES[str(call.name)] for call in calls]
        values = [f"(0 + ({call.children[1].text}))" for call in calls]
        if self.array.kind == "array" and self.array.children == calls:
            return list(zip(senses, values, strict=True))

        # As in `[max_goal(x[i]) | i in 1..n]`, the data may decide. With its number in the place of
        # each call, the array tells which call is behind each rank; with its value, what that is.
        def with_entries(entries: list[str]) -> str:
            return edited(self.array.source, map(replacing, calls, entries))

        goals = []
        numbers = self._evaluated(with_entries([str(number) for number in range(len(calls))]))
        for rank, number in enumerate(numbers, 1):
            entries = [value if at == number else "0" for at, value in enumerate(values)]
            goals.append((senses[number], f"(array1d({with_entries(entries)})[{rank}])"))
        return goals

    def _evaluated(self, numbers: str) -> list[int]:
        """By compiling the model without its constraints."""
        texts = texts_without_constraints(self.source)
        source = replace(self.source, texts=texts, additions=(), goal=(self.place, "satisfy"))
        trace = (
            f"array[int] of int: cpoaco_goals = array1d({numbers});"
            'constraint trace("cpoaco_goals " ++ show(cpoaco_goals) ++ "\\n", true);'
        )
        with Workspace() as workspace:

            def messages(source: Source) -> str:
                return Compiler(workspace, whole_library(), source).compile(NEVER).messages

            try:
                traced = _TRACED.search(messages(replace(source, additions=((self.place, trace),))))
            except InputError:
                # This raises if the fault is the model's own.
                messages(source)
                traced = None
        if not traced:
            raise _unreadable(self.place)
        return json.loads(traced[1])


def find_hierarchy(source: Source) -> Hierarchy | None:
    inputs = inputs_of(source)
    texts = {str(inputs.as_given(file)): text for file, text in model_texts(source).items()}
    if not any(_ANNOTATION in code_of(text) for text in texts.values()):
        return None
    definitions = dict(_definitions(texts))
    for origin, text in texts.items():
        for item in items_of_kind(text, "solve"):
            place = f"{origin}, line {item.line}"
            for annotation in item.tree(origin).all("annotation"):
                whole = parse_expression(_inlined(annotation.parts[-1], definitions), place).bare()
                if whole.kind == "call" and whole.name == _ANNOTATION and whole.children[1:]:
                    array = parse_expression(whole.children[1].bare().text, place)
                    return Hierarchy(source, place, array)
                if _leads_to_hierarchy(whole, definitions):
                    raise _unreadable(place)
    return None


def _definitions(texts: Mapping[str, str]) -> Iterator[tuple[str, Node]]:
    """The items that give a value to an annotation, an array of those, or such a function."""
    names = set()
    for origin, text in texts.items():
        for item in items(text, r"\bann(?:otation)?\b"):
            if (node := item.tree(origin)).kind in ("declaration", "function"):
                names.add(node.name)
                if node.value:
                    yield str(node.name), node
    for origin, text in texts.items():
        for item in items(text, "="):
            if item.assignment and item.assignment[0] in names:
                yield item.assignment[0], item.tree(origin)


def _inlined(expression: Node, definitions: Mapping[str, Node]) -> str:
    """Its text, with each named annotation written out."""
    edits = []
    for node in expression.walk():
        definition = definitions.get(str(node.name)) if node.kind == "name" else None
        if definition and definition.value and not definition.all("parameters"):
            # Without the name itself, a circular definition ends; MiniZinc then refuses it.
            others = {name: item for name, item in definitions.items() if name != node.name}
            start, end = node.start - expression.start, node.end - expression.start
            edits.append(Edit(start, end, f"({_inlined(definition.value, others)})"))
    return edited(expression.text, edits)


def _leads_to_hierarchy(expression: Node, definitions: Mapping[str, Node]) -> bool:
    waiting, seen = [expression], set[str]()
    while waiting:
        names = {str(node.name) for node in waiting.pop().walk() if node.kind == "name"} - seen
        seen |= names
        waiting += [definitions[name] for name in names if name in definitions]
    return _ANNOTATION in seen


def _unreadable(place: str) -> InputError:
    return InputError(
        f"{place}: cannot tell the goals of this {_ANNOTATION}; put it on the solve item itself "
        "with its min_goal and max_goal written out, or use --minimize and --maximize"
    )
