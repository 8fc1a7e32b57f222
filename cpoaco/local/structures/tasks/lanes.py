"""Rectangles of height 1 that must not overlap are tasks, and each lane is a machine."""

from functools import partial

from cpoaco.local.plan.plan import Plan
from cpoaco.local.structures.tasks.machines import MOST_MACHINES
from cpoaco.model.builtins import TRUE, Linear
from cpoaco.model.globals import NoOverlap, NoOverlap2d


def split_lanes(plan: Plan) -> None:
    model = plan.model
    for boxes in plan.of_kind(NoOverlap2d):
        for tasks, lanes in ((boxes.across, boxes.up), (boxes.up, boxes.across)):
            thin = all(
                model.lows[t] == 1 == model.highs[t] for t in (*lanes.lengths, *lanes.present)
            )
            if thin and all(model.size(lane) <= MOST_MACHINES for lane in lanes.starts):
                plan.remove([boxes])
                for value in sorted({v for lane in lanes.starts for v in model.values(lane)}):
                    _add_machine(plan, tasks, lanes, value)
                break


def _add_machine(plan: Plan, tasks: NoOverlap, lanes: NoOverlap, value: int) -> None:
    model = plan.model
    able = [at for at, lane in enumerate(lanes.starts) if value in model.values(lane)]
    present = [
        TRUE
        if model.fixed(lane)
        else plan.define(partial(Linear, [1], [lane], "eq", value), range(2))
        for lane in (lanes.starts[at] for at in able)
    ]
    starts, lengths = ([terms[at] for at in able] for terms in (tasks.starts, tasks.lengths))
    model.constraints.append(NoOverlap(starts, lengths, present))
