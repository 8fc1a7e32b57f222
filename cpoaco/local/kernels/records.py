"""What follows an accepted move: the list of violations, the weights, and the best solution."""

import math
from typing import Any

from cpoaco.local import layout as L
from cpoaco.local.kernels.graph import violation
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.layout import (
    Control,
    Graph,
    Memos,
    Tasks,
)

# The weights and their scale stay below these multiples of their start, and of the temperature.
_WEIGHT_RANGE, _SCALE_RANGE = 1e6, 1e9
# The violations never count less than this, or their weights would take long to recover.
_LEAST_SCALE = 1e-9


@inline
def _list_if_violated(node: Any, memos: Memos, control: Control, number: int) -> None:
    memo, is_violated = memos[number], violation(node, node.value) > 0
    if is_violated and memo.place < 0:
        memo.place, memos[control.violated].violated = control.violated, number
        control.violated += 1
    elif memo.place >= 0 and not is_violated:
        control.violated -= 1
        last = memos[memo.place].violated = memos[control.violated].violated
        memos[last].place = memo.place
        memo.place = L.NONE


@routine
def _measure_steps(graph: Graph, memos: Memos) -> None:
    for entry in graph.log[: graph.state[0].logged]:
        step = abs(graph.nodes[entry.node].value - entry.value)
        if step:
            memos[entry.node].moved += math.log(step)
            memos[entry.node].changes += 1


@routine
def commit(graph: Graph, memos: Memos, control: Control) -> None:
    """Bring the list of violated nodes up to date, and that of the inputs to save."""
    state = graph.state[0]
    if control.measuring:
        _measure_steps(graph, memos)
    for at in range(state.logged):
        number = graph.log[at].node
        node = graph.nodes[number]
        if node.kind <= L.ROUTE and not node.unsaved:
            node.unsaved, memos[control.unsaved].unsaved = 1, number
            control.unsaved += 1
        if node.weight:
            _list_if_violated(node, memos, control, number)
    state.work += state.logged
    state.logged = 0
    control.cost = graph.nodes[control.objective].value


@inline
def save_if_best(graph: Graph, memos: Memos, tasks: Tasks, control: Control) -> None:
    if not graph.state[0].broken and control.cost < control.record:
        control.record = control.cost
        for at in range(control.unsaved):
            node = graph.nodes[memos[at].unsaved]
            memos[memos[at].unsaved].saved, node.unsaved = node.value, 0
        control.unsaved = 0
        for task in tasks:
            task.saved, task.saved_place = task.kept, task.place


@routine
def reweigh(graph: Graph, memos: Memos, control: Control) -> None:
    """What stays violated weighs more, and all weigh so that some of the points are solutions."""
    state, share = graph.state[0], control.feasible_share
    control.scale *= 1 + control.scale_step * (share if state.broken else share - 1)
    control.scale = max(min(control.scale, _SCALE_RANGE * control.temperature), _LEAST_SCALE)
    if not state.broken:
        control.feasible_scale = control.scale
    state.penalty = state.toll * control.violated
    for at in range(control.violated):
        node = graph.nodes[memos[at].violated]
        node.weight = min(node.weight * (1 + control.rise), _WEIGHT_RANGE)
        state.penalty += node.weight * violation(node, node.value)
    state.work += control.violated
