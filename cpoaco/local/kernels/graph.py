"""Incremental evaluation: a change reaches only the nodes that depend on it, and can be undone."""

from typing import Any

from numba.cpython.unsafe.numbers import trailing_zeros

from cpoaco.local import layout as L
from cpoaco.local.kernels import constraints
from cpoaco.local.kernels.cascade import run_cascade
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.reals import real_value
from cpoaco.local.layout import (
    Changes,
    Graph,
    Nodes,
    Numbers,
)

SETTLED, NEEDS_SCHEDULE, GIVEN_UP = range(3)


@inline
def violation(node: Any, value: int) -> int:
    return max(0, node.low - value, value - node.high)


@inline
def clamped(value: int, count: int) -> int:
    return min(max(value, 0), count - 1)


@inline
def remember(graph: Graph, number: int) -> None:
    node, state = graph.nodes[number], graph.state[0]
    entry = graph.log[state.logged]
    entry.node, entry.value, entry.total = number, node.value, node.total
    state.logged += 1


@inline
def _in_ring(graph: Graph, position: int) -> int:
    """The second half of the stack is a ring, whose length is a power of two."""
    half = len(graph.stack) >> 1
    return half + (position & half - 1)


@inline
def push(graph: Graph, number: int, amount: int) -> None:
    node, state = graph.nodes[number], graph.state[0]
    if not node.queued:
        node.queued = 1
        remember(graph, number)
        if node.queue == L.BY_NUMBER:
            graph.dirty[number >> 6] |= 1 << (number & 63)
            graph.summary[number >> 12] |= 1 << (number >> 6 & 63)
            state.queued += 1
        elif node.queue == L.UPSTREAM:
            graph.stack[_in_ring(graph, state.first_upstream + state.upstream)] = number
            state.upstream += 1
        elif node.queue == L.DOWNSTREAM:
            graph.stack[state.stacked] = number
            state.stacked += 1
    node.total += amount


@inline
def _set_value(node: Any, state: Any, value: int) -> None:
    old, node.value = node.value, value
    if node.weight > 0:
        before, after = violation(node, old), violation(node, value)
        broken = (after > 0) - (before > 0)
        state.penalty += node.weight * (after - before) + state.toll * broken
        state.broken += broken


@inline
def publish(graph: Graph, number: int, value: int) -> None:
    """The node's old state has to be in the log."""
    node, edges, slots = graph.nodes[number], graph.edges, graph.slots
    old = node.value
    _set_value(node, graph.state[0], value)
    for at in range(node.edges, node.edges_end):
        push(graph, edges[at].node, edges[at].amount * (value - old))
    if node.slots:
        for sign in range(-1, 2, 2):
            place = (value if sign > 0 else old) - slots[node.slots]
            slot = node.slots + 2 + clamped(place, slots[node.slots + 1])
            for at in range(slots[slot], slots[slot + 1]):
                push(graph, edges[at].node, sign * edges[at].amount)
    reader = node.reader
    while reader >= 0:
        push(graph, reader, 0)
        reader = graph.pool[graph.nodes[reader].arguments + L.NEXT]


@inline
def choose(nodes: Nodes, pool: Numbers, number: int) -> int:
    """Have an element watch only the entry that its index names. Returns where that is listed."""
    node = nodes[number]
    own = node.arguments
    at = pool[own + L.ENTRIES] + 2 * clamped(node.total, node.arity)
    entry, old = pool[at], pool[own + L.CHOSEN]
    if entry != old:
        before, after = pool[own + L.PREVIOUS], pool[own + L.NEXT]
        if before >= 0:
            pool[nodes[before].arguments + L.NEXT] = after
        elif old >= 0:
            nodes[old].reader = after
        if after >= 0:
            pool[nodes[after].arguments + L.PREVIOUS] = before
        first = nodes[entry].reader
        if first >= 0:
            pool[nodes[first].arguments + L.PREVIOUS] = number
        pool[own + L.CHOSEN], pool[own + L.PREVIOUS], pool[own + L.NEXT] = entry, L.NONE, first
        nodes[entry].reader = number
    return at


@inline
def _is_inside(node: Any, pool: Numbers) -> int:
    return int(pool[node.arguments] <= node.total <= pool[node.arguments + 1])


@inline
def _evaluate(graph: Graph, number: int) -> int:
    nodes, pool = graph.nodes, graph.pool
    node = nodes[number]
    kind, total, given = node.kind, node.total, node.arguments
    if kind == L.SUM:
        return total
    if kind == L.MAXIMUM or kind == L.MINIMUM:
        sign, most = 1 if kind == L.MAXIMUM else -1, -2 * L.ENDLESS
        for at in range(given, given + 2 * node.arity, 2):
            most = max(most, sign * (nodes[pool[at]].value + pool[at + 1]))
        return total + sign * most
    if kind == L.LOOKUP:
        return pool[given + clamped(total, node.arity)]
    if kind <= L.ELEMENT:
        at = choose(nodes, pool, number)
        entry = nodes[pool[at]].value + pool[at + 1]
        if total == pool[given + L.OWN]:
            entry = pool[given + L.UNVISITED]
        return max(entry, pool[given + L.FLOOR])
    if kind == L.INSIDE:
        return _is_inside(node, pool)
    if kind == L.MAGNITUDE:
        return abs(total)
    if kind <= L.REMAINDER:
        other = nodes[pool[given]].value
        if kind == L.PRODUCT or not other:
            return total * other
        whole = abs(total) // abs(other) * (1 if (total < 0) == (other < 0) else -1)
        return whole if kind == L.QUOTIENT else total - whole * other
    if kind == L.REAL:
        return real_value(pool[given:], total, nodes[pool[given]].value)
    if kind == L.CASCADE:
        return run_cascade(graph, pool[given:], node.arity)
    # The total of a global is what it costs to evaluate.
    graph.state[0].work += total
    if kind == L.TABLE:
        return constraints.table_distance(nodes, pool[given:], node.arity)
    if kind == L.REGULAR:
        return constraints.refusals(nodes, pool[given:], node.arity)
    if kind == L.CIRCUIT:
        return constraints.stray_nodes(nodes, pool[given:], node.arity)
    return constraints.overload(nodes, pool[given:], node.arity)


@inline
def _is_waiting(state: Any) -> bool:
    return state.queued + state.stacked + state.upstream > 0


@inline
def _pop(graph: Graph) -> int:
    """The first queued node. The next stop of a route waits for all but the late nodes.

    Nodes are numbered after their inputs, so the bits of `dirty` are a priority queue. `summary`
    marks its words that are not 0, and `bits & (bits - 1)` clears the lowest bit.
    """
    state, on_routes = graph.state[0], graph.state[0].stacked + graph.state[0].upstream > 0
    if state.queued:
        while not graph.summary[state.cursor]:
            state.cursor += 1
        block = graph.summary[state.cursor]
        word = (state.cursor << 6) + trailing_zeros(block)
        bits = graph.dirty[word]
        number = (word << 6) + trailing_zeros(bits)
        if number < state.late or not on_routes:
            graph.dirty[word] = bits & (bits - 1)
            graph.summary[state.cursor] = block if bits & (bits - 1) else block & (block - 1)
            state.queued -= 1
            graph.nodes[number].queued = 0
            return number
    if state.upstream:
        number = graph.stack[_in_ring(graph, state.first_upstream)]
        state.first_upstream += 1
        state.upstream -= 1
    else:
        state.stacked -= 1
        number = graph.stack[state.stacked]
    state.cursor, graph.nodes[number].queued = 0, 0
    return number


@inline
def _evaluate_rows(graph: Graph, first_logged: int) -> None:
    """The nodes of the queue `ROWS`. Those that wait are in the log, from this entry on."""
    state = graph.state[0]
    for at in range(first_logged, state.logged):
        node = graph.nodes[graph.log[at].node]
        if node.queue == L.ROWS:
            node.queued = 0
            value = _is_inside(node, graph.pool) if node.kind == L.INSIDE else node.total
            _set_value(node, state, value)


@routine
def propagate(graph: Graph, changes: Changes, first: int, end: int) -> int:
    """Make the changes from `first` to `end`, and evaluate all that follows from them."""
    state, nodes = graph.state[0], graph.nodes
    state.cursor, first_logged = 0, state.logged
    while first < end or _is_waiting(state):
        if state.logged > state.log_limit or state.penalty > state.cutoff:
            if first < end:
                # No queue lists them, so they must not be left waiting.
                _evaluate_rows(graph, first_logged)
            return GIVEN_UP
        is_last_change = first == end - 1
        if first < end:
            number, value = changes[first].node, changes[first].value
            first += 1
            if value != nodes[number].value:
                remember(graph, number)
        else:
            number = _pop(graph)
            if nodes[number].kind == L.SCHEDULE:
                return NEEDS_SCHEDULE
            value = _evaluate(graph, number)
        if value != nodes[number].value:
            publish(graph, number, value)
        if is_last_change:
            _evaluate_rows(graph, first_logged)
    return SETTLED


@inline
def undo(graph: Graph, kept: int, penalty: float, broken: int) -> None:
    """Go back to when the log had `kept` entries, with the penalty and the count of then."""
    state, nodes = graph.state[0], graph.nodes
    state.cursor = 0
    while _is_waiting(state):
        _pop(graph)
    for at in range(state.logged - 1, kept - 1, -1):
        entry = graph.log[at]
        node = nodes[entry.node]
        moved = node.total != entry.total
        node.value, node.total = entry.value, entry.total
        if moved and node.kind <= L.ELEMENT:
            choose(nodes, graph.pool, entry.node)
    state.work += state.logged - kept
    state.logged, state.penalty, state.broken = kept, penalty, broken
