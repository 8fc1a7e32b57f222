"""Rectangles where they lie: those of a `diffn`, or of "left, right, above or below"."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from cpoaco.pictures.resources import Origin, evaluated_calls
from cpoaco.pictures.scales import Scale
from cpoaco.pictures.spans import Spans
from cpoaco.pictures.syntax import names_in
from cpoaco.pictures.values import Values
from cpoaco.pictures.wording import Wording, hue, text
from cpoaco.source.tree import Node

# Beyond this ratio of the sides, the axes have different units, as time and machines do.
_MOST_OBLONG = 4


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    origin: Origin | None


class Rectangle(NamedTuple):
    box: Box
    label: str
    tip: str
    hue: int
    is_changed: bool


@dataclass
class Rectangles:
    kind: ClassVar[str] = "rectangles"
    title: str
    caption: str
    shown: set[str]
    # The arrays that have their corners and sizes.
    reads: set[str]
    across: Scale
    up: Scale
    # The picture's width over its height.
    ratio: float
    rectangles: list[Rectangle]


def rectangle_pictures(
    values: Values, wording: Wording, all_spans: Sequence[Spans]
) -> Iterator[Rectangles]:
    stated = set()
    for call in evaluated_calls(values, ("diffn", "diffn_nonstrict"), 4):
        boxes = [Box(*fields) for fields in zip(*call.arguments, call.origins, strict=True)]
        boxes = [box for box in boxes if None not in box[:4] and box.width and box.height]
        loop = "".join(f", {name} = {text(value)}" for name, value in call.loop)
        caption = f"The rectangles that `{call.node.name}` keeps apart. Its first argument is x."
        stated |= (names := names_in(call.node))
        if boxes:
            yield _picture(values, wording, f"Rectangles{loop}", caption, names, boxes)
    for across, up in itertools.combinations(all_spans, 2):
        is_new = across.array.name not in stated and across.array.has_axes_of(up.array)
        if is_new and not _disjunctions(across).isdisjoint(_disjunctions(up)):
            boxes = [
                Box(left, low, right - left, high - low, Origin(across.array, at))
                for at, (left, right) in across.times.items()
                if at in up.times
                for low, high in [up.times[at]]
            ]
            if boxes and not any(itertools.starmap(_overlap, itertools.combinations(boxes, 2))):
                caption = (
                    f"Each has a side across {across.description}, and one up {up.description}."
                )
                names = {across.array.name, up.array.name}
                yield _picture(values, wording, "Rectangles", caption, names, boxes)


def _disjunctions(spans: Spans) -> set[Node]:
    outer = (ancestor.node for site in spans.sites for ancestor in site.ancestors())
    return {node for node in outer if node.operator == "\\/"}


def _overlap(one: Box, other: Box) -> bool:
    across = min(one.x + one.width, other.x + other.width) > max(one.x, other.x)
    return across and min(one.y + one.height, other.y + other.height) > max(one.y, other.y)


def _picture(
    values: Values, wording: Wording, title: str, caption: str, names: set[str], boxes: list[Box]
) -> Rectangles:
    across = Scale(min(0, *(box.x for box in boxes)), max(box.x + box.width for box in boxes))
    up = Scale(min(0, *(box.y for box in boxes)), max(box.y + box.height for box in boxes))
    ratio = ((across.high - across.low) or 1) / ((up.high - up.low) or 1)
    if not 1 / _MOST_OBLONG <= ratio <= _MOST_OBLONG:
        ratio = 2 if ratio > 1 else 1 / 2
        caption += " The two axes have different scales."
    rectangles, shown = [], set(names)
    for number, box in enumerate(boxes):
        label, is_changed = "", False
        tip = f"{text(box.width)} by {text(box.height)} at ({text(box.x)}, {text(box.y)})"
        if box.origin:
            alike = values.alike(box.origin.array)
            label, tip = wording.labels(*box.origin), wording.tip(alike, box.origin.at, [tip])
            is_changed = any(wording.is_changed(array, box.origin.at) for array in alike)
            shown.update(array.name for array in alike)
        rectangles.append(Rectangle(box, label, tip, hue(number), is_changed))
    return Rectangles(title, caption, shown, names, across, up, round(ratio, 4), rectangles)
