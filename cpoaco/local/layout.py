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

# The `queue` in which a node waits once one of its sources has changed.
(
    BY_NUMBER,  # each node comes after its sources
    DOWNSTREAM,  # a ROUTE that is computed from the start of its route to the end
    UPSTREAM,  # one that is computed the other way
    ROWS,  # a SUM or an INSIDE that reads only inputs, and that nothing reads; it needs no order
) = range(4)
# A node with a `weight` is a constraint: its violation is its distance from `low..high`.
NODE = _record(
    value="i8", total="i8", low="i8", high="i8", weight="f4", edges="i4", edges_end="i4",
    slots="i4", reader="i4", arguments="i4", arity="i4",
    kind="i1", queued="i1", unsaved="i1", queue="i1",
)  # fmt: skip
# An edge is a term such as `3 * x` in another node's total. An effect is one such as `3 * (x = 5)`.
# The slots find the effects of x by value: `slots[node.slots]` is the least value that has any.
# Then come the number of values, and where the effects of each begin.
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

# The records hold both the tasks and the list. `order`, `kept_order` and `spare` go by position:
# `tasks[3].order` is the task at position 3. All else goes by task: `tasks[3].place` is where
# task 3 is. A task's node is up to date only if it is `watched` or after its `latest`.
# `kept` is its start as last accepted.
# `timer` is the variable that it waits for and `mode` one that decides its machine or length.
# `rest` is the longest path from its start that begins with an arc.
# Tasks that maximum lags tie together form a `bundle`, which is placed as one. It is named by its
# first task, which counts how many of its `members` have been `seen`.
# `calendar` is where its starts are described in the pool, `stretch` the length that its start
# adds, and `box` its rectangle. What it `needs` tells whether it can be placed in a quick way.
# It is `placed` in the derivation of that number, and takes no resources while it is `absent`.
# `busy` is what it takes of its resources. Its `followers`, in the pool, have an arc from it.
# In a region of a large schedule, each unit of time by which it ends later costs `delay_price`.
TASK = _record(
    start="i8", stretch="i8", placed="i8", release="i8",
    node="u4", arcs="u4", arcs_end="u4", uses="u4", uses_end="u4", waits_end="u4", holds_end="u4",
    order="u4", place="u4", needs="i4", watched="i4", blocker="i4", shared="i4",
    end="i8", latest="i8", earliest="i8", kept="i8", saved="i8", rest="i8",
    kept_end="i8", delay_price="f8", kept_stretch="i8", busy="f8",
    followers="u4", followers_end="u4",
    is_chained="i1", is_touched="i1", is_placed_again="i1",
    kept_blocker="i4", kept_shared="i4", spare="u4", kept_order="u4", saved_place="u4",
    marked="i8", absent="i4",
    timer="i4", mode="i4", bundle="i4", members="i4", seen="i4", calendar="i4", box="i4",
)  # fmt: skip
(
    MACHINES,  # it only waits for other tasks and for machines
    ONE_MACHINE_WITH_CHANGEOVERS,  # it only waits for other tasks, and for that
    GENERAL_PLACING,  # it has a calendar, a box, a bundle, a shared resource or several changeovers
) = range(3)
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
# `before` and `behind` are the holds beside it on the resource. For tabu search, `ready` is the end
# of the one before, and `after` the tail of the task behind.
HOLD = _record(
    resource="u4", use="u4", task="i4", before="i4", behind="i4",
    length="i8", amount="i8", end="i8", ready="i8", after="i8",
)  # fmt: skip
# A task in a critical block. Its `head` and `rest` are those apart from the block's resource.
LINK = _record(task="i8", head="i8", rest="i8", length="i8", ready="i8", after="i8")
# One without a `profile` takes one task at a time, and is free from `end` on. Else its levels are
# those from `profile` to `end`, and their usage starts at `floor`.
RESOURCE = _record(
    capacity="i4", profile="i4", last="i4", first_hold="i4", last_hold="i4", marked="i8",
    end="i8", floor="i8",
)  # fmt: skip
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
    # The rest is for `kernels/rescheduling.py`. The tasks that read node n are listed in `readers`
    # from `readers[n]` to `readers[n + 1]`. The nodes from `readers[0] - 1` on have none.
    # It is empty where a move has to place all tasks.
    readers: Numbers
    # A bit for each place, and two lists of tasks.
    due: Numbers
    touched: Numbers
    placed_again: Numbers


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
# As with tasks, `items[3].order` is the item at position 3, and `place` is an item's position.
# Others name an item by its `head`, or as their predecessor by its `tail`. A `depot` ends a route.
# One that is `required` cannot be left out. `ties` lists pairs of another item and the node of a
# constraint on both. An ant links the items by `before` and `after`, keeps each one's `route`,
# and marks those that are `waiting` to be put back. It has `noted` the place after an item
# in the listing of that number, and found that the route of a depot has `refused` the stop.
# `long_leg` goes by position, and lists the places of the long legs that pass an ant's first stop.
ITEM = _record(
    order="i4", place="i4", spare="i4", row="i4", depot="i4", required="i4", ties="i4",
    ties_end="i4", before="i4", after="i4", route="i4", waiting="i4", noted="i8", refused="i8",
    long_leg="i4", head="i8", tail="i8",
)  # fmt: skip
# `values` lists a domain with holes. `costs` and `slope` are its own part of the objective.
# `word` is its automaton: the length, letters and start, then the variables, moves and finals.
# One that `can_be_unset` has no effect on any node while its value is `high + 1`.
# One that `clashes` has many constraints such as `x != y`.
# `stamp` is the number of the last move that has changed it.
VARIABLE = _record(
    node="i4", values="i4", costs="i4", word="i4", letter="i4", group="i4", cell="i4",
    can_be_unset="i4", clashes="i4",
    low="i8", high="i8", size="i8", slope="i8", value="i8", stamp="i8",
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
# An ant's lists. A freed decision is a `subject`, with its old value or a key to sort by as the
# `number`. Among the options for one decision, `number` is a value, or the detour of a place.
NOTE = _record(subject="i4", route="i4", number="i8")

# The kinds of move, in four families. A new kind goes at the end of its family, as the kernels tell
# the families by their first kinds. `kernels/moves/__init__.py` names the function of each.
(
    # These set variables, and leave the evaluation to the caller.
    SET,
    SWAP,
    TRANSFER,
    REASSIGN,
    STRETCHES,
    COLUMNS,
    CORNERS,
    # These set variables, and evaluate the graph as they go.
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
# Those that change a sequence through its links, and all that evaluate as they go.
ON_LINKS = ROUTE_ANT, EMPTY_ROUTE
COMPOUND = *range(FORCED, REVERSE), *ON_LINKS, TASK_ANT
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
    # -- The search --
    temperature="f8",
    random="u8",  # the state of the random numbers
    tries="i8",  # how many moves have been tried
    objective="i4",  # the node that has the cost
    cost="f8",  # that of the last accepted point
    record="f8",  # the least cost of a solution in this round
    cost_is_separable="i4",  # whether the decisions' own costs add up to the whole
    uses_trails="i4",
    measuring="i4",  # whether it measures the usual steps of the nodes
    violated="i4",  # the lengths of the two lists in the memos
    unsaved="i4",
    # -- The weights of the constraints --
    scale="f8",  # turns the penalty into cost
    scale_step="f8",  # by how much the scale adapts, so that `feasible_share` of the points hold
    feasible_share="f8",
    feasible_scale="f8",  # the scale when the walk last met a solution
    rise="f8",  # by how much the weight of a violated constraint grows
    period="i8",  # the work between two adaptations
    tick="i8",  # the work at which the next is due
    # -- Parameters of the moves; see `LocalParameters` --
    ant_size="i8",
    ant_places="i8",
    attraction="f8",
    noise="f8",
    chain_length="i8",
    load_price="f8",
    tenure="i8",  # if not 0, each move on the list of tasks is a step of tabu search
    steps="i8",  # how many of those it has made
    # -- The current move --
    allowed_loss="f8",  # drawn before the move, from the temperature
    limit="f8",  # the greatest energy at which it is accepted
    estimated="i4",  # whether `estimate` has its change in cost, without an evaluation
    estimate="f8",
    changes="i4",  # how many it has proposed
    applied="i4",  # how many of those have reached the graph
    notes="i4",  # how many decisions an ant has freed
    least_penalty="f8",  # the least that the ant has seen; it expects no less
    listing="i8",  # counts the lists of places that ants have made
    long_legs="i4",  # how many long legs a route ant has listed
    futile_retries="i8",  # how often in a row a route has refused a stop at a further place too
    key="i8",  # finds its repellent mark
    rearranged="i4",  # whether it has changed the order of a sequence
    # On a sequence, it exchanges the segments `a..b` and `c..d`.
    a="i4",
    b="i4",
    c="i4",
    d="i4",
    a_reversed="i4",
    c_reversed="i4",
    # -- The schedule --
    shifts="i8",  # counts them; a task or a resource is `marked` with the number of the present one
    first_place="i4",  # this move has changed the list from here to before `end_place`
    end_place="i4",
    may_reschedule="i4",  # whether it is enough to place the tasks that a move reaches
    reschedules="i4",  # whether it does so now
    reach="f8",  # the share of the tasks that a move has lately reached
    touched="i4",  # the lengths of the schedule's two lists
    placed_again="i4",
    longest_setup="i8",
    waits_outdated="i4",  # whether the waits and holds have to be read from the graph again
    waits_changed="i4",  # whether this move has changed what they are read from
    starts_derived="i4",  # whether this move has derived the starts anew
    starts_undone="i4",  # whether the changes that led to those starts have been taken back
    derivations="i8",
    last="i4",  # the task that ends last
    fills_gaps="i4",  # whether the rectangle that fits best is placed next
    sorts="i4",  # whether the list is kept in the order of the starts
    busy="f8",  # what all tasks take of their resources
    load="f8",  # the same, with what rectangles take of their strips
    kept_load="f8",  # the load of the last accepted point
    delay_cost="f8",  # what this move has added by the tasks' `delay_price`
)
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
    # Room for a weight for each value of a variable that `clashes`.
    tally: Annotated[Array, np.dtype("f4")]
    # Evenly spread samples of the exponential distribution, which spare a logarithm for each move.
    exponential: Annotated[Array, np.dtype("f4")]


# A variable that `clashes` has at most so many values from its lowest to its highest.
MOST_TALLIED = 4096
# An ant frees at most this many decisions. The notes after those are for one decision at a time.
MOST_FREED = 96
NOTES = 3 * MOST_FREED
