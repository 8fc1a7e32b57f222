"""The arrays that the kernels of the local search work on. An `at` is a position in `pool`."""

from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray[Any, Any]

NONE = -1
# The ends of a node that may have any value.
ENDLESS = 2**61
# The first nodes: two constants, and an input that changes whenever the list of tasks does.
ZERO, ONE, LIST = range(3)


def _record(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# A node keeps a running `total` of what its edges bring. Its kind makes a value of that.
(
    INPUT,  # set by a move, or by the schedule
    ROUTE,  # an ELEMENT whose entries depend on other ROUTE nodes, in the order of a route
    ELEMENT,  # the pair (node, offset) at the total; its arguments are named below
    SUM,  # the total itself
    INSIDE,  # whether the total is from the first argument to the second
    LOOKUP,  # the argument at the total
    MAGNITUDE,
    MAXIMUM,  # the total plus the greatest of the pairs (node, offset)
    MINIMUM,
    PRODUCT,  # the total times the argument's value
    QUOTIENT,
    REMAINDER,
    TABLE,  # this and the next three: by how much the global is broken
    REGULAR,
    CIRCUIT,
    CUMULATIVE,
    CASCADE,  # the result of the last of its steps
    SCHEDULE,  # the start times have to be derived anew
) = range(18)
# The arguments of a CASCADE are its inputs, the first step that reads each, the number of steps,
# the registers (0, the inputs, the steps' results), the steps, and the tables. A step has eight
# numbers a..h, for `max(r[a] + b, r[c] + d) + r[e] * f + tables[r[g] + h]` on the registers r.
# The nodes that have chosen one entry form a list, which starts at the entry's `reader`.
ENTRIES, CHOSEN, NEXT, PREVIOUS = range(4)

# A node with a `weight` is a constraint: its violation is its distance from `low..high`.
NODE = _record(
    value="i8", total="i8", low="i8", high="i8", weight="f4", edges="i4", edges_end="i4",
    slots="i4", reader="i4", arguments="i4", arity="i4", kind="i1", queued="i1", unsaved="i1",
)  # fmt: skip
# An edge brings `amount` times the source's value; an effect brings it while that has one value.
# `slots[node.slots]` is the least such value, then come their number and each one's first effect.
EDGE = _record(node="i4", amount="i8")
# An edge or an effect, seen from its target. `value` is ENDLESS for an edge.
CAUSE = _record(node="i4", amount="f4", value="i8")
ENTRY = _record(node="i4", value="i8", total="i8")
STATE = _record(
    penalty="f8", broken="i8", logged="i8", log_limit="i8", queued="i8", stacked="i8",
    cursor="i8", work="i8",
)  # fmt: skip


class Graph(NamedTuple):
    nodes: Array
    edges: Array
    slots: Array
    pool: Array
    # A bit for each node that has to be evaluated, and one for each 64 of those.
    dirty: Array
    summary: Array
    stack: Array
    # The old states of the nodes that the current move has touched.
    log: Array
    state: Array


# `order` is the task at this position of the list, and `place` this task's position. Its node is up
# to date only if it is `watched` or after its `latest`. `kept` is its start as last accepted.
# `timer` is the variable that it waits for, if any. `rest` is the longest path from its start
# that begins with an arc.
TASK = _record(
    node="u4", arcs="u4", arcs_end="u4", uses="u4", uses_end="u4", waits_end="u4", holds_end="u4",
    order="u4", place="u4", spare="u4", marked="i4", watched="i4", timer="i4",
    blocker="i4", shared="i4",
    kept_blocker="i4", kept_shared="i4", earliest="i8", latest="i8", release="i8", start="i8",
    end="i8", kept="i8", saved="i8", rest="i8",
)  # fmt: skip
# While `active` is 1 and the task is listed earlier, wait for its start plus `gap` and `offset`.
ARC = _record(task="i4", active="i4", gap="i4", fixed="i4", offset="i8")
USE = _record(resource="i4", length="i4", amount="i4")
# The arcs and the uses that now apply, with the values of their nodes. A wait that is not fixed
# counts as `shared` on a resource beyond the last.
WAIT = _record(task="u4", shared="i4", lag="i8")
# `ready` is the end of the task before it on the resource, and `after` the tail of that after it.
HOLD = _record(resource="u4", length="i8", amount="i8", ready="i8", after="i8")
# A task in a critical block. Its `head` and `rest` are those apart from the block's resource.
LINK = _record(task="i8", head="i8", rest="i8", length="i8", ready="i8", after="i8")
# One without a `profile` takes one task at a time, and is free from `end` on. Else its levels are
# those from `profile` to `end`.
RESOURCE = _record(capacity="i4", profile="i4", last="i4", marked="i4", end="i8")
# The usage from this time until that of the next level, and the last task that was placed there.
LEVEL = _record(time="i8", usage="i8", task="i4")


class Schedule(NamedTuple):
    tasks: Array
    arcs: Array
    uses: Array
    waits: Array
    holds: Array
    resources: Array
    levels: Array
    block: Array
    # Until which step of tabu search one task must not be put before another.
    bans: Array


# How a sequence of items is written into variables.
(
    SUCCESSORS,  # each item names the next
    POSITIONS,  # each position names its item; items beyond the last position are left out
    TOURS,  # markers start rows, and each row has successors of its own
    PADDED,  # markers start rows of positions, which end in a filler
) = range(4)
# `forward` and `backward` are the nodes to write, by row. `costs` are those of item after item.
SEQUENCE = _record(
    encoding="i4", first="i4", size="i4", rows="i4", width="i4", forward="i4", backward="i4",
    costs="i4", symmetric="i4", downstream="i4", filler="i8",
)  # fmt: skip
# Others name an item by its `head`, or as their predecessor by its `tail`. A `depot` ends a route.
ITEM = _record(
    order="i4", place="i4", spare="i4", row="i4", depot="i4", head="i8", tail="i8"
)  # fmt: skip
# `values` lists a domain with holes. `costs` and `slope` are its own part of the objective.
# `word` is its automaton: the length, letters and start, then the variables, moves and finals.
VARIABLE = _record(
    node="i4", values="i4", costs="i4", word="i4", letter="i4", group="i4",
    low="i8", high="i8", size="i8", slope="i8", value="i8",
)  # fmt: skip
# The variables of one array. `cells` has them row by row, with NONE where it has a constant.
GROUP = _record(first="i4", size="i4", cells="i4", rows="i4", columns="i4")
# What a move has lost, by a hash of the move.
MARK = _record(tag="i4", loss="f4")
CHANGE = _record(node="i4", variable="i4", value="i8", old="i8")

(
    SET,  # give a variable another value
    SWAP,  # exchange the values of two
    TRANSFER,  # take from one and add to another
    CHAIN,  # set one, then others that mend what that broke
    MEND,  # set one that a broken constraint depends on
    REASSIGN,  # empty a value, fill one, or both
    STRETCHES,  # exchange a stretch of two rows
    COLUMNS,  # the same for two columns
    CORNERS,  # exchange two rows in two columns
    REVERSE,  # 2-opt
    INSERT,  # or-opt
    EXCHANGE,  # of two short segments
    TAILS,  # of two routes
    SEGMENTS,  # of two neighbouring segments of any length
    RENUMBER,  # INSERT, where the variables are the items' positions
    UNBLOCK,  # reorder two tasks on a critical path
    RELIST,  # move any task in the list
    RETIME,  # set the timer of a task, and list it beside the task that starts nearest to that
) = range(18)
# Where a move's new value comes from.
UNIFORM, CHEAPEST, TRAILS = range(3)
CANDIDATES = 8

# `hope` is how much more its moves have lately gained than the cost tables foretold.
MOVE = _record(
    kind="i4", source="i4", subject="i4", tries="i8", work="i8", uphill="i8", gain="f8", hope="f8"
)
# `scale` turns the penalty into cost. `record` is the least cost of a solution in this round.
# `load` is what all tasks take of their resources. A task's worth costs `thrift` temperatures.
# With a `tenure`, every move on the list is one of the `steps` of tabu search.
CONTROL = _record(
    temperature="f8", scale="f8", feasible_share="f8", step="f8", rise="f8", record="f8", cost="f8",
    foretold="f8", load="f8", kept_load="f8", thrift="f8",
    random="i8", tick="i8", period="i8", steps="i8", tenure="i8",
    objective="i4", violated="i4", unsaved="i4",
    changes="i4", learns="i4", exact="i4", derived="i4", last="i4", stale="i4",
    a="i4", b="i4", c="i4", d="i4", a_reversed="i4", b_reversed="i4",
)  # fmt: skip


class Moves(NamedTuple):
    """A decision is a variable, or after those an item."""

    control: Array
    moves: Array
    # The moves, each as often as it should be drawn.
    wheel: Array
    variables: Array
    groups: Array
    sequences: Array
    items: Array
    pool: Array
    # `[CHEAPEST or TRAILS, decision, candidate]`
    candidates: Array
    marks: Array
    changes: Array


# For each node. `violated` and `unsaved` are lists of nodes; `place` is its own in the first.
MEMO = _record(causes="i4", variable="i4", violated="i4", place="i4", unsaved="i4", saved="i8")


class Memory(NamedTuple):
    memos: Array
    causes: Array
