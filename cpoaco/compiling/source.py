"""A model with its data, and the changes of its solve and output items."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from cpoaco.source.inputs import Inputs
from cpoaco.source.outline import Item, code_of, items, items_of_kind
from cpoaco.source.tree import Node, blanking, edited

RANDOM_FUNCTIONS = (
    *("bernoulli", "binomial", "cauchy", "chisquared", "discrete_distribution", "exponential"),
    *("fdistribution", "gamma", "lognormal", "normal", "poisson", "tdistribution", "uniform"),
    "weibull",
)
_RANDOM_CALL = re.compile(rf"\b(?:{'|'.join(RANDOM_FUNCTIONS)})\s*\(")
_REFLECTION = re.compile(r"\b(?:lb|ub|dom|is_fixed)(?:_array|_bounds_array|_size)?\s*\(")
_POWER = re.compile(r"\bpow\b|\^|⁻¹")
_COMPOUND = re.compile(r"\b(?:record|tuple)\s*\(")
_GOALS = ("satisfy", "minimize", "maximize")
# These stand for the two signs in a name. They are rare, so that no other text changes on the way.
APOSTROPHE, BACKSLASH = "\N{LATIN SMALL LETTER SALTILLO}", "\N{REVERSE SOLIDUS OPERATOR}"


@dataclass(frozen=True)
class Source:
    model: Path
    # Data, further models and solution checkers.
    files: tuple[Path, ...] = ()
    data: Mapping[str, Any] = field(default_factory=dict)
    # The model's objective is this many times the one to report, as for decimal profits.
    scale: int = 1
    # As MiniZinc's -I and -D.
    include_folders: tuple[Path, ...] = ()
    definitions: tuple[str, ...] = ()
    # It was FlatZinc, and a solution is only what its output item prints.
    flat: bool = False
    # The texts of model files, in place of what the disk has, if anything.
    texts: Mapping[Path, str] = field(default_factory=dict)
    # Further items, each with what to call it in a message.
    additions: tuple[tuple[str, str], ...] = ()
    # What follows the annotations of the solve item, in place of the model's own; with its name.
    goal: tuple[str, str] | None = None
    # Whether to leave out the model's search annotations, and its output items.
    free_search: bool = False
    plain_output: bool = False
    # The files as they were at the start of the run, and the seed of the model's random functions.
    # `copying.copied` sets them, and turns `data` into the types of JSON.
    inputs: Inputs | None = field(default=None, repr=False)
    seed: int = 0
    # What the user should know of how the files were read.
    notes: tuple[str, ...] = ()

    def without_data(self) -> "Source":
        return replace(self, files=tuple(filter(is_model, self.files)), data={}, definitions=())


def is_checker(path: Path) -> bool:
    return path.name.lower().endswith((".mzc.mzn", ".mzc"))


def is_model(path: Path) -> bool:
    return path.suffix.lower() == ".mzn" and not is_checker(path)


def is_data(path: Path) -> bool:
    return path.suffix.lower() in (".dzn", ".json") or is_sheet(path)


def is_sheet(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".csv")


class SolveItem(NamedTuple):
    # The model with the item blanked.
    rest: str
    annotations: str
    goal: str
    objective: str


def split_solve_item(text: str) -> SolveItem | None:
    if not (found := _solve_item(text)):
        return None
    item, goal = found
    annotations = text[item.start + len("solve") : goal.start]
    rest = edited(text, [item.blanked()])
    return SolveItem(rest, annotations, goal.text, text[goal.end : item.end])


def _solve_item(text: str) -> tuple[Item, Node] | None:
    """With the keyword that ends its annotations."""
    for item in items_of_kind(text, "solve"):
        for token in item.tokens():
            if token.text in _GOALS:
                return item, token
    return None


def without_output_items(text: str) -> str:
    return edited(text, [item.blanked() for item in items_of_kind(text, "output")])


def without_annotations(text: str) -> str | None:
    """The model with a bare solve item, unless it has that already."""
    if not (found := _solve_item(text)):
        return None
    start, end = found[0].start + len("solve"), found[1].start
    return edited(text, [blanking(text, start, end)]) if code_of(text)[start:end].strip() else None


def reads_bounds(code: str) -> bool:
    """Whether the model looks at its variables' domains, which a solution as data would change."""
    return bool(_REFLECTION.search(code))


def assigned_names(text: str) -> set[str]:
    """The names that get their value in an item of its own, unless `_` leaves part of it open."""
    whole = (item for item in items(text, "=") if not re.search(r"\b_\b", item.code))
    return {assignment[0] for item in whole if (assignment := item.assignment)}


def draws_at_random(code: str) -> bool:
    return bool(_RANDOM_CALL.search(code))


def has_records_or_tuples(code: str) -> bool:
    return bool(_COMPOUND.search(code))


def uses_powers(code: str) -> bool:
    return bool(_POWER.search(code))


def quoted(name: str) -> str | None:
    """The name as a MiniZinc identifier, if it can be one."""
    return f"'{as_name(name)}'" if name and name.isprintable() else None


def as_name(label: str) -> str:
    """A label such as O'Brien, with look-alikes for the signs that no name can have."""
    return label.replace("'", APOSTROPHE).replace("\\", BACKSLASH)


def as_typed(name: str) -> str:
    return name.replace(APOSTROPHE, "'").replace(BACKSLASH, "\\")
