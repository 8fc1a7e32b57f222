"""The machine of each task that no global constraint places. Tasks on a machine never overlap."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from cpoaco.pictures.spans import Spans
from cpoaco.pictures.syntax import Site
from cpoaco.pictures.values import Array, Index, Member, Values, same_index_set
from cpoaco.pictures.wording import Wording, is_integer


class Lanes(NamedTuple):
    # The tasks of each machine, under its label.
    tasks: dict[str, list[Index]]
    # What tells a task's machine: an array such as `machine[t]`, or else an axis of the times.
    array: Array | None = None
    axis: int | None = None


def find_lanes(values: Values, wording: Wording, spans: Spans) -> Lanes | None:
    for lanes in _candidates(values, wording, spans):
        is_shared = any(len(tasks) > 1 for tasks in lanes.tasks.values())
        times = ([spans.times[task] for task in tasks] for tasks in lanes.tasks.values())
        if is_shared and not any(map(overlap, times)):
            return lanes
    return None


def overlap(times: Iterable[tuple[float, float]]) -> bool:
    ordered = sorted(time for time in times if time[0] < time[1])
    # The sum of two floats may be a rounding error too large.
    return any(one[1] - other[0] > 1e-6 for one, other in itertools.pairwise(ordered))


def machine_label(wording: Wording, array: Array, index: Index) -> str:
    shown = wording.value(array, index)
    return f"{array.name} {shown}" if is_integer(shown) else shown


def compared_arrays(values: Values, tasks: Array, rules: Iterable[Site]) -> Iterator[Array]:
    """Those with a value for each task that the rules compare, as in `machine[a] = machine[b]`."""
    items = {site.item for site in rules}
    for array in values.alike(tasks)[1:]:
        parents = (use.parent for use in values.outline.uses(array.name) if use.item in items)
        if array.is_discrete and any(
            site and site.node.operator in ("=", "!=") for site in parents
        ):
            yield array


def _candidates(values: Values, wording: Wording, spans: Spans) -> Iterator[Lanes]:
    array, tasks = spans.array, list(spans.times)
    for machines in compared_arrays(values, array, spans.sites):
        placed = [task for task in tasks if machines[task] is not None]
        labelled = ((machines[t], machine_label(wording, machines, t), t) for t in placed)
        yield Lanes(_grouped(labelled), machines)
    for matrix in values.variables:
        has_one_more = len(matrix.axes) == len(array.axes) + 1
        if has_one_more and matrix.is_binary and all(map(same_index_set, matrix.axes, array.axes)):
            chosen = [index for index, is_on in matrix.by_index.items() if is_on]
            if [index[:-1] for index in chosen] == tasks:
                last = len(array.axes)
                labelled = ((i[-1], _label(wording, matrix, last, i[-1]), i[:-1]) for i in chosen)
                yield Lanes(_grouped(labelled), matrix)
    if len(array.axes) == 1:
        yield Lanes({array.name: tasks})
        return
    # Both the jobs and the machines of a flow shop are free of overlaps. The machines are fewer.
    for axis in sorted(range(len(array.axes)), key=lambda at: (len(array.axes[at]), -at)):
        labelled = ((t[axis], _label(wording, array, axis, t[axis]), t) for t in tasks)
        yield Lanes(_grouped(labelled), axis=axis)


def _label(wording: Wording, array: Array, axis: int, member: int) -> str:
    label = wording.label(array, axis, member)
    if isinstance(member, Member) or not is_integer(label):
        return label
    index = (label if other == axis else ".." for other in range(len(array.axes)))
    return f"{array.name}[{', '.join(index)}]"


def _grouped(labelled: Iterable[tuple[int, str, Index]]) -> dict[str, list[Index]]:
    lanes = defaultdict(list)
    for _, label, task in sorted(labelled):
        lanes[label].append(task)
    return lanes
