"""Recording a colony's progress for the result."""

import numpy as np

from cpoaco.arrays import Floats, Ints
from cpoaco.colony.sampling import mean_distance
from cpoaco.colony.trails import Pheromone
from cpoaco.model.decisions import Decisions
from cpoaco.result import Cycle, Trails
from cpoaco.search.state import Search


def record_cycle(search: Search, ants: Ints, costs: Floats) -> Cycle:
    assert search.bounds.best
    unit = search.model.sign * search.lead.compiler.source.scale
    best, cycle_best, mean = search.bounds.best.cost / unit, costs.min() / unit, costs.mean() / unit
    cycle = Cycle(search.clock.seconds, best, float(cycle_best), float(mean), mean_distance(ants))
    search.log.history.append(cycle)
    search.log.count("cycles")
    return cycle


def record_trails(search: Search, decisions: Decisions, trails: Pheromone) -> None:
    levels = np.where(decisions.valid, trails.levels, np.nan)
    search.log.trails = Trails(decisions.labels(), decisions.starts, levels)
