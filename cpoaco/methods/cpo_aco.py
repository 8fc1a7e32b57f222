"""`cpo-aco`: the two phases of Khichane, Albert and Solnon (2010), sections 3.1 and 3.2."""

import itertools
import math
import time
from dataclasses import dataclass

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.colony.rule import make_trails, try_rule
from cpoaco.colony.sampling import greedy, sample
from cpoaco.errors import InputError
from cpoaco.methods.dives import DiveParameters, Dives, Stuck, with_engine
from cpoaco.methods.pacing import AdaptivePacing, Pacing
from cpoaco.methods.records import record_cycle, record_trails
from cpoaco.model.heuristic import named_factors
from cpoaco.parameters import choice, name, number, switch, whole
from cpoaco.search.state import Search


@dataclass(frozen=True)
class CpoAcoParameters(DiveParameters):
    alpha: float = number(1.0, 0, 100)
    beta: float = number(2.0, 0, 100)
    # None stands for the paper's choice: 0.01 for 0/1 domains, else 0.1.
    rho: float | None = number(None, 0, 1)
    tau_min: float = number(0.01, 1e-12)
    tau_max: float = number(1.0, 1e-12)
    ants: int = whole(20, 1, 10_000)
    d_min: float = number(0.05, 0, 1)
    it_max: int = whole(500, 1)
    phase1_share: float = number(0.25, 0, 1)
    max_cycles: int | None = whole(None, 0)
    phase2: str = choice("trails", "bound-only", "sampled")
    heuristic: str | None = name()
    adaptive: bool = switch(False)
    rule: str | None = name()

    def __post_init__(self) -> None:
        try_rule(self.rule)
        if self.tau_min > self.tau_max:
            raise InputError(f"tau_min ({self.tau_min}) must not exceed tau_max ({self.tau_max})")


def run(search: Search, parameters: CpoAcoParameters, rng: np.random.Generator) -> None:
    def both_phases(dives: Dives) -> None:
        search.begin_phase("phase 1")
        colony = Colony(search, dives, parameters, rng)
        started, cpu = time.monotonic(), time.thread_time()
        try:
            search.log.facts["stopped_by"] = colony.phase_one()
        finally:
            search.log.facts["ant_seconds"] = time.monotonic() - started
            search.log.facts["ant_python_seconds"] = time.thread_time() - cpu
            record_trails(search, dives.decisions, colony.trails)
        if not search.clock.deadline.expired:
            search.begin_phase("phase 2")
            colony.phase_two()

    with_engine(search, parameters.engine, rng, both_phases)


class Colony:
    def __init__(
        self, search: Search, dives: Dives, parameters: CpoAcoParameters, rng: np.random.Generator
    ) -> None:
        self.search = search
        self.parameters = parameters
        self.rng = rng
        self.dives = dives
        self.trails = make_trails(
            parameters.rule, dives.decisions.valid, parameters.tau_min, parameters.tau_max
        )
        self.heuristic = named_factors(dives.decisions)
        binary = dives.decisions.sizes.max() == 2
        rho = (0.01 if binary else 0.1) if parameters.rho is None else parameters.rho
        self.pacing = Pacing(
            rho, parameters.phase1_share * search.clock.time_limit, parameters.d_min
        )
        if parameters.adaptive:
            self.pacing = AdaptivePacing(self.pacing, search.clock.deadline.remaining)

    def log_weights(self, alpha: float) -> Floats:
        factors = self.heuristic
        if factors is None:
            factors = 1 / self.dives.impacts.of_values(self.parameters.objective_weight)
        return self.trails.log_weights(alpha, factors, self.parameters.beta)

    def phase_one(self) -> str:
        """Algorithm 2. Returns the name of the condition that ended it."""
        search, parameters = self.search, self.parameters
        deadline = search.clock.deadline.within(self.pacing.seconds)
        best, best_cost = np.zeros(0, dtype=np.int64), math.inf
        cycles_without_improvement = 0
        for cycle in itertools.islice(itertools.count(), parameters.max_cycles):
            ants = self.dives.send(self.log_weights(parameters.alpha), parameters.ants, deadline)
            search.log.count("ants", len(ants))
            if len(ants) < parameters.ants:
                if cycle == 0 and self.dives.restarts:
                    raise Stuck
                return "time"
            slots = np.array([self.dives.decisions.slots(ant.values) for ant in ants])
            costs = np.array([ant.cost for ant in ants])

            self.trails.evaporate(self.pacing.rho)
            cycles_without_improvement += 1
            if costs.min() < best_cost:
                best, best_cost, cycles_without_improvement = slots[costs.argmin()], costs.min(), 0
            self.trails.reward_cycle(slots, costs, best, best_cost)

            distance = record_cycle(search, slots, costs).distance
            self.pacing.observe(distance)
            if cycles_without_improvement >= parameters.it_max:
                return "it_max"
            if distance is not None and distance <= self.pacing.d_min:
                return "d_min"
        return "max_cycles"

    def phase_two(self) -> None:
        """Complete search, bounded by the best ant, with the trails as its value order."""
        parameters = self.parameters
        weights = self.log_weights(0 if parameters.phase2 == "bound-only" else parameters.alpha)
        if parameters.phase2 == "sampled":
            preferences = sample(weights, parameters.ants, self.rng)
        else:
            preferences = greedy(weights, self.rng)
        self.dives.finish(preferences, weights, parameters.best_first)
