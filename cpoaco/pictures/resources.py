"""What `disjunctive`, `cumulative` and `diffn` get as their arguments in a solution."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from cpoaco.compiling.source import quoted
from cpoaco.pictures.syntax import (
    Site,
    as_generators,
    entries_from,
    generator_parts,
    loops_around,
    rewritten,
)
from cpoaco.pictures.values import Array, Index, Values
from cpoaco.source.tree import Node

# To find out which entry each start is, MiniZinc evaluates the starts once more, with the entries'
# numbers times this in place of their values. No real time is such a multiple.
_MARK = -1_000_003


class Origin(NamedTuple):
    array: Array
    at: Index


class Call(NamedTuple):
    """One constraint, of the many that a `forall` may make."""

    site: Site
    # The generators' names with their values.
    loop: list[tuple[str, Any]]
    # Each as a list, also a single number.
    arguments: list[list[Any]]
    # For each entry of the first argument, the variable that it is, if it is one.
    origins: list[Origin | None]

    @property
    def node(self) -> Node:
        return self.site.node


def evaluated_calls(
    values: Values, names: Sequence[str], arrays: int, singles: int = 0
) -> list[Call]:
    """Those with so many arrays of one length as their first arguments, and then single values."""
    sites = [
        (site, loops)
        for site in values.outline.calls(*names)
        if len(site.node.children) == 1 + arrays + singles
        and (loops := loops_around(site)) is not None
    ]
    questions = [_questions(values, site, loops, arrays) for site, loops in sites]
    values.ask(itertools.chain(*questions))
    return [
        call
        for (site, loops), asked in zip(sites, questions, strict=True)
        for call in _calls(values, site, _loop_names(loops), values.ask(asked), arrays)
    ]


def _loop_names(loops: Sequence[Node | str]) -> list[Node]:
    generators = [loop for loop in loops if isinstance(loop, Node) and loop.operator == "in"]
    return [
        name
        for generator in generators
        for name in generator_parts(generator)[0]
        if name.text != "_"
    ]


def _sources(values: Values, site: Site) -> list[Node]:
    """Where the first argument names arrays of variables."""
    timed = {array.name for array in values.variables if array.axes and array.is_numeric}
    return [name for name in entries_from(site.node.children[1]) if name.name in timed]


def _cells(values: Values, site: Site) -> list[Origin]:
    arrays = [values.arrays[str(name.name)] for name in _sources(values, site)]
    return [Origin(array, at) for array in dict.fromkeys(arrays) for at in array.by_index]


def _questions(values: Values, site: Site, loops: Sequence[Node | str], arrays: int) -> list[str]:
    """For the marks, the number of entries, each argument, and each generator's value."""
    over = as_generators(loops)

    def entries(array: str) -> str:
        return f"[cpoaco_entry | {over}, cpoaco_entry in array1d({array})]"

    arguments = [argument.one_line() for argument in site.node.children[1:]]
    sources, marks, first = _sources(values, site), {}, 1
    for name in dict.fromkeys(str(source.name) for source in sources):
        last = first + len(values.arrays[name].entries) - 1
        numbers = f"[cpoaco_at * ({_MARK}) | cpoaco_at in {first}..{last}]"
        marks[name] = f"cpoaco_marks{first}", f"arrayXd({quoted(name)}, {numbers})"
        first = last + 1
    marked = rewritten(
        site.node.children[1], lambda node: marks[str(node.name)][0] if node in sources else None
    )
    declared = "; ".join(f"any: {name} = {value}" for name, value in marks.values())
    return [
        f"let {{{declared}}} in {entries(marked)}",
        f"[length({arguments[0]}) | {over}]",
        *map(entries, arguments[:arrays]),
        *(f"[{single} | {over}]" for single in arguments[arrays:]),
        *(f"[{name.text} | {over}]" for name in _loop_names(loops)),
    ]


def _calls(
    values: Values, site: Site, names: Sequence[Node], answers: list[Any], arrays: int
) -> Iterator[Call]:
    marks, counts, *rest = answers
    arguments, loop_values = rest[: len(rest) - len(names)], rest[len(rest) - len(names) :]
    # A condition on variables leaves absent counts. Then it is unsure what the constraint says.
    if counts is None or None in counts or None in arguments:
        return
    if any(len(argument) != sum(counts) for argument in arguments[:arrays]):
        return
    cells = _cells(values, site)
    if marks is None or len(marks) != sum(counts):
        marks = [None] * sum(counts)
    origins = [_origin(cells, *pair) for pair in zip(marks, arguments[0], strict=True)]
    for number, (start, end) in enumerate(itertools.pairwise([0, *itertools.accumulate(counts)])):
        loop = [
            (str(name.name), column[number])
            for name, column in zip(names, loop_values, strict=True)
            if column
        ]
        given = [argument[start:end] for argument in arguments[:arrays]]
        given += [[single[number]] for single in arguments[arrays:]]
        yield Call(site, loop, given, origins[start:end])


def _origin(cells: Sequence[Origin], mark: Any, value: Any) -> Origin | None:
    if isinstance(mark, int) and mark % _MARK == 0 and 0 < mark // _MARK <= len(cells):
        origin = cells[mark // _MARK - 1]
        if origin.array[origin.at] == value:
            return origin
    return None
