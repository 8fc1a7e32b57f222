"""A result as one page that works offline."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup, escape

from cpoaco.model.printed import assignments
from cpoaco.pictures.grids import Grid, Groups, grid_pictures
from cpoaco.pictures.outline import Outline
from cpoaco.pictures.progress import progress_of
from cpoaco.pictures.rectangles import Rectangles, rectangle_pictures
from cpoaco.pictures.routes import Routes, route_pictures
from cpoaco.pictures.spans import find_spans
from cpoaco.pictures.tables import Entry, Listing, Row, Table, listings
from cpoaco.pictures.tasks import Gantt, task_pictures
from cpoaco.pictures.values import Values
from cpoaco.pictures.wording import Wording, counted, text
from cpoaco.planning.reading import SolutionReader
from cpoaco.result import Result, Status, relative_gap

Picture = Routes | Gantt | Rectangles | Grid | Groups

# Each plan takes a few calls of MiniZinc, and a front can have hundreds.
_MOST_PLANS = 30


class _Solution(NamedTuple):
    title: str
    variables: dict[str, Any]
    output: str
    is_best: bool = False


@dataclass
class Plan:
    title: str
    output: str
    pictures: list[Picture] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def is_pictured(self, listing: Listing) -> bool:
        return set(listing.names) <= {name for picture in self.pictures for name in picture.shown}


def render(result: Result, reader: SolutionReader) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"text": text, "with_code": _with_code}
    source = reader.source
    return environment.get_template("page.html").render(
        name=source.model.name,
        files=[path.name for path in source.files],
        facts=_facts(result),
        result=result,
        count=len(_solutions(result)),
        plans=plans_of(result, reader),
        progress=progress_of(result),
    )


def plans_of(result: Result, reader: SolutionReader) -> list[Plan]:
    solutions = _solutions(result)
    if (count := len(solutions)) > _MOST_PLANS:
        spread = (at * (count - 1) // (_MOST_PLANS - 1) for at in range(_MOST_PLANS))
        solutions = [solutions[at] for at in spread]
    outline, changes = Outline(reader.source), result.stats.get("changed", ())
    return [_drawn(reader, outline, solution, changes) for solution in solutions]


def _drawn(
    reader: SolutionReader,
    outline: Outline,
    solution: _Solution,
    changes: Sequence[Mapping[str, Any]],
) -> Plan:
    plan = Plan(solution.title, solution.output)
    values = Values(reader, outline, solution.variables, solution.is_best)
    wording = Wording(values, changes)
    plan.listings = list(listings(values, wording))
    plan.changes = [
        wording.line(array, index)
        for array in values.variables
        for index in array.by_index
        if wording.is_changed(array, index)
    ]
    printed = assignments(reader.block) if solution.is_best else {}
    if filled := [name for name in outline.open_variables if name not in printed]:
        plan.remarks.append(
            f"The solution does not have {', '.join(filled)}. A solver found values that fit it."
        )
    if values.unread:
        plan.listings.append(_as_given(values.unread, solution.variables))
    try:
        plan.pictures = _pictures(values, wording)
    except Exception as error:
        # A model that nobody foresaw must not cost the user the tables.
        plan.remarks.append(f"Drawing failed, so there are only tables: {error!r}")
    return plan


def _as_given(names: list[str], solution: Mapping[str, Any]) -> Listing:
    shown = [json.dumps(solution[name]) if name in solution else "unknown" for name in names]
    rows = [Row(Entry(name), [Entry(value)]) for name, value in zip(names, shown, strict=True)]
    remark = "MiniZinc could not evaluate these, so they have no labels and no pictures."
    return Listing(names, Table(["variable", "value"], rows), remark)


def _pictures(values: Values, wording: Wording) -> list[Picture]:
    """Arrival times and corners of rectangles look like the starts of tasks, so tasks come last."""
    spans = list(find_spans(values))
    timed = {name for span in spans for name in (span.array.name, *span.reads)}
    routes = list(route_pictures(values, wording, timed & set(values.outline.variables)))
    spans = [span for span in spans if not any(span.array.name in route.along for route in routes)]
    rectangles = list(rectangle_pictures(values, wording, spans))
    placed = {name for picture in rectangles for name in picture.reads} & set(
        values.outline.variables
    )
    spans = [span for span in spans if span.array.name not in placed]
    pictures: list[Picture] = [*task_pictures(values, wording, spans, placed), *rectangles]
    maps = [route for route in routes if route.markers]
    pictures = [*maps, *pictures, *(route for route in routes if not route.markers)]
    shown = {name for picture in pictures for name in picture.shown}
    return [*pictures, *grid_pictures(values, wording, shown)]


def _solutions(result: Result) -> list[_Solution]:
    if several := result.front or result.alternatives:
        word, solutions = "Point" if result.front else "Alternative", []
        for number, point in enumerate(several, 1):
            values = point.get("objectives") or [point["objective"]]
            title = f"{word} {number} of {len(several)}"
            if None not in values:
                noun = "objectives" if len(values) > 1 else "objective"
                title += f": {noun} {', '.join(map(text, values))}"
            solutions.append(
                _Solution(title, point["solution"], result.stats["outputs"][number - 1])
            )
        return solutions
    if result.solution is not None:
        return [_Solution("", result.solution, result.output, is_best=True)]
    if result.nearest:
        return [_Solution("", result.nearest["solution"], result.stats["nearest_output"])]
    return []


def _facts(result: Result) -> dict[str, str]:
    facts = {"Status": str(result.status)}
    if result.objectives and len(result.objectives) > 1 and not result.front:
        facts["Objectives"] = ", ".join(map(text, result.objectives))
    elif result.objective is not None:
        facts["Objective"] = text(result.objective)
    if result.objective is not None and result.bound is not None:
        facts["Gap"] = f"{relative_gap(result.objective, result.bound):.2%}"
    elif result.objective is not None:
        facts["Gap"] = "0.00%" if result.status == Status.OPTIMAL else "unknown"
    if result.bound is not None:
        facts["Bound"] = text(result.bound)
    if result.changes is not None:
        facts["From the start"] = counted(result.changes, "change")
    return facts | {"Time": f"{result.seconds:.1f} s"}


def _with_code(caption: str) -> Markup:
    """Backticks mark what is quoted from the model."""
    return Markup(re.sub(r"`([^`]*)`", r"<code>\1</code>", str(escape(caption))))
