"""Asking MiniZinc for index sets, domains and values, while some of the data is still missing.

It gets only the declarations and the data that the answer depends on. So a question takes a
moment whatever the constraints are.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cpoaco.clock import Deadline
from cpoaco.compiling.copying import in_standard_library, inputs_of, model_texts
from cpoaco.compiling.data import data_as_json, read_json
from cpoaco.compiling.installation import driver
from cpoaco.compiling.labels import Labels as DataLabels
from cpoaco.compiling.labels import is_labelled
from cpoaco.compiling.source import Source, as_typed, is_data, quoted
from cpoaco.errors import InputError, SolverError
from cpoaco.files import MZN
from cpoaco.processes.workspace import Workspace
from cpoaco.sheets.declarations import Declaration, declaration_of, free_names, names_in
from cpoaco.sheets.labels import Labels, label_of
from cpoaco.source.outline import Item, items
from cpoaco.source.tree import Node

# This only guards against a hang.
_LONGEST_SECONDS = 600
_ANSWER = "cpoaco_answer "


@dataclass(frozen=True)
class Domain:
    # "int", "float", "bool", "string" or "enum".
    kind: str
    name: str = ""
    # Numbers have to lie within one of these.
    ranges: Sequence[tuple[float, float]] = ((-math.inf, math.inf),)
    # Of an enum: all its members, and the expressions of those that the declaration allows.
    members: Labels = field(default_factory=lambda: Labels("", []))
    allowed: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Shape:
    """Each part is None if it depends on data that is missing."""

    # An axis is also None if the data chooses it, as in `array[int]`.
    axes: list[Labels | None]
    domain: Domain | None
    # In MiniZinc's JSON, and flat. Only if they were asked for.
    values: list[Any] | None = None


class _Piece(NamedTuple):
    origin: str
    line: int
    text: str
    uses: set[str]


class Model:
    def __init__(self, source: Source, data: Mapping[str, Any] | None = None) -> None:
        """`data` stands for that of the source."""
        inputs = inputs_of(source)
        self.name = source.model
        self.declarations: dict[str, Declaration] = {}
        # For each name that has a value, the file that gives it.
        self.given: dict[str, str] = {}
        self._seed = source.seed
        self._pieces: dict[str, list[_Piece]] = defaultdict(list)
        self._includes: list[str] = []
        self._json: dict[str, Any] = {}

        texts = {str(inputs.as_given(file)): text for file, text in model_texts(source).items()}
        self._declare([(origin, item) for origin, text in texts.items() for item in items(text)])
        # The names that need no data.
        self.own_values = set(self.given)
        for path in filter(is_data, source.files):
            if path.suffix.lower() == ".json":
                self._take_json(str(path), read_json(path, inputs.content(path)))
            else:
                self.take(str(path), inputs.text(path))
        for text in source.definitions:
            self.take(f"-D {text}", text)
        self._take_json("the data", source.data if data is None else data)

    def _declare(self, found: list[tuple[str, Item]]) -> None:
        trees: list[tuple[str, Node]] = []
        for origin, item in found:
            keyword = next(item.tokens()).text
            if item.assignment:
                self._assign(origin, item)
            elif keyword == "include":
                if in_standard_library(item.tree(origin).children[0].string):
                    self._includes.append(f"{item.source[item.start : item.end]};")
            elif keyword not in ("constraint", "solve", "output"):
                trees.append((origin, item.tree(origin)))
        aliases = {str(t.name): t.value for _, t in trees if t.kind == "alias" and t.value}
        for origin, tree in trees:
            name = str(tree.name)
            self._pieces[name].append(_Piece(origin, tree.line, tree.text, free_names(tree)))
            if tree.kind in ("declaration", "enum"):
                self.declarations[name] = declaration_of(tree, aliases)
                if tree.value:
                    self.given[name] = origin

    def take(self, origin: str, text: str) -> None:
        """Further data, as in a .dzn file."""
        for item in items(text):
            self._assign(origin, item)

    def _assign(self, origin: str, item: Item) -> None:
        if item.assignment:
            name, text = item.assignment[0], item.source[item.start : item.end]
            # Parsing plain data would take long, and only loops and `let`s bind names.
            binds = re.search(r"\b(?:in|let)\b", item.code)
            uses = free_names(item.tree(origin)) if binds else names_in(text)
            self._pieces[name].append(_Piece(origin, item.line, text, uses))
            self.given[name] = origin

    def _take_json(self, origin: str, data: Mapping[str, Any]) -> None:
        known = {name: value for name, value in data.items() if name in self.declarations}
        self._json |= known
        self.given |= dict.fromkeys(known, origin)

    def names(self) -> set[str]:
        """All that are in use, with the members of enums, as people would type them."""
        names = set(self._pieces)
        for name in self._enums():
            names.update(*(piece.uses for piece in self._pieces[name]))
            if name in self._json:
                names.update(re.findall(r'"([^"]*)"', data_as_json({name: self._json[name]})))
        return set(map(as_typed, names))

    def _enums(self) -> list[str]:
        return [name for name, declared in self.declarations.items() if declared.is_enum]

    def _needed(self, names: Iterable[str]) -> set[str]:
        needed, waiting = set(), list(names)
        while waiting:
            if (name := waiting.pop()) in self._pieces and name not in needed:
                needed.add(name)
                waiting += [used for piece in self._pieces[name] for used in piece.uses]
        return needed

    def missing(self, expression: str) -> set[str]:
        """The parameters without a value that it depends on."""
        declared = map(self.declarations.get, self._needed(names_in(expression)) - set(self.given))
        return {found.name for found in declared if found and not found.is_variable}

    def missing_for(self, declared: Declaration) -> set[str]:
        """Those that its type depends on."""
        return self.missing(declared.written)

    def shapes(self, declarations: Sequence[Declaration], values: bool = False) -> dict[str, Shape]:
        asked = {declared.name: self._questions(declared, values) for declared in declarations}
        questions = {question for group in asked.values() for question in group if question}
        answers = self._ask(sorted(q for q in questions if not self.missing(q)))
        shapes = {}
        for declared in declarations:
            *axes, domain, entries = (answers.get(question) for question in asked[declared.name])
            labels = [
                None if members is None else Labels(axis or "the index set", map(label_of, members))
                for axis, members in zip(declared.axes, axes, strict=True)
            ]
            shapes[declared.name] = Shape(labels, _domain(declared, domain), entries)
        return shapes

    def _questions(self, declared: Declaration, values: bool) -> list[str]:
        """For each axis, the domain and the values. One that need not be asked is empty."""
        name, depth = quoted(declared.name), len(declared.axes)
        questions = []
        for number, axis in enumerate(declared.axes, 1):
            function = f"index_set_{number}of{depth}" if depth > 1 else "index_set"
            questions.append(f"cpoaco_members({axis or f'{function}({name})'})")
        plain = declared.has_base_type or not declared.domain
        questions.append("" if plain else f"cpoaco_domain({declared.domain})")
        entries = f"array1d({name})" if depth else f"[{name}]"
        show = "cpoaco_members" if declared.is_set or declared.is_enum else "showJSON"
        listing = f"cpoaco_list([{show}(cpoaco_entry) | cpoaco_entry in {entries}])"
        return [*questions, listing if values else ""]

    def _ask(self, questions: list[str]) -> dict[str, Any]:
        if not questions:
            return {}
        # An expression may use a member without naming its enum.
        enums = [name for name in self._enums() if not self.missing(str(quoted(name)))]
        needed = self._needed([*enums, *names_in(" ".join(questions))])
        texts = self._texts(needed)
        traces = [f'constraint trace_stdout("{_ANSWER}" ++ {q} ++ "\\n");' for q in questions]
        with Workspace() as workspace:
            origins = {workspace.write(".mzn", text): origin for origin, text in texts.items()}
            origins[workspace.write(".mzn", "\n".join([*self._includes, *traces]))] = str(self.name)
            if data := self._json_data(needed, texts):
                origins[workspace.write(".json", data_as_json(data))] = "the data"
            flags = ["--compile", "--solver", "org.minizinc.mzn-fzn", "-G", "std"]
            flags += ["--random-seed", str(self._seed % 2**31), "--no-output-ozn"]
            flags += ["--fzn", str(workspace.path(".fzn"))]
            command = [driver().executable, *flags, MZN / "sheets.mzn", *origins]
            finished = workspace.run(command, Deadline.after(_LONGEST_SECONDS))
        message = finished.stderr.strip()
        for path, origin in origins.items():
            message = message.replace(str(path), origin)
        if finished.code is None or finished.code < 0:
            raise SolverError(f"{self.name}: MiniZinc failed on the declarations: {message}")
        lines = [line for line in finished.stdout.split("\n") if line.startswith(_ANSWER)]
        if finished.code or len(lines) != len(questions):
            raise InputError(message or f"{self.name}: the data does not fit the declarations")
        answers = [json.loads(line.removeprefix(_ANSWER), strict=False) for line in lines]
        return dict(zip(questions, answers, strict=True))

    def _texts(self, needed: set[str]) -> dict[str, str]:
        """By origin. Each item is on its own line still, for MiniZinc's messages."""
        parts: dict[str, list[str]] = defaultdict(list)
        lines: dict[str, int] = defaultdict(lambda: 1)
        pieces = [piece for name in needed for piece in self._pieces[name]]
        for origin, line, text, _ in sorted(pieces, key=lambda piece: piece[:3]):
            # A comment at its end must not swallow the semicolon.
            part = "\n" * (line - lines[origin]) + text + ("\n;" if "%" in text else ";")
            parts[origin].append(part)
            lines[origin] += part.count("\n")
        return {origin: "".join(texts) for origin, texts in parts.items()}

    def _json_data(self, needed: set[str], texts: Mapping[str, str]) -> dict[str, Any]:
        data = {name: value for name, value in self._json.items() if name in needed}
        if not any(map(is_labelled, data.values())):
            return data
        labels = DataLabels(texts, [data])
        return {name: labels.ordered(name, value) for name, value in data.items()}


def _domain(declared: Declaration, answer: dict[str, Any] | None) -> Domain | None:
    name = str(declared.domain)
    if declared.has_base_type:
        return Domain(name)
    if answer is None:
        return None
    if "members" in answer:
        allowed = frozenset(label_of(member).expression for member in answer["allowed"])
        members = Labels(name, map(label_of, answer["members"]))
        return Domain("enum", name, members=members, allowed=allowed)
    ((kind, shown),) = answer.items()
    ends = [float(end) for end in re.findall(r"-?(?:infinity|\d+(?:\.\d+)?(?:e[-+]?\d+)?)", shown)]
    if kind == "float":
        # How MiniZinc shows the gaps in a set of floats varies, so it checks those itself.
        return Domain(kind, name, [(min(ends), max(ends))] if ends else [])
    return Domain(kind, name, list(zip(ends[::2], ends[1::2], strict=True)))
