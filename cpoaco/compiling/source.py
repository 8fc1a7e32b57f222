"""A model with its data, and the little that has to be known about MiniZinc text."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from cpoaco.compiling.includes import NOT_CODE

_SOLVE = re.compile(r"\bsolve\b.*?\b(satisfy|minimize|maximize)\b", re.DOTALL)
_REFLECTION = re.compile(r"\b(?:lb|ub|dom|is_fixed)(?:_array|_bounds_array|_size)?\s*\(")
_ASSIGNMENT = re.compile(r";\s*(\w+)\s*=([^;]*)")
_PLAIN_NAME = re.compile(r"'[\w .-]*'")
_POWER = re.compile(r"\bpow\b|\^")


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

    def without_data(self) -> "Source":
        return replace(self, files=tuple(filter(is_model, self.files)), data={}, definitions=())


def is_checker(path: Path) -> bool:
    return path.name.lower().endswith((".mzc.mzn", ".mzc"))


def is_model(path: Path) -> bool:
    return path.suffix.lower() == ".mzn" and not is_checker(path)


def is_data(path: Path) -> bool:
    return path.suffix.lower() in (".dzn", ".json")


def blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def code_of(text: str) -> str:
    """The text with comments and strings blanked, so that positions stay the same."""
    return NOT_CODE.sub(
        lambda hit: hit[0] if _PLAIN_NAME.fullmatch(hit[0]) else blank(hit[0]), text
    )


def item_spans(code: str, start: int = 0) -> Iterator[tuple[int, int]]:
    """Where each item starts, and where its semicolon is."""
    depth = 0
    for token in re.compile(r"[{};]").finditer(code, start):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if token[0] == ";" and depth == 0:
            yield start, token.start()
            start = token.end()
    yield start, len(code)


class SolveItem(NamedTuple):
    # The model with the item blanked.
    rest: str
    annotations: str
    goal: str
    objective: str


def split_solve_item(text: str) -> SolveItem | None:
    code = code_of(text)
    if not (solve := _SOLVE.search(code)):
        return None
    _, end = next(item_spans(code, solve.end()))
    rest = text[: solve.start()] + blank(text[solve.start() : end + 1]) + text[end + 1 :]
    annotations = text[solve.start() + len("solve") : solve.start(1)]
    return SolveItem(rest, annotations, solve[1], text[solve.end() : end])


def without_output_items(text: str) -> str:
    code = code_of(text)
    for start, end in item_spans(code):
        if re.match(r"\s*output\b", code[start:end]):
            text = text[:start] + blank(text[start : end + 1]) + text[end + 1 :]
    return text


def without_annotations(text: str) -> str | None:
    """The model with a bare solve item, unless it has that already."""
    solve = _SOLVE.search(code_of(text))
    if not solve or "::" not in solve[0]:
        return None
    start, end = solve.start() + len("solve"), solve.start(1)
    return text[:start] + blank(text[start:end]) + text[end:]


def reads_bounds(code: str) -> bool:
    """Whether the model looks at its variables' domains, which a solution as data would change."""
    return bool(_REFLECTION.search(code))


def assigned_names(code: str) -> set[str]:
    """The names that get their value in an item of its own, unless `_` leaves part of it open."""
    items = _ASSIGNMENT.findall(code)
    return {name for name, value in items if not re.search(r"\b_\b", value)}


def uses_powers(code: str) -> bool:
    return bool(_POWER.search(code))


def quoted(name: str) -> str | None:
    """The name as a MiniZinc identifier, if it can be one."""
    return f"'{name}'" if name and name.isprintable() and "'" not in name else None
