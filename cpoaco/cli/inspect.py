"""`cpoaco inspect`"""

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from cpoaco.arguments import source_of
from cpoaco.cli.console import AddCommand, stop_on_signals
from cpoaco.cli.solve import add_source_arguments, source_arguments
from cpoaco.clock import Deadline, OutOfTime
from cpoaco.errors import CpoacoError

if TYPE_CHECKING:
    from cpoaco.inspection import Inspection

# A line of the model is cut after so many characters.
_WIDEST_TEXT = 70


def register(command: AddCommand) -> None:
    parser = command("inspect", "Show what the local search makes of a model.")
    add_source_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    from cpoaco.inspection import inspect_source

    source = source_of(model_text=None, **source_arguments(options))
    with stop_on_signals() as stop:
        try:
            found = inspect_source(source, Deadline(float("inf"), (stop,)))
        except OutOfTime:
            raise CpoacoError("it was interrupted before the model was read") from None
    print(found.to_json() if options.json else "\n".join(_lines(found)))
    return 0


def _lines(found: "Inspection") -> Iterator[str]:
    if found.obstacle:
        yield f"The local search does not apply, as {found.obstacle}."
    sections = {
        "Decisions": [_counts(found.decisions)] if found.decisions else [],
        "Computed from them": [_counts(found.computed)] if found.computed else [],
        "Structures that the moves keep": [*map(_structure, found.structures)],
        "Only penalised": [*map(_rule, found.penalised)],
        "Declined": [
            f"{_rule(row)}\n    as {row['structure']}: {row['reason']}" for row in found.declined
        ],
    }
    for title, lines in sections.items():
        if lines or not (found.obstacle or title in ("Computed from them", "Declined")):
            yield f"{title}:"
            yield from (f"  {line}" for line in lines or ["none"])


def _counts(rows: list[dict[str, Any]]) -> str:
    return ", ".join(f"{row['name']} ({row['count']})" for row in rows)


def _structure(row: dict[str, Any]) -> str:
    details = []
    for key, value in row.items():
        words = key.replace("_", " ")
        if key == "along":
            details.append(f"computed stop by stop: {', '.join(value)}")
        elif key not in ("kind", "variables", "count"):
            details.append(words if value is True else f"{words}: {value}")
    kind = (
        f"{row['count']} {row['kind']}"
        if "count" in row and row["kind"].endswith("s")
        else row["kind"]
    )
    return "; ".join([f"{kind} in {', '.join(row['variables']) or 'unnamed variables'}", *details])


def _rule(row: dict[str, Any]) -> str:
    place = f"{row['file']}:{row['line']}" if row["file"] else "(no line)"
    text = f"the bounds of {row['bounds_of']}" if "bounds_of" in row else row["text"] or ""
    if len(text) > _WIDEST_TEXT:
        text = f"{text[:_WIDEST_TEXT]}..."
    return f"{place}  {text}  ({row['count']})"
