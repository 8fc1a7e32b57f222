"""The values of one solution and of the model's parameters, as MiniZinc computes them."""

import contextlib
import itertools
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from cpoaco.compiling.source import as_typed, quoted
from cpoaco.errors import CpoacoError
from cpoaco.pictures.outline import Declared, Outline
from cpoaco.planning.reading import SolutionReader

Index = tuple[int, ...]
_Evaluate = Callable[[dict[str, Any], dict[str, str]], dict[str, Any] | None]

# A larger table of parameters is a matrix of distances or costs, which no picture shows whole.
_LARGEST_TABLE = 20_000


class Member(int):
    """A member of an enum counts as its position, and prints as its name."""

    enum: str
    label: str
    # As `show` has it, by which a change names its index.
    shown: str

    def __new__(cls, position: int, enum: str, label: str, shown: str) -> "Member":
        member = super().__new__(cls, position)
        member.enum, member.label, member.shown = enum, label, shown
        return member


@dataclass(frozen=True, eq=False)
class Array:
    name: str
    declared: Declared
    axes: list[list[int]]
    # Row by row. An absent value is None, and a set is a tuple.
    entries: list[Any]

    @cached_property
    def by_index(self) -> dict[Index, Any]:
        return dict(zip(itertools.product(*self.axes), self.entries, strict=True))

    def __getitem__(self, index: Index) -> Any:
        return self.by_index[index]

    @cached_property
    def present(self) -> list[Any]:
        return [entry for entry in self.entries if entry is not None]

    @property
    def is_discrete(self) -> bool:
        """Whether it holds integers, Booleans or members of an enum."""
        return bool(self.present) and all(isinstance(entry, int) for entry in self.present)

    @property
    def is_enum(self) -> bool:
        return self.is_discrete and isinstance(self.present[0], Member)

    @property
    def is_binary(self) -> bool:
        return self.is_discrete and not self.is_enum and set(self.present) <= {0, 1}

    @property
    def is_numeric(self) -> bool:
        return bool(self.present) and all(type(entry) in (int, float) for entry in self.present)

    def has_axes_of(self, other: "Array") -> bool:
        """Whether both have the same index sets."""
        return all(map(same_index_set, self.axes, other.axes)) and len(self.axes) == len(other.axes)


def same_index_set(one: Sequence[int], other: Sequence[int]) -> bool:
    return one == other and enum_of(one) == enum_of(other)


def enum_of(members: Sequence[int]) -> str | None:
    return members[0].enum if members and isinstance(members[0], Member) else None


def array_literal(members: Sequence[int]) -> str:
    """As a MiniZinc array, of the enum's type if they are members of one."""
    numbers = str([int(member) for member in members])
    if enum := enum_of(members):
        return f"[to_enum({quoted(enum)}, cpoaco_at) | cpoaco_at in {numbers}]"
    return numbers


def index_set(name: str, axis: int, depth: int) -> str:
    function = f"index_set_{axis + 1}of{depth}" if depth > 1 else "index_set"
    return f"{function}({quoted(name)})"


class Values:
    def __init__(
        self, reader: SolutionReader, outline: Outline, solution: dict[str, Any], is_best: bool
    ) -> None:
        """Of the best solution, the reader has all that the solver printed."""
        self.outline = outline
        self._reader, self._solution = reader, solution
        self._printed = outline.open_variables if is_best else []
        self._members: dict[str, Member] = {}
        self._answers: dict[str, Any] = {}
        self._known: dict[str, str] = {}
        self.arrays = self._read_arrays()
        self.variables = [array for array in self.arrays.values() if array.declared.is_variable]
        self.parameters = [
            array for array in self.arrays.values() if not array.declared.is_variable
        ]
        # Later questions take no solver, and see the very values that the tables have.
        self._known = {
            array.name: literal
            for array in self.variables
            if array.name not in solution and (literal := _literal(array))
        }

    @property
    def unread(self) -> list[str]:
        """The variables that MiniZinc could not print."""
        return [name for name in self.outline.variables if name not in self.arrays]

    def ask(self, expressions: Iterable[str]) -> list[Any]:
        """The value of each MiniZinc expression. None for one that has none."""
        expressions = list(expressions)
        self._evaluate([text for text in dict.fromkeys(expressions) if text not in self._answers])
        return [self.decoded(self._answers[text]) for text in expressions]

    def alike(self, array: Array) -> list[Array]:
        """The array, and then the others over the same index sets, the variables first."""
        others = (other for other in (*self.variables, *self.parameters) if other is not array)
        like = (other for other in others if other.has_axes_of(array))
        return [
            array,
            *(other for other in like if self.outline.share_indices(array.name, other.name)),
        ]

    def _evaluate(self, expressions: list[str]) -> None:
        """One call of MiniZinc answers all. If one of them is at fault, halving finds it."""
        if not expressions or self._evaluate_all(expressions, self._reader.compute):
            return
        if len(expressions) == 1:
            self._answers[expressions[0]] = None
        else:
            self._evaluate(expressions[: len(expressions) // 2])
            self._evaluate(expressions[len(expressions) // 2 :])

    def _evaluate_all(self, expressions: list[str], evaluate: _Evaluate) -> bool:
        labels = {text: f"picture{number}" for number, text in enumerate(expressions)}
        asked = {label: self._with_known_values(text) for text, label in labels.items()}
        with contextlib.suppress(CpoacoError):
            if found := evaluate(self._solution, asked):
                self._answers |= {text: found.get(label) for text, label in labels.items()}
                return True
        return False

    def _with_known_values(self, expression: str) -> str:
        # A declaration cannot read the name that it hides, so each value takes two steps.
        for name in self._known.keys() & set(re.findall(r"\w+", expression)):
            hiding = f"let {{any: {quoted(name)} = cpoaco_known}} in {expression}"
            expression = f"let {{any: cpoaco_known = {self._known[name]}}} in {hiding}"
        return expression

    def _read_arrays(self) -> dict[str, Array]:
        declared = self._declarations()
        enums = {
            name: [
                f"[{text} | cpoaco_at in {quoted(name)}]"
                for text in ("cpoaco_at", "show(cpoaco_at)")
            ]
            for name in self.outline.enums
        }
        questions = {name: _questions(name, declaration) for name, declaration in declared.items()}
        everything = list(itertools.chain(*enums.values(), *questions.values()))
        evaluate = partial(self._reader.evaluate, printed=self._printed)
        if everything and not self._evaluate_all(everything, evaluate):
            self._evaluate(everything)
        for enum, asked in enums.items():
            members = zip(*(self._answers[question] or () for question in asked), strict=False)
            for position, (member, shown) in enumerate(members, 1):
                self._members[json.dumps(member)] = Member(
                    position, enum, _label(member), as_typed(shown.strip("'"))
                )
        arrays = {}
        for name, declaration in declared.items():
            entries, *axes = self.ask(questions[name])
            if declaration.entry == "any" and not declaration.axes:
                # Only its value tells whether it is an array.
                declaration = declaration._replace(axes=("int",) * _depth(entries), entry="")
                entries, *axes = self.ask(_questions(name, declaration))
            if name in self._solution and entries and isinstance(entries[0], float):
                # A solver that completes the solution may move its floats a little.
                entries = np.ravel(np.array(self._solution[name], object)).tolist()
            if entries is not None and None not in axes and (entries or declaration.is_variable):
                arrays[name] = Array(name, declaration, axes, entries)
        return arrays

    def _declarations(self) -> dict[str, Declared]:
        """The variables, and the parameters that may describe things or place them."""
        declared = dict(self.outline.declared)
        for name in self._solution:
            # A type's alias can hide the `var`.
            declaration = declared.get(name, Declared((), "any", True, False))
            declared[name] = declaration._replace(is_variable=True)
        return {
            name: declaration
            for name, declaration in declared.items()
            if declaration.is_variable
            or (
                len(declaration.axes) in (1, 2)
                and not declaration.entry.startswith(("setof", "ann"))
            )
        }

    def decoded(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.decoded(entry) for entry in value]
        if not isinstance(value, dict):
            return value
        if value.keys() == {"set"}:
            return tuple(self._set_members(value["set"]))
        member = self._members.get(json.dumps(value))
        return member or {name: self.decoded(field) for name, field in value.items()}

    def _set_members(self, parts: list[Any]) -> Iterator[Any]:
        for part in self.decoded(parts):
            is_range = isinstance(part, list) and isinstance(part[0], int)
            yield from range(part[0], part[1] + 1) if is_range else [part]


def _questions(name: str, declared: Declared) -> list[str]:
    """For its entries, and then for each of its axes."""
    written, depth = quoted(name), len(declared.axes)
    entries = f"array1d({written})" if depth else f"[{written}]"
    if declared.entry == "any" and not depth:
        return [f"{written}"]
    if not declared.is_variable:
        entries = f"if length({written}) <= {_LARGEST_TABLE} then {entries} else [] endif"
    axes = (index_set(name, axis, depth) for axis in range(depth))
    return [entries, *(f"[cpoaco_at | cpoaco_at in {axis}]" for axis in axes)]


def _literal(array: Array) -> str | None:
    """Its value in MiniZinc, if that is numbers or members of an enum."""
    if None in array.entries or not (array.is_discrete or array.is_numeric):
        return None
    entries = array_literal(array.entries) if array.is_enum else json.dumps(array.entries)
    return f"arrayXd({quoted(array.name)}, {entries})" if array.axes else f"{entries}[1]"


def _depth(value: Any) -> int:
    if not isinstance(value, list):
        return 0
    return 1 + _depth(value[0]) if value else 1


def _label(member: Mapping[str, Any] | int) -> str:
    if not isinstance(member, Mapping):
        return str(member)
    if "c" in member:
        return f"{member['c']}({_label(member['e'])})"
    return f"{member['e']} {member['i']}" if "i" in member else str(member["e"])
