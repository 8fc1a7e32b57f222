"""The globals that `mzn/cp-sat` keeps whole, in CP-SAT's terms."""

from functools import partial

from cpoaco.model.syntax import set_values
from cpoaco.solvers.cpsat.builtins import Rule, element
from cpoaco.solvers.cpsat.proto import Proto


def _all_different(proto: Proto, terms: str) -> None:
    proto.post("all_diff", f"exprs:{proto.expressions(proto.array(terms))}")


def _circuit(loops: bool, proto: Proto, first: str, successors: str) -> None:
    low, nodes = proto.model.integers(first)[0], proto.array(successors)
    tails, heads, literals = list[int](), list[int](), list[int]()
    for node, successor in enumerate(nodes):
        values = proto.values(successor, low, low + len(nodes) - 1)
        own = {v - low: proto.equals(successor, v) for v in values if loops or v - low != node}
        # The circuit would ignore a node without arcs.
        proto.post("exactly_one", f"literals:{list(own.values())}")
        tails += [node] * len(own)
        heads += own.keys()
        literals += own.values()
    if literals:
        proto.post("circuit", f"tails:{tails} heads:{heads} literals:{literals}")


def _table(proto: Proto, terms: str, rows: str) -> None:
    columns = proto.expressions(proto.array(terms))
    proto.post("table", f"exprs:{columns} values:{proto.model.integers(rows)}")


def _regular(proto: Proto, terms: str, _: str, size: str, table: str, start: str, end: str) -> None:
    model = proto.model
    letters, finals = model.integers(size)[0], list(set_values(model.resolve(end)))
    moves = [(at, state) for at, state in enumerate(model.integers(table)) if state]
    if not (moves and finals):
        return proto.clause([])
    proto.post(
        "automaton",
        f"exprs:{proto.expressions(proto.array(terms))} final_states:{finals} "
        f"starting_state:{model.integers(start)[0]} "
        f"transition_tail:{[at // letters + 1 for at, _ in moves]} "
        f"transition_label:{[at % letters + 1 for at, _ in moves]} "
        f"transition_head:{[state for _, state in moves]}",
    )


def _inverse(proto: Proto, f: str, f_first: str, g: str, g_first: str) -> None:
    def from_zero(terms: str, first: str) -> list[int]:
        references, low = proto.array(terms), proto.model.integers(first)[0]
        copies = [proto.variable([0, len(references) - 1]) for _ in references]
        for reference, copy in zip(references, copies, strict=True):
            proto.linear([1, -1], [reference, copy], [low, low])
        return copies

    proto.post("inverse", f"f_direct:{from_zero(f, g_first)} f_inverse:{from_zero(g, f_first)}")


def _intervals(proto: Proto, starts: str, lengths: str, present: str | None) -> list[int]:
    tasks = list(zip(proto.array(starts), proto.array(lengths), strict=True))
    flags = proto.array(present) if present else [proto.reference("true")] * len(tasks)
    intervals = []
    for (start, length), flag in zip(tasks, flags, strict=True):
        (earliest, latest), (shortest, longest) = proto.bounds(start), proto.bounds(length)
        end = proto.expression(start, offset=shortest)
        if shortest < longest:
            variable = proto.variable([earliest + shortest, latest + longest])
            proto.linear([1, 1, -1], [start, length, variable], [0, 0])
            end = proto.expression(variable)
        fields = f"start{proto.expression(start)} size{proto.expression(length)} end{end}"
        intervals.append(proto.post("interval", fields, [flag] * (proto.bounds(flag) != (1, 1))))
    return intervals


def _cumulative(
    proto: Proto, starts: str, lengths: str, usage: str, limit: str, present: str | None = None
) -> None:
    proto.post(
        "cumulative",
        f"intervals:{_intervals(proto, starts, lengths, present)} "
        f"demands:{proto.expressions(proto.array(usage))} "
        f"capacity{proto.expression(proto.reference(limit))}",
    )


def _no_overlap(proto: Proto, starts: str, lengths: str, present: str | None = None) -> None:
    proto.post("no_overlap", f"intervals:{_intervals(proto, starts, lengths, present)}")


def _no_overlap_2d(
    proto: Proto, x: str, width: str, y: str, height: str, present: str | None = None
) -> None:
    across, up = _intervals(proto, x, width, present), _intervals(proto, y, height, present)
    proto.post("no_overlap_2d", f"x_intervals:{across} y_intervals:{up}")


GLOBALS: dict[str, Rule] = {
    "sat_all_different_int": _all_different,
    "sat_circuit": partial(_circuit, False),
    "sat_subcircuit": partial(_circuit, True),
    "sat_table_int": _table,
    "sat_regular": _regular,
    "sat_inverse": _inverse,
    "sat_cumulative": _cumulative,
    "sat_no_overlap": _no_overlap,
    "sat_no_overlap_2d": _no_overlap_2d,
    # Gecode's names for the same, so that a model that is slow to compile is compiled only once.
    "all_different_int": _all_different,
    "gecode_all_different_int": _all_different,
    "gecode_circuit": partial(_circuit, False),
    "gecode_table_int": _table,
    "gecode_regular": _regular,
    "gecode_cumulatives": _cumulative,
    "gecode_gecode_schedule_unary": _no_overlap,
    "gecode_nooverlap": _no_overlap_2d,
    "gecode_int_element": lambda proto, index, first, terms, result: element(
        proto, index, terms, result, proto.model.integers(first)[0]
    ),
}
