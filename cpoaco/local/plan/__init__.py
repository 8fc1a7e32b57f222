"""Reading a model's structure: which variables to search, and how to compute all the others.

A wrong guess costs only good moves. Every solution is evaluated on the model as it was given.
"""

from collections.abc import Sequence

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.local.plan.bounds import define_by_bounds
from cpoaco.local.plan.choices import merge_choices
from cpoaco.local.plan.labels import lift_symmetry_breaking
from cpoaco.local.plan.lanes import split_lanes
from cpoaco.local.plan.lookups import state_inverses
from cpoaco.local.plan.orientation import order_definitions, orient
from cpoaco.local.plan.plan import Plan
from cpoaco.local.plan.positions import restate_by_position
from cpoaco.local.plan.routes import define_along_routes
from cpoaco.local.plan.rows import (
    join_equivalences,
    loosen_alternatives,
    split_conjunctions,
    unfold_own_extremes,
)
from cpoaco.local.plan.sequences import find_sequences
from cpoaco.local.plan.tables import look_up_tables
from cpoaco.local.plan.tasks import find_tasks, free_late_starts, free_presences
from cpoaco.local.plan.words import find_words
from cpoaco.model.typed import Model

_STEPS = (
    merge_choices,
    lift_symmetry_breaking,
    look_up_tables,
    state_inverses,
    split_lanes,
    unfold_own_extremes,
    loosen_alternatives,
    split_conjunctions,
    join_equivalences,
    find_sequences,
    restate_by_position,
    define_along_routes,
    orient,
    find_tasks,
    define_by_bounds,
    free_presences,
    free_late_starts,
    order_definitions,
    find_words,
)


def make_plan(model: Model, arrays: Sequence[Ints], deadline: Deadline) -> Plan:
    """`arrays` are the declared ones, each with the numbers of its variables in its own shape."""
    plan = Plan(model.copy(), list(arrays), deadline)
    for step in _STEPS:
        deadline.check()
        step(plan)
    return plan
