"""Tasks as a Gantt chart by machine, with a profile for each shared resource."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from cpoaco.pictures.lanes import compared_arrays, find_lanes, machine_label, overlap
from cpoaco.pictures.resources import Call, Origin, evaluated_calls
from cpoaco.pictures.scales import Scale
from cpoaco.pictures.spans import Spans
from cpoaco.pictures.syntax import names_in
from cpoaco.pictures.values import Array, Values
from cpoaco.pictures.wording import Wording, hue, is_integer, text

# Up to so many tasks without a machine get a row each. More share rows.
_MOST_OWN_ROWS = 40


class Task(NamedTuple):
    start: float
    end: float
    origin: Origin | None


class Bar(NamedTuple):
    start: float
    end: float
    label: str
    tip: str
    hue: int | None
    is_changed: bool


class Lane(NamedTuple):
    label: str
    bars: list[Bar]


class Profile(NamedTuple):
    label: str
    capacity: float
    # From when to when how much is in use.
    steps: list[tuple[float, float, float]]

    @property
    def top(self) -> float:
        return max([self.capacity, *(used for _, _, used in self.steps)]) or 1


@dataclass
class Gantt:
    kind: ClassVar[str] = "gantt"
    title: str
    caption: str
    shown: set[str]
    scale: Scale
    lanes: list[Lane]
    profiles: list[Profile]


def task_pictures(
    values: Values, wording: Wording, all_spans: Sequence[Spans], placed: set[str]
) -> Iterator[Gantt]:
    """`placed` are the positions of rectangles. A `cumulative` on them only helps the solver."""
    calls = evaluated_calls(values, ("disjunctive", "disjunctive_strict"), 2)
    calls += evaluated_calls(values, ("cumulative",), 3, 1)
    calls = [call for call in calls if placed.isdisjoint(names_in(call.node.children[1]))]
    chart = _Chart(values, wording)
    for call in calls:
        chart.add_resource(call, is_only_rule=len({call.node for call in calls}) == 1)
    for spans in all_spans:
        if spans.array.name in chart.stated:
            if not chart.lanes:
                chart.add_spans(spans, needs_lanes=True)
        elif chart.stated.isdisjoint(spans.reads):
            separate = _Chart(values, wording)
            separate.add_spans(spans, needs_lanes=not spans.are_precedences)
            # Beside a stated schedule, this may be one more way to say the same.
            if separate.lanes and not any(
                spans.array.has_axes_of(values.arrays[n]) for n in chart.stated
            ):
                yield separate.gantt()
    if chart.lanes or chart.profiles:
        yield chart.gantt()


class _Chart:
    def __init__(self, values: Values, wording: Wording) -> None:
        self._values, self._wording = values, wording
        self.lanes: list[tuple[str, list[Task]]] = []
        self.profiles: list[Profile] = []
        # The arrays of starts that global constraints have.
        self.stated: set[str] = set()
        self._sharing: dict[object, Task] = {}
        self._shown: set[str] = set()
        self._sentences: list[str] = []
        self._lane_axis: int | None = None
        self._jobs: Array | None = None

    def add_resource(self, call: Call, is_only_rule: bool) -> None:
        starts, lengths, *rest = call.arguments
        # A `disjunctive` is a `cumulative` in which each task takes the one unit that there is.
        amounts, (capacity,) = rest or ([1] * len(starts), [1])
        uses = [
            (Task(start, start + length, origin), amount)
            for start, length, amount, origin in zip(
                starts, lengths, amounts, call.origins, strict=True
            )
            if start is not None and length is not None and amount
        ]
        tasks = [task for task, _ in uses]
        if not tasks:
            return
        self.stated.update(task.origin.array.name for task in tasks if task.origin)
        label = self._resource_label(call, tasks, is_only_rule)
        if capacity == 1 and not overlap(task[:2] for task in tasks):
            self.lanes.append((label, tasks))
            self._sentences.append("Each row is a resource that does one task at a time.")
        else:
            self.profiles.append(Profile(label, capacity, _steps(uses)))
            self._sharing |= {task.origin or task: task for task in tasks}
            self._sentences.append("A profile is the use of one `cumulative`; its limit is dashed.")

    def add_spans(self, spans: Spans, needs_lanes: bool) -> None:
        lanes = find_lanes(self._values, self._wording, spans)
        if needs_lanes and not lanes:
            return
        tasks = {at: Task(*times, Origin(spans.array, at)) for at, times in spans.times.items()}
        self._sentences.append(f"A bar is a task {spans.description}.")
        self._shown |= spans.reads
        if not lanes:
            self.lanes += self._without_machines(list(tasks.values()))
            return
        self.lanes += [
            (label, [tasks[at] for at in placed]) for label, placed in lanes.tasks.items()
        ]
        if lanes.array:
            self._shown.add(lanes.array.name)
        self._lane_axis = lanes.axis
        if spans.order:
            self._jobs = spans.order
            self._sentences.append(f"Its label is its `{spans.order.name}`.")

    def gantt(self) -> Gantt:
        placed = {task.origin or task for _, tasks in self.lanes for task in tasks}
        rest = [task for known, task in self._sharing.items() if known not in placed]
        rows = [*self.lanes, *self._without_machines(rest)]
        tasks = [task for _, row in rows for task in row]
        first, last = min(task.start for task in tasks), max(task.end for task in tasks)
        # An axis from 0 shows the wait for the first task, unless the times are dates.
        scale = Scale(0 if 0 <= first <= last - first else first, last)
        arrays = dict.fromkeys(task.origin.array for task in tasks if task.origin)
        alike = {array: self._values.alike(array) for array in arrays}
        hues: dict[object, int] = {}
        lanes = [Lane(label, [self._bar(task, alike, hues) for task in row]) for label, row in rows]
        shown = self._shown.union(member.name for group in alike.values() for member in group)
        caption = " ".join(dict.fromkeys(self._sentences))
        return Gantt("Tasks", caption, shown, scale, lanes, self.profiles)

    def _resource_label(self, call: Call, tasks: Sequence[Task], is_only_rule: bool) -> str:
        origins = [task.origin for task in tasks if task.origin]
        if len(call.loop) == 1 and origins:
            # `where machine[j, s] = k` tells what `k` is.
            for array in compared_arrays(self._values, origins[0].array, [call.site]):
                found = {array.by_index.get(origin.at) for origin in origins}
                if found == {call.loop[0][1]}:
                    return machine_label(self._wording, array, origins[0].at)
        words = [
            f"{name} = {value}" if is_integer(text(value)) else text(value)
            for name, value in call.loop
        ]
        # The rule's own name, or else the array of its amounts or starts.
        titles = [
            string.string for label in call.site.item.all("label") for string in label.all("string")
        ]
        argument = call.node.children[3 if len(call.arguments) > 2 else 1].bare()
        if argument.kind == "name" and not words:
            titles.append(argument.text)
        if titles and not (words and is_only_rule):
            words.insert(0, titles[0])
        return ", ".join(words) or f"resource {len(self.lanes) + len(self.profiles) + 1}"

    def _without_machines(self, tasks: Sequence[Task]) -> list[tuple[str, list[Task]]]:
        ordered = sorted(tasks, key=lambda task: task[:2])
        if len(tasks) <= _MOST_OWN_ROWS:
            return [(self._name(task), [task]) for task in ordered]
        self._sentences.append("Rows without a label are no machines: they keep the bars apart.")
        rows: list[list[Task]] = []
        for task in ordered:
            if row := next((other for other in rows if other[-1].end <= task.start), None):
                row.append(task)
            else:
                rows.append([task])
        return [("", row) for row in rows]

    def _name(self, task: Task) -> str:
        return self._wording.labels(*task.origin) if task.origin else ""

    def _bar(self, task: Task, alike: dict[Array, list[Array]], hues: dict[object, int]) -> Bar:
        times, wording = f"From {text(task.start)} to {text(task.end)}", self._wording
        if not task.origin:
            return Bar(task.start, task.end, "", times, None, False)
        array, at = task.origin
        axis = 1 if self._lane_axis == 0 else 0
        label, first = wording.label(array, axis, at[axis]), [times]
        is_changed = any(wording.is_changed(other, at) for other in alike[array])
        if self._jobs:
            label = wording.value(self._jobs, at[:1])
            first.append(wording.line(self._jobs, at[:1]))
            is_changed = is_changed or wording.is_changed(self._jobs, at[:1])
        # The tasks of a job share a colour, and so do single tasks of one kind.
        kinds = [
            other for other in alike[array] if other.is_enum and not other.declared.is_variable
        ]
        group = kinds[0][at] if kinds and len(at) == 1 else label
        colour = hues.setdefault(group, hue(len(hues)))
        return Bar(
            task.start, task.end, label, wording.tip(alike[array], at, first), colour, is_changed
        )


def _steps(uses: Sequence[tuple[Task, float]]) -> list[tuple[float, float, float]]:
    changes: dict[float, float] = defaultdict(int)
    for task, amount in uses:
        changes[task.start] += amount
        changes[task.end] -= amount
    times = sorted(time for time, change in changes.items() if change)
    levels = itertools.accumulate(changes[time] for time in times)
    steps = zip(itertools.pairwise(times), levels, strict=False)
    return [(start, end, used) for (start, end), used in steps if used]
