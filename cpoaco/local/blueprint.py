"""A reading of a model with its graph: all that takes long to make, and that no search changes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cpoaco.arrays import Ints
from cpoaco.clock import NEVER, Deadline
from cpoaco.local.graph import Built, build_graph
from cpoaco.local.plan.index import Index
from cpoaco.local.plan.plan import Plan, Unsearchable
from cpoaco.local.reading import Reading, make_plan, plainer_reading
from cpoaco.model.typed import Model

TOO_LARGE_NUMBERS = "its numbers are too large"


class Blueprint(NamedTuple):
    plan: Plan
    built: Built


class Failure(NamedTuple):
    reason: str
    # The reading to try next.
    plainer: Reading | None


def make_blueprint(
    model: Model, arrays: Sequence[Ints], reading: Reading, deadline: Deadline
) -> Blueprint | Failure:
    """`arrays` are the declared ones, each with the numbers of its variables in its own shape."""
    try:
        plan = make_plan(model, arrays, reading, deadline)
    except Unsearchable as reason:
        return Failure(str(reason), reading.after_failure)
    except OverflowError:
        return Failure(TOO_LARGE_NUMBERS, reading.after_failure)
    try:
        built = build_graph(plan)
    except Unsearchable as reason:
        return Failure(str(reason), plainer_reading(plan))
    except OverflowError:
        return Failure(TOO_LARGE_NUMBERS, plainer_reading(plan))
    # The maker's deadline would pause all users between its turns, and the index only takes room.
    return Blueprint(replace(plan, deadline=NEVER, index=Index()), built)
