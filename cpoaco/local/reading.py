"""The steps from a typed model to a plan, and the plainer readings that leave some of them out."""

from collections.abc import Callable, Sequence
from enum import IntEnum

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.local.plan.bounds import define_by_bounds
from cpoaco.local.plan.conditionals import define_conditionals, simplify_optionals
from cpoaco.local.plan.deviations import split_deviations
from cpoaco.local.plan.differences import join_conflicts
from cpoaco.local.plan.families import gather_implications, take_families_apart
from cpoaco.local.plan.indicators import sum_up_indicators
from cpoaco.local.plan.orientation import order_definitions, orient
from cpoaco.local.plan.plan import Plan, Unsearchable
from cpoaco.local.plan.redundancies import drop_implied_resources, drop_implied_rows
from cpoaco.local.plan.rows import (
    join_equivalences,
    loosen_alternatives,
    split_conjunctions,
    split_implications,
    unfold_own_extremes,
)
from cpoaco.local.plan.tables import look_up_tables
from cpoaco.local.structures.choices import merge_choices
from cpoaco.local.structures.labels import lift_symmetry_breaking
from cpoaco.local.structures.sequences.arcs import gather_arcs
from cpoaco.local.structures.sequences.circuits import settle_depots
from cpoaco.local.structures.sequences.dimensions import define_along_routes
from cpoaco.local.structures.sequences.lookups import state_inverses
from cpoaco.local.structures.sequences.permutations import find_permutations
from cpoaco.local.structures.sequences.positions import restate_by_position
from cpoaco.local.structures.sequences.successors import find_circuits
from cpoaco.local.structures.tasks import find_tasks
from cpoaco.local.structures.tasks.disjunctions import gather_disjunctions
from cpoaco.local.structures.tasks.due_dates import find_due_dates
from cpoaco.local.structures.tasks.lanes import split_lanes
from cpoaco.local.structures.tasks.rectangles import choose_best_fit
from cpoaco.local.structures.tasks.timers import add_timers, free_presences
from cpoaco.local.structures.words import find_words
from cpoaco.model.typed import Model


class Reading(IntEnum):
    """Each has the steps of those after it."""

    # Also best fit for rectangles, which packs tightly but cannot reach every packing.
    FULL = 0
    # Also the structures that are inferred, and so may be misread.
    INFERRED = 1
    # Only what a `circuit` or a `regular` states.
    STATED = 2
    # No structure, but for rows of Booleans as one variable.
    PLAIN = 3
    # Nor does it take a variable to follow from its bounds.
    BARE = 4

    @property
    def after_failure(self) -> "Reading | None":
        """The next to try. Best fit never causes a failure, so leaving only that out is no use."""
        return None if self is Reading.BARE else Reading(max(self + 1, Reading.STATED))


# In their order, each with the plainest reading that has it.
_STEPS: list[tuple[Callable[[Plan], None], Reading]] = [
    (merge_choices, Reading.BARE),
    (join_conflicts, Reading.BARE),
    (gather_implications, Reading.BARE),
    (gather_disjunctions, Reading.INFERRED),
    (sum_up_indicators, Reading.BARE),
    (take_families_apart, Reading.BARE),
    (lift_symmetry_breaking, Reading.INFERRED),
    (look_up_tables, Reading.BARE),
    (split_lanes, Reading.INFERRED),
    (unfold_own_extremes, Reading.BARE),
    (loosen_alternatives, Reading.BARE),
    (split_implications, Reading.BARE),
    (join_equivalences, Reading.BARE),
    (define_conditionals, Reading.BARE),
    (simplify_optionals, Reading.BARE),
    (split_conjunctions, Reading.BARE),
    (state_inverses, Reading.STATED),
    (find_circuits, Reading.STATED),
    (find_permutations, Reading.INFERRED),
    (restate_by_position, Reading.INFERRED),
    (define_along_routes, Reading.STATED),
    (gather_arcs, Reading.STATED),
    (settle_depots, Reading.STATED),
    (split_deviations, Reading.PLAIN),
    (orient, Reading.BARE),
    (drop_implied_resources, Reading.BARE),
    (drop_implied_rows, Reading.BARE),
    (find_tasks, Reading.INFERRED),
    (define_by_bounds, Reading.PLAIN),
    (free_presences, Reading.INFERRED),
    (add_timers, Reading.INFERRED),
    (order_definitions, Reading.BARE),
    (find_due_dates, Reading.INFERRED),
    (choose_best_fit, Reading.FULL),
    (find_words, Reading.STATED),
]


def make_plan(model: Model, arrays: Sequence[Ints], reading: Reading, deadline: Deadline) -> Plan:
    if obstacle := model.obstacle:
        raise Unsearchable(f"it has {obstacle}")
    plan = Plan(model.copy(), list(arrays), deadline)
    for step, plainest in _STEPS:
        if reading <= plainest:
            deadline.check()
            step(plan)
    return plan


def plainer_reading(plan: Plan) -> Reading | None:
    """The next one that would differ from this plan's."""
    if plan.fills_gaps:
        return Reading.INFERRED
    if plan.tasks or plan.labels or not all(ordering.is_stated for ordering in plan.orderings):
        return Reading.STATED
    if plan.orderings or plan.words:
        return Reading.PLAIN
    return Reading.BARE if plan.bounded else None
