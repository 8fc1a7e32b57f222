"""Runs sorted by class, instance and contender: a method on a solver."""

from collections import defaultdict
from typing import NamedTuple

from cpoaco.experiment.results import Results, StoredRun, sign


class Contender(NamedTuple):
    method: str
    solver: str


def cost(run: StoredRun) -> float | None:
    """Lower is better; None without an answer. Answers that have no objective all tie."""
    if run.objective is not None:
        return sign(run.stats) * run.objective
    return 0.0 if run.status in ("feasible", "optimal", "unsatisfiable") else None


class Grouped:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.by_instance: dict[str, dict[Contender, list[StoredRun]]] = {}
        self.classes: dict[str, list[str]] = defaultdict(list)
        for run in results.runs:
            if run.instance not in self.by_instance:
                self.classes[run.instance_class].append(run.instance)
            own = self.by_instance.setdefault(run.instance, {})
            own.setdefault(Contender(run.method, run.solver), []).append(run)
        self.contenders = list(dict.fromkeys(Contender(r.method, r.solver) for r in results.runs))
        self._solvers = list(dict.fromkeys(run.solver for run in results.runs))

    def label(self, contender: Contender) -> str:
        return contender.method + (f" on {contender.solver}" if self._solvers[1:] else "")

    def rival(self, contender: Contender) -> Contender | None:
        """The baseline on the same solver; for the baseline itself, that on the first solver."""
        baseline = self.results.baseline
        solver = self._solvers[0] if contender.method == baseline else contender.solver
        return None if (rival := Contender(baseline, solver)) == contender else rival

    def runs(self, contender: Contender, instances: list[str]) -> list[list[StoredRun]]:
        """The contender's runs on each of the instances that it has run."""
        found = (self.by_instance[instance].get(contender) for instance in instances)
        return [runs for runs in found if runs]
