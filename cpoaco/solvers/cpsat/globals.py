"""The global constraints in CP-SAT's terms."""

import itertools
from collections import defaultdict

from cpoaco.model.builtins import Terms
from cpoaco.model.globals import (
    AllDifferent,
    Circuit,
    Count,
    Cumulative,
    Inverse,
    NoOverlap,
    NoOverlap2d,
    Regular,
    Table,
)
from cpoaco.solvers.cpsat.builtins import Rule
from cpoaco.solvers.cpsat.proto import Proto, negated

# With more values than this in all, differences are stated for each pair and not for each value.
_MOST_LITERALS = 200_000


def _all_different(proto: Proto, each: AllDifferent) -> None:
    if not each.exempt:
        proto.post("all_diff", f"exprs:{proto.expressions(each.terms)}")
    elif sum(high - low for low, high in map(proto.bounds, each.terms)) <= _MOST_LITERALS:
        holders = defaultdict(list)
        for term in each.terms:
            for value in set(proto.values(term, *proto.bounds(term))) - set(each.exempt):
                holders[value].append(proto.equals(term, value))
        for literals in holders.values():
            proto.linear([1] * len(literals), literals, [0, 1])
    else:
        for first, second in itertools.combinations(each.terms, 2):
            exempt = [proto.equals(first, value) for value in each.exempt]
            proto.clause([negated(proto.same(first, second)), *exempt])


def _count(proto: Proto, count: Count) -> None:
    literals = [proto.same(term, count.wanted) for term in count.terms]
    proto.linear([*count.weights, -1], [*literals, count.result], [0, 0])


def _circuit(proto: Proto, circuit: Circuit) -> None:
    low, nodes = circuit.first, circuit.successors
    tails, heads, literals = list[int](), list[int](), list[int]()
    for node, successor in enumerate(nodes):
        values = proto.values(successor, low, low + len(nodes) - 1)
        values = [value for value in values if circuit.loops or value - low != node]
        own = {value - low: proto.equals(successor, value) for value in values}
        # The circuit would ignore a node without arcs.
        proto.post("exactly_one", f"literals:{list(own.values())}")
        tails += [node] * len(own)
        heads += own.keys()
        literals += own.values()
    if literals:
        proto.post("circuit", f"tails:{tails} heads:{heads} literals:{literals}")


def _table(proto: Proto, table: Table) -> None:
    columns = proto.expressions(table.terms)
    proto.post("table", f"exprs:{columns} values:{table.rows.ravel().tolist()}")


def _regular(proto: Proto, regular: Regular) -> None:
    states, letters = regular.moves.nonzero()
    if not (len(states) and regular.accepting):
        return proto.clause([])
    proto.post(
        "automaton",
        f"exprs:{proto.expressions(regular.terms)} final_states:{regular.accepting} "
        f"starting_state:{regular.start} transition_tail:{(states + 1).tolist()} "
        f"transition_label:{(letters + 1).tolist()} "
        f"transition_head:{regular.moves[states, letters].tolist()}",
    )


def _inverse(proto: Proto, inverse: Inverse) -> None:
    def from_zero(terms: Terms, low: int) -> list[int]:
        copies = [proto.variable([0, len(terms) - 1]) for _ in terms]
        for term, copy in zip(terms, copies, strict=True):
            proto.linear([1, -1], [term, copy], [low, low])
        return copies

    forward = from_zero(inverse.forward, inverse.backward_first)
    backward = from_zero(inverse.backward, inverse.forward_first)
    proto.post("inverse", f"f_direct:{forward} f_inverse:{backward}")


def _intervals(proto: Proto, tasks: Cumulative | NoOverlap) -> list[int]:
    intervals = []
    for start, length, flag in zip(tasks.starts, tasks.lengths, tasks.present, strict=True):
        (earliest, latest), (shortest, longest) = proto.bounds(start), proto.bounds(length)
        end = proto.expression(start, offset=shortest)
        if shortest < longest:
            variable = proto.variable([earliest + shortest, latest + longest])
            proto.linear([1, 1, -1], [start, length, variable], [0, 0])
            end = proto.expression(variable)
        fields = f"start{proto.expression(start)} size{proto.expression(length)} end{end}"
        intervals.append(proto.post("interval", fields, [flag] * (proto.bounds(flag) != (1, 1))))
    return intervals


def _cumulative(proto: Proto, each: Cumulative) -> None:
    proto.post(
        "cumulative",
        f"intervals:{_intervals(proto, each)} demands:{proto.expressions(each.usage)} "
        f"capacity{proto.expression(each.limit)}",
    )


def _no_overlap(proto: Proto, tasks: NoOverlap) -> None:
    proto.post("no_overlap", f"intervals:{_intervals(proto, tasks)}")


def _no_overlap_2d(proto: Proto, boxes: NoOverlap2d) -> None:
    across, up = _intervals(proto, boxes.across), _intervals(proto, boxes.up)
    proto.post("no_overlap_2d", f"x_intervals:{across} y_intervals:{up}")


GLOBALS: dict[type, Rule] = {
    AllDifferent: _all_different,
    Count: _count,
    Circuit: _circuit,
    Table: _table,
    Regular: _regular,
    Inverse: _inverse,
    Cumulative: _cumulative,
    NoOverlap: _no_overlap,
    NoOverlap2d: _no_overlap_2d,
}
