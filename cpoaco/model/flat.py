"""A compiled model: its variables, constraints, outputs and solve item."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import groupby, islice
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from cpoaco.clock import NEVER, Deadline
from cpoaco.model.encodings import Encoding
from cpoaco.model.syntax import (
    FlatZincError,
    integer,
    set_values,
    split_call,
    split_flat,
    split_items,
    split_nested,
)
from cpoaco.model.tolerances import FLOAT_PRECISION, FLOAT_STEP

Goal = Literal["minimize", "maximize", "satisfy"]

# Every name that cpoaco adds to a model starts with this.
PREFIX = "cpoaco_"

_FLOAT = r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_DECLARATION = re.compile(r"(array\s*\[[^\]]*\]\s*of\s+)?(var\s+)?([^:]+):\s*(\w+)([^=]*)=?\s*")
_PLAIN_VARIABLE = re.compile(r"var ([^:;]++): (\w++)([^=;]*+);")
# So many items are read at a time.
_BATCH = 2_000
_SOLVE = re.compile(r"solve\b(.*)\b(satisfy|minimize|maximize)\b(.*)", re.DOTALL)
# A float may lack the point, as in 1e-05.
_FLOAT_DOMAIN = re.compile(r"^float$|\d\.\d|\b\d+[eE][-+]?\d")
_SCALAR = re.compile(rf"true|false|{_FLOAT}")
_PLAIN_INTEGERS = re.compile(r"\[(?:-?\d{1,30}+,)*+-?\d{1,30}\]")
_MARK = f"constraint {PREFIX}"
_SHAPE = re.compile(r"output_array\(\[(.*?)\]\)")
_PATH = re.compile(r'mzn_path\("((?:\\.|[^"\\])*)"\)')
_PATH_NUMBER = re.compile(r"mzn_path\((\d+)\)")
_DEFINES = re.compile(r"defines_var\(\s*(\w+)")


class Call(NamedTuple):
    """A constraint as it is written. `reading.py` gives it a kind and a meaning."""

    name: str
    arguments: list[str]
    annotations: str = ""

    @classmethod
    def parse(cls, item: str) -> "Call":
        name, _, rest = item.removeprefix("constraint").partition("(")
        arguments, closing, annotations = rest.partition(")")
        if not closing:
            raise FlatZincError("malformed constraint", item)
        return cls(name.strip(), split_flat(arguments), annotations)

    @property
    def defines(self) -> str | None:
        found = _DEFINES.search(self.annotations)
        return found[1] if found else None

    def __str__(self) -> str:
        return f"constraint {self.name}({','.join(self.arguments)}){self.annotations}"


def call_pattern(name: str, *arguments: str) -> re.Pattern[str]:
    """For calls whose arguments match these regular expressions."""
    listed = r"\s*,\s*".join(arguments)
    return re.compile(rf"constraint\s+{name}\s*\(\s*{listed}\s*\)")


class Variable(NamedTuple):
    kind: Literal["int", "bool", "float", "set"]
    domain: str
    introduced: bool
    defined: bool

    def values(self) -> range | list[int] | None:
        """The sorted domain of an integer or Boolean; None if it has no finite one."""
        if self.kind == "bool":
            return range(2)
        if self.kind != "int" or self.domain == "int":
            return None
        try:
            return set_values(self.domain) if "{" in self.domain else _range(self.domain)
        except ValueError:
            return None


# Most variables of a large model have one of a few domains.
_range = lru_cache(1024)(set_values)


class Output(NamedTuple):
    boolean: bool
    # The index sets of an array, as in `1..3,0..1`.
    shape: str


@dataclass
class FlatModel:
    declarations: list[str] = field(default_factory=list)
    constraint_items: list[str] = field(default_factory=list)
    variables: dict[str, Variable] = field(default_factory=dict)
    # What a parameter, an array or an aliased variable stands for.
    definitions: dict[str, str] = field(default_factory=dict)
    outputs: dict[str, Output] = field(default_factory=dict)
    # What the model declares as optional or as a set is not among the outputs by its name.
    encodings: list[Encoding] = field(default_factory=list)
    # Arguments of the calls that cpoaco put in the source to find its parts again here.
    marks: dict[str, list[str]] = field(default_factory=dict)
    # Terms with the literals that they have in the solution to start from.
    start: list[tuple[str, str]] = field(default_factory=list)
    annotations: list[str] = field(default_factory=list)
    # With `--keep-paths`, where its items come from. An item names its path by the position here.
    paths: list[str] = field(default_factory=list)
    goal: Goal = "satisfy"
    objective: str = ""

    @cached_property
    def readings(self) -> dict[str, Any]:
        """What other modules have made of it, and keep for the next caller."""
        return {}

    @cached_property
    def text(self) -> tuple[str, str]:
        """The declarations and the constraints, as they are written out for each call."""
        return (";\n".join([*self.declarations, ""]), ";\n".join([*self.constraint_items, ""]))

    def declare(self, encodings: list[Encoding]) -> None:
        """MiniZinc marks their variables as its own, but they are the user's decisions."""
        self.encodings = encodings
        for name in {cell for own in encodings for cell in own.cells} & self.variables.keys():
            self.variables[name] = self.variables[name]._replace(introduced=False)

    def extended(self, constraint_items: list[str], added: dict[str, Variable]) -> "FlatModel":
        """With other constraints, which define the added variables."""
        declarations = [
            f"var {each.domain}:{name}::var_is_introduced::is_defined_var"
            for name, each in added.items()
        ]
        return replace(
            self,
            declarations=self.declarations + declarations,
            constraint_items=constraint_items,
            variables=self.variables | added,
        )

    def path_in(self, annotations: str) -> str:
        found = _PATH_NUMBER.search(annotations)
        return self.paths[int(found[1])] if found else ""

    @cached_property
    def variable_paths(self) -> dict[str, str]:
        found = (_DECLARATION.match(item) for item in self.declarations if item.startswith("var "))
        return {match[4]: self.path_in(match[5]) for match in found if match}

    def arguments_of(self, pattern: re.Pattern[str]) -> list[tuple[str, ...]]:
        """The groups of a `call_pattern` in each call that matches. No other call is parsed."""
        return [call.groups() for call in filter(None, map(pattern.match, self.constraint_items))]

    @property
    def optimises(self) -> bool:
        """False when any solution will do, as with a constant objective."""
        return self.objective in self.variables

    @property
    def sign(self) -> int:
        """The cost, which is always minimised, is this times the objective."""
        return -1 if self.goal == "maximize" else 1

    @property
    def float_objective(self) -> bool:
        return self.optimises and self.variables[self.objective].kind == "float"

    @cached_property
    def has_floats(self) -> bool:
        return any(variable.kind == "float" for variable in self.variables.values())

    @cached_property
    def float_step(self) -> float:
        """The least gain of a float objective that counts: less on a range narrower than 1."""
        ends = re.fullmatch(rf"({_FLOAT})\.\.({_FLOAT})", self.variables[self.objective].domain)
        return FLOAT_STEP * (min(1.0, float(ends[2]) - float(ends[1])) if ends else 1.0)

    def improved(self, cost: float) -> float:
        """The highest cost of a float objective that counts as better."""
        return cost - max(self.float_step, FLOAT_PRECISION * abs(cost))

    def resolve(self, term: str) -> str:
        """The variable or literal behind a name. Definitions are stored resolved."""
        return self.definitions.get(term, term)

    def elements(self, term: str) -> list[str]:
        """The resolved elements of an array; a scalar counts as an array of one."""
        term = self.resolve(term)
        if not term.startswith("["):
            return [term]
        return [self.definitions.get(element, element) for element in split_flat(term[1:-1])]

    def integers(self, term: str) -> list[int]:
        literal = self.resolve(term)
        if _PLAIN_INTEGERS.fullmatch(literal):
            return list(map(int, literal[1:-1].split(",")))
        numbers = [integer(element) for element in self.elements(term)]
        if None in numbers:
            raise FlatZincError("expected integers", term)
        return [number for number in numbers if number is not None]

    def bounds(self, term: str) -> tuple[int, int] | None:
        if term in self.variables:
            values = self.variables[term].values()
            return (values[0], values[-1]) if values else None
        number = integer(term)
        return None if number is None else (number, number)

    def scope(self, constraint: Call) -> list[str]:
        """The variables of a constraint."""
        return [
            term
            for argument in constraint.arguments
            if argument not in self.parameter_arrays
            for term in self.elements(argument)
            if term in self.variables
        ]

    def linear(self, constraint: Call) -> tuple[list[tuple[int, str]], int]:
        """The weighted variables of an `int_lin_*` constraint, and its right-hand side."""
        factors, terms, right = constraint.arguments[:3]
        pairs = list(zip(self.integers(factors), self.elements(terms), strict=True))
        fixed = sum(factor * (integer(t) or 0) for factor, t in pairs if t not in self.variables)
        return [p for p in pairs if p[1] in self.variables], self.integers(right)[0] - fixed

    @cached_property
    def parameter_arrays(self) -> set[str]:
        found = (_DECLARATION.match(item) for item in self.declarations if item[0] == "a")
        return {match[4] for match in found if match and not match[2]}

    def searches(self) -> list[tuple[str, list[str]]]:
        """The solve item's annotations as calls, with their lists flattened away."""
        calls, pending = [], self.annotations[::-1]
        while pending:
            name, arguments = split_call(pending.pop())
            if name in ("seq_search", "warm_start_array") and arguments:
                pending += split_nested(arguments[0][1:-1])[::-1]
            else:
                calls.append((name, arguments))
        return calls

    @property
    def is_tuned(self) -> bool:
        """Whether its author has asked for restarts or for a neighbourhood search."""
        names = {name for name, _ in self.searches()} - {"restart_none"}
        return any(name.startswith(("restart_", "relax_and_reconstruct")) for name in names)

    @cached_property
    def branchings(self) -> list[str]:
        """The model's own search, without its restarts, warm starts and relaxations."""
        calls = [(name, call) for name, call in self.searches() if name.endswith("_search")]
        return [f"{name}({','.join(call)})" for name, call in calls if "default" not in name]


def parse(text: str, deadline: Deadline = NEVER) -> FlatModel:
    model = FlatModel()

    def numbered(path: re.Match[str]) -> str:
        model.paths.append(path[1])
        return f"mzn_path({len(model.paths) - 1})"

    items = split_items(_PATH.sub(numbered, text) if "mzn_path(" in text else text)
    if not items or not (solve := _SOLVE.fullmatch(items.pop())):
        raise FlatZincError("the FlatZinc does not end with a solve item", text[-120:])
    has_marks = _MARK in text
    for batch in _batches_of_one_kind(items):
        deadline.check()
        if batch[0].startswith("constraint ") and not has_marks:
            model.constraint_items += batch
        elif not _declare_plain_variables(model, batch):
            for item in batch:
                _read_item(model, item)
    model.annotations = split_nested(solve[1], "::")
    model.goal = solve[2]  # type: ignore[assignment]
    model.objective = model.resolve(solve[3].strip())
    if not model.start:
        for name, arguments in model.searches():
            if name == "warm_start" and len(arguments) == 2:
                pairs = zip(*map(model.elements, arguments), strict=False)
                model.start += [(term, value) for term, value in pairs if _SCALAR.fullmatch(value)]
    return model


def _batches_of_one_kind(items: list[str]) -> Iterator[list[str]]:
    """The first letter of an item tells a constraint from a variable, and both from all else."""
    for _, run in groupby(items, itemgetter(slice(1))):
        while batch := list(islice(run, _BATCH)):
            yield batch


def _declare_plain_variables(model: FlatModel, items: list[str]) -> bool:
    """What `_declare` does for each, if all are variables without a value, and none is printed."""
    text = ";".join([*items, ""]) if items[0].startswith("var ") else ""
    if len(found := _PLAIN_VARIABLE.findall(text)) < len(items) or "output_" in text:
        return False
    domains, names, annotations = zip(*found, strict=True)
    model.declarations += items
    model.variables.update(zip(names, map(_variable, domains, annotations), strict=True))
    return True


def _read_item(model: FlatModel, item: str) -> None:
    if item.startswith(_MARK):
        mark = Call.parse(item)
        model.marks[mark.name.removeprefix(PREFIX)] = mark.arguments
        if mark.name.startswith(f"{PREFIX}start"):
            model.start += zip(*map(model.elements, mark.arguments), strict=False)
    elif item.startswith("constraint "):
        model.constraint_items.append(item)
    elif not item.startswith(f"predicate {PREFIX}"):
        _declare(model, item)


def _declare(model: FlatModel, item: str) -> None:
    model.declarations.append(item)
    if item.startswith("predicate "):
        return
    match = _DECLARATION.match(item)
    if not match:
        raise FlatZincError("malformed declaration", item)
    is_array, is_variable, domain, name, annotations = match.groups()
    if "output_" in annotations:
        shape = _SHAPE.search(annotations)
        model.outputs[name] = Output(domain.strip() == "bool", shape[1] if shape else "")
    if value := item[match.end() :]:
        model.definitions[name] = model.resolve(value)
    elif is_array or not is_variable:
        raise FlatZincError("declaration without a value", item)
    else:
        model.variables[name] = _variable(domain, annotations)


@lru_cache(1024)
def _variable(domain: str, annotations: str) -> Variable:
    """Most variables of a large model are declared in one of a few ways, and share their record."""
    domain, introduced = domain.strip(), "var_is_introduced" in annotations
    return Variable(_kind(domain), domain, introduced, "is_defined_var" in annotations)


def _kind(domain: str) -> Literal["int", "bool", "float", "set"]:
    if domain == "bool":
        return "bool"
    if domain.startswith("set"):
        return "set"
    return "float" if _FLOAT_DOMAIN.search(domain) else "int"
