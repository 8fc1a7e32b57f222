"""Runs sorted by class, instance and contender: a method on a solver."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.experiment.results import Results
from cpoaco.report.runs import Contender, Run, read_runs


class Grouped:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.all_runs = runs = read_runs(results)
        self.by_instance: dict[str, dict[Contender, list[Run]]] = {}
        self.classes: dict[str, list[str]] = defaultdict(list)
        for run in runs:
            if run.instance not in self.by_instance:
                self.classes[run.instance_class].append(run.instance)
            by_contender = self.by_instance.setdefault(run.instance, {})
            by_contender.setdefault(run.contender, []).append(run)
        self.contenders = list(dict.fromkeys(run.contender for run in runs))
        self._several_solvers = len({run.solver for run in runs if run.solver != run.method}) > 1
        self.labels = list(map(self.label, self.contenders))

    def label(self, contender: Contender) -> str:
        plain = not self._several_solvers or contender.method == contender.solver
        return contender.method if plain else f"{contender.method} on {contender.solver}"

    def rival(self, contender: Contender) -> Contender | None:
        """What it is tested against: the baseline on the same solver, or else on the first."""
        baselines = [other for other in self.contenders if other.method == self.results.baseline]
        for baseline in baselines:
            if baseline.solver == contender.solver and baseline != contender:
                return baseline
        return baselines[0] if baselines and baselines[0] != contender else None

    def runs(self, contender: Contender, instances: list[str]) -> list[list[Run]]:
        """The contender's runs on each of the instances that it has run."""
        found = (self.by_instance[instance].get(contender) for instance in instances)
        return [runs for runs in found if runs]

    def runs_on(self, instances: list[str]) -> list[Run]:
        """Those of all contenders."""
        return [
            run for name in instances for runs in self.by_instance[name].values() for run in runs
        ]

    @cached_property
    def common(self) -> dict[str, list[list[Run]]]:
        """`[contender][seed]` for each instance that every contender has run.

        One to which no run has an answer says nothing about them.
        """
        return {
            instance: [runs[contender] for contender in self.contenders]
            for instance, runs in self.by_instance.items()
            if len(runs) == len(self.contenders)
            and any(run.cost is not None for seeds in runs.values() for run in seeds)
        }

    def means(self, measure: str) -> Floats:
        """`[common instance, contender]`, rounded so that the order of a sum cannot break a tie."""
        means = [
            [sum(getattr(run, measure) for run in runs) / len(runs) for runs in row]
            for row in self.common.values()
        ]
        return np.array(means).reshape(len(means), len(self.contenders)).round(14)

    @cached_property
    def primal_gaps(self) -> Floats:
        return self.means("primal_gap")
