"""The arrays that the kernels of the local search work on.

Numba compiles the kernels once for all models, so a model reaches them as arrays of records.
Lists of varying length lie one after another in a `pool`, and a record holds their position there.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

Array = np.ndarray[Any, Any]
# An annotation with a dtype tells Numba the type of an array, or of one record.
Numbers = Annotated[Array, np.dtype("i8")]

NONE = -1
# The ends of a node that may have any value.
ENDLESS = 2**61
# The first nodes: two constants, an input that changes whenever the list of tasks does, and one
# that tells by how much the schedule has missed its maximum lags.
ZERO, ONE, LIST, MISSED = range(4)


def _record(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# ---- The graph, which computes the cost and the violations from the decisions ----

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
    REAL,  # an operation on floats; its arguments are a node, the operation and two scales
    TABLE,  # this and the next three: by how much the global is broken
    REGULAR,
    CIRCUIT,
    CUMULATIVE,
    CASCADE,  # the result of the last of its steps
    SCHEDULE,  # the start times have to be derived anew
) = range(19)
# The arguments of a CASCADE are its inputs, the first step that reads each, the number of steps,
# the registers (0, the inputs, the steps' results), the steps, and the tables. A step has eight
# numbers a..h, for `max(r[a] + b, r[c] + d) + r[e] * f + tables[r[g] + h]` on the registers r.

# The arguments of an ELEMENT or a ROUTE. Those that have chosen one entry form a list, which
# starts at the entry's `reader`. A ROUTE is at least FLOOR. Where its total is OWN, the stop
# names itself and so is on no route; the node then has the value UNVISITED.
ENTRIES, CHOSEN, NEXT, PREVIOUS, OWN, UNVISITED, FLOOR = range(7)
# The operations of a REAL node.
REAL_OPERATIONS = "times", "div", "pow", "sqrt", "exp", "ln", "sin", "cos"
TIMES, DIV, POW, SQRT, EXP, LN, SIN, COS = range(len(REAL_OPERATIONS))

# A node with a `weight` is a constraint: its violation is its distance from `low..high`.
# A ROUTE that is `upstream` is computed from the end of its route to the start.
NODE = _record(
    value="i8", total="i8", low="i8", high="i8", weight="f4", edges="i4", edges_end="i4",
    slots="i4", reader="i4", arguments="i4", arity="i4",
    kind="i1", queued="i1", unsaved="i1", upstream="i1",
)  # fmt: skip
# An edge brings `amount` times the source's value; an effect brings it while that has one value.
# `slots[node.slots]` is the least such value, then come their number and each one's first effect.
EDGE = _record(node="i4", amount="i8")
# An edge or an effect, seen from its target. `value` is ENDLESS for an edge.
CAUSE = _record(node="i4", amount="f4", value="i8")
ENTRY = _record(node="i4", value="i8", total="i8")
# `penalty` is the weighted sum of the violations plus a `toll` for each, and evaluation gives up
# once it is above the `cutoff`. The nodes from `late` on wait until the routes have settled.
STATE = _record(
    penalty="f8", toll="f8", cutoff="f8", broken="i8", logged="i8", log_limit="i8",
    queued="i8", stacked="i8", first_upstream="i8", upstream="i8", late="i8", cursor="i8",
    work="i8",
)  # fmt: skip
Nodes = Annotated[Array, NODE]


class Graph(NamedTuple):
    nodes: Nodes
    edges: Annotated[Array, EDGE]
    slots: Numbers
    pool: Numbers
    # A bit for each node that has to be evaluated, and one for each 64 of those.
    dirty: Numbers
    summary: Numbers
    # The ROUTE nodes that have to be evaluated. The second half is a ring for those upstream.
    stack: Numbers
    # The old states of the nodes that the current move has touched.
    log: Annotated[Array, ENTRY]
    state: Annotated[Array, STATE]


# For each node. `violated` and `unsaved` are lists of nodes; `place` is its own in the first.
# `decision` is the variable or item that an input belongs to. While the search measures its
# steps, `moved` sums the logarithms of the node's changes, and `changes` counts them.
MEMO = _record(
    causes="i4", decision="i4", violated="i4", place="i4", unsaved="i4", changes="i4",
    moved="f8", saved="i8",
)  # fmt: skip
Memos = Annotated[Array, MEMO]


class Memory(NamedTuple):
    memos: Memos
    causes: Annotated[Array, CAUSE]


# ---- The schedule, which derives start times from a list of tasks ----

# `order` is the task at this position of the list, and `place` this task's position. Its node is up
# to date only if it is `watched` or after its `latest`. `kept` is its start as last accepted.
# `timer` is the variable that it waits for and `mode` one that decides its machine or length.
# `rest` is the longest path from its start that begins with an arc.
# Tasks that maximum lags tie together form a `bundle`, which is placed as one. It is named by its
# first task, which counts how many of its `members` have been `seen`.
# `calendar` is where its starts are described in the pool, `stretch` the length that its start
# adds, and `box` its rectangle. One that is `plain` has none of these, nor setups or profiles.
# It is `placed` in the derivation of that number, and takes no resources while it is `absent`.
TASK = _record(
    start="i8", stretch="i8", placed="i8", release="i8",
    node="u4", arcs="u4", arcs_end="u4", uses="u4", uses_end="u4", waits_end="u4", holds_end="u4",
    order="u4", place="u4", plain="i4", watched="i4", blocker="i4", shared="i4",
    end="i8", latest="i8", earliest="i8", kept="i8", saved="i8", rest="i8",
    kept_blocker="i4", kept_shared="i4", spare="u4", kept_order="u4", saved_place="u4",
    marked="i4", absent="i4",
    timer="i4", mode="i4", bundle="i4", members="i4", seen="i4", calendar="i4", box="i4",
)  # fmt: skip
# A calendar is a node, its least value, the number of its values, and for each of those where its
# periods begin. A period is three numbers: its first time, where a start in it has to wait until
# (or -ENDLESS), and the stretch of a start in it.
(
    IF_LISTED_EARLIER,  # the arc holds while `active` is 1, and the other task is placed earlier
    ALWAYS,  # the other task is always listed earlier
    TIED,  # it holds in any order, as both tasks are of one bundle
) = range(3)
# The task waits for the start of another, plus `gap` and `offset`, and its stretch if `stretched`.
ARC = _record(task="i4", active="i4", gap="i4", kind="i2", stretched="i2", offset="i8")
# The value of the node `machine` is added to the number of the resource. `setups` is where the
# changeover after each other task lies in the pool. A use with an `until` blocks its resource
# until the start of that task, plus the length.
USE = _record(
    resource="i4", machine="i4", length="i4", amount="i4", setups="i4", until="i4", stretched="i4",
    most_setup="i8",
)  # fmt: skip
# The arcs and the uses that now apply, with the values of their nodes. A wait that a list can
# reverse counts as `shared` on a resource beyond the last.
WAIT = _record(task="u4", shared="i4", kind="i1", stretched="i1", lag="i8")
# `before` is the hold before it on the resource. For tabu search, `ready` is the end of that, and
# `after` the tail of the task after it.
HOLD = _record(
    resource="u4", use="u4", task="i4", before="i4",
    length="i8", amount="i8", end="i8", ready="i8", after="i8",
)  # fmt: skip
# A task in a critical block. Its `head` and `rest` are those apart from the block's resource.
LINK = _record(task="i8", head="i8", rest="i8", length="i8", ready="i8", after="i8")
# One without a `profile` takes one task at a time, and is free from `end` on. Else its levels are
# those from `profile` to `end`, and their usage starts at `floor`.
RESOURCE = _record(
    capacity="i4", profile="i4", last="i4", last_hold="i4", marked="i4", end="i8", floor="i8"
)
# The usage from this time until that of the next level, and the last task that was placed there.
# In a skyline, `time` is a position across the strip, and `usage` the height from there on.
LEVEL = _record(time="i8", usage="i8", task="i4")
# A task that is a rectangle: its start is its lower edge, and the input `node` its left edge.
# `width`, `height` and `rightmost`, the limit of the left edge, are nodes. `waste` is the area
# that is lost below it.
BOX = _record(
    node="i4",
    skyline="i4",
    width="i4",
    height="i4",
    rightmost="i4",
    leftmost="i8",
    left="i8",
    waste="i8",
)
Tasks = Annotated[Array, TASK]
Levels = Annotated[Array, LEVEL]
Task = Annotated[Any, TASK]
Link = Annotated[Any, LINK]
Resource = Annotated[Any, RESOURCE]
Box = Annotated[Any, BOX]


class Schedule(NamedTuple):
    tasks: Tasks
    arcs: Annotated[Array, ARC]
    uses: Annotated[Array, USE]
    waits: Annotated[Array, WAIT]
    holds: Annotated[Array, HOLD]
    resources: Annotated[Array, RESOURCE]
    levels: Levels
    boxes: Annotated[Array, BOX]
    pool: Numbers
    block: Annotated[Array, LINK]
    # Until which step of tabu search one task must not be put before another.
    bans: Numbers


# ---- The decisions, and the moves that change them ----

# How a sequence of items is written into variables.
(
    SUCCESSORS,  # each item names the next; those after the marker, if any, name themselves
    POSITIONS,  # each position names its item; items beyond the last position are left out
    TOURS,  # markers start rows, and each row has successors of its own
    PADDED,  # markers start rows of positions, which end in a filler
) = range(4)
# `forward` and `backward` are the nodes to write, by row. `costs` are those of item after item,
# and `near` has the NEAR nearest stops of each. The items after the `marker` are left out.
# `depots` lists the items that begin a route.
SEQUENCE = _record(
    encoding="i4", first="i4", size="i4", rows="i4", width="i4", forward="i4", backward="i4",
    costs="i4", near="i4", symmetric="i4", downstream="i4", marker="i4", depots="i4",
    depot_count="i4", filler="i8",
)  # fmt: skip
NEAR = 24
# Others name an item by its `head`, or as their predecessor by its `tail`. A `depot` ends a route.
# One that is `required` cannot be left out. `ties` lists pairs of another item and the node of a
# constraint on both. An ant links the items by `before` and `after`, keeps each one's `route`,
# and marks those that are `waiting` to be put back. It has `noted` the place after an item
# in the listing of that number.
ITEM = _record(
    order="i4", place="i4", spare="i4", row="i4", depot="i4", required="i4", ties="i4",
    ties_end="i4", before="i4", after="i4", route="i4", waiting="i4", noted="i8", head="i8",
    tail="i8",
)  # fmt: skip
# `values` lists a domain with holes. `costs` and `slope` are its own part of the objective.
# `word` is its automaton: the length, letters and start, then the variables, moves and finals.
# One that `can_be_unset` has no effect on any node while its value is `high + 1`.
# `stamp` is the number of the last move that has changed it.
VARIABLE = _record(
    node="i4", values="i4", costs="i4", word="i4", letter="i4", group="i4", cell="i4",
    can_be_unset="i4", low="i8", high="i8", size="i8", slope="i8", value="i8", stamp="i8",
)  # fmt: skip
# The variables of one array. `cells` has them row by row, with NONE where it has a constant.
# The arrays of one shape form a ring by `twin`. In one that `names_rows`, there are as many values
# as rows, from `low` on, as where each team names its opponent.
GROUP = _record(
    first="i4", size="i4", cells="i4", rows="i4", columns="i4", twin="i4", names_rows="i4", low="i8"
)
# What a move has lost, by a hash of the move.
MARK = _record(tag="i4", loss="f4")
CHANGE = _record(node="i4", variable="i4", value="i8", old="i8")
# A list for a move's own use: the decisions that an ant has freed, or the places that it tries.
NOTE = _record(subject="i4", route="i4", number="i8")

# The kinds of move. `kernels/moves/__init__.py` names the function of each.
(
    SET,
    SWAP,
    TRANSFER,
    REASSIGN,
    STRETCHES,
    COLUMNS,
    CORNERS,
    # These evaluate the graph as they go.
    FORCED,
    REPAIR,
    BEST_VALUE,
    VALUE_SYMMETRY,
    ROW_SYMMETRY,
    COLUMN_SYMMETRY,
    VARIABLE_ANT,
    VALUE_ANT,
    # These change a sequence.
    REVERSE,
    INSERT,
    EXCHANGE,
    TAILS,
    SEGMENTS,
    RENUMBER,
    ROUTE_ANT,
    EMPTY_ROUTE,
    # These change the list of tasks.
    UNBLOCK,
    RELIST,
    SWAP_TASKS,
    CHANGE_MODE,
    RETIME,
    TASK_ANT,
) = range(KINDS_OF_MOVE := 29)
COMPOUND = *range(FORCED, REVERSE), ROUTE_ANT, EMPTY_ROUTE, TASK_ANT
# Where a move's new value comes from.
UNIFORM, CHEAPEST, TRAILS = range(3)
CANDIDATES = 8

# `subject` is the group or sequence that it changes. `margin` is by how much its moves have lately
# been better than their estimated delta. The other fields count what it has done in a slice.
MOVE = _record(
    kind="i4", source="i4", subject="i4", tries="i8", work="i8", uphill="i8", gain="f8",
    margin="f8",
)  # fmt: skip
CONTROL = _record(
    # The search: `scale` turns the penalty into cost, and `record` is the least cost of a solution
    # in this round. With a `tenure`, every move on the list is one of the `steps` of tabu search.
    temperature="f8", scale="f8", feasible_share="f8", scale_step="f8", rise="f8", record="f8",
    cost="f8", random="u8", tick="i8", period="i8", steps="i8", tenure="i8", tries="i8",
    objective="i4", violated="i4", unsaved="i4", learns="i4", exact="i4",
    # The scale stays above `least_scale`. It was `feasible_scale` when it last met a solution.
    least_scale="f8", feasible_scale="f8",
    # Whether it measures the steps of the nodes.
    measuring="i4",
    # Parameters of the moves; see `LocalParameters`.
    ant_size="i8", ant_places="i8", attraction="f8", noise="f8", chain_length="i8",
    # The current move. It may lose `slack`, so that the energy ends at most at `limit`. Of its
    # `changes`, the first `applied` have reached the graph. It has so many `notes`. `key` finds
    # its repellent mark. An ant expects no less than the `least_penalty` that it has seen.
    slack="f8", limit="f8", estimate="f8", least_penalty="f8", key="i8", estimated="i4",
    changes="i4", applied="i4", notes="i4", rearranged="i4", listing="i8",
    # The segments `a..b` and `c..d` that it exchanges, or the positions `a..d` that it relists.
    a="i4", b="i4", c="i4", d="i4", a_reversed="i4", b_reversed="i4",
    # The schedule: whether its waits and holds are out of date, whether this move has changed
    # what they are read from, whether it has derived starts, and whether the changes that led to
    # those have been `undone` since. `last` is the task that ends last.
    stale="i4", reshaped="i4", derived="i4", undone="i4", last="i4", derivations="i8",
    # Whether the list is kept in the order of the starts.
    sorts="i4",
    # `load` is what all tasks take of their resources and strips, and `busy` of the resources
    # alone. Beside the cost, a task's worth of load counts as `load_price` temperatures.
    busy="f8", load="f8", kept_load="f8", load_price="f8",
)  # fmt: skip
Changes = Annotated[Array, CHANGE]
Sequence = Annotated[Any, SEQUENCE]
Note = Annotated[Any, NOTE]
Move = Annotated[Any, MOVE]
Control = Annotated[Any, CONTROL]


class Moves(NamedTuple):
    """A decision is a variable, or after those an item."""

    control: Annotated[Array, CONTROL]
    moves: Annotated[Array, MOVE]
    # The moves, each as often as it should be drawn.
    wheel: Numbers
    variables: Annotated[Array, VARIABLE]
    groups: Annotated[Array, GROUP]
    sequences: Annotated[Array, SEQUENCE]
    items: Annotated[Array, ITEM]
    pool: Numbers
    # `[CHEAPEST or TRAILS, decision, candidate]`
    candidates: Annotated[Array, np.dtype("i8"), 3]
    marks: Annotated[Array, MARK]
    changes: Changes
    notes: Annotated[Array, NOTE]
    # Evenly spread samples of the exponential distribution, which spare a logarithm for each move.
    exponential: Annotated[Array, np.dtype("f4")]


# An ant frees at most this many decisions. The notes after those are for one decision at a time.
MOST_FREED = 96
NOTES = 3 * MOST_FREED
