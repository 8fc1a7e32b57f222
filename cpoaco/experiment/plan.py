"""From an experiment to its runs, each with a key made of all that decides its result."""

import hashlib
import json
from collections import Counter
from dataclasses import asdict, dataclass, replace
from typing import Any

from cpoaco.experiment.bundle import Bundle
from cpoaco.experiment.cases import Case
from cpoaco.experiment.config import Backend, Experiment, Variant
from cpoaco.experiment.doubts import cores_of
from cpoaco.methods import find_method
from cpoaco.run import Settings
from cpoaco.search.stopping import Stopping


@dataclass(frozen=True, eq=False)
class Job:
    key: str
    # The names in reports. They are no part of the key, so renaming reruns nothing.
    labels: dict[str, Any]
    bundle: Bundle
    settings: Settings

    @property
    def cores(self) -> int:
        return cores_of(self.settings.parameters, self.settings.solver_flags)


def make_job(case: Case, backend: Backend, variant: Variant, seed: int, time_limit: float) -> Job:
    kind = find_method(variant.method).parameters
    parameters, defaults = asdict(kind.parse(variant.parameters_for(case.group))), asdict(kind())
    # Without the defaults, so that a parameter added later leaves the keys as they are.
    changed = {name: value for name, value in parameters.items() if value != defaults[name]}
    configs = [each.config for each in backend.solvers]
    solver = [*(word for config in configs for word in (config.id, config.version)), backend.flags]
    inputs = [case.bundle.hashes, case.variables, solver, variant.method, changed, seed, time_limit]
    inputs += [asdict(variant.stopping)] * (variant.stopping != Stopping())
    key = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:24]
    labels = {
        "instance": case.name,
        "class": case.group,
        "solver": backend.name,
        "method": variant.name,
        "seed": seed,
    }
    settings = Settings(
        variant.method,
        backend.reference,
        time_limit,
        seed,
        parameters,
        case.variables,
        backend.flags,
        variant.stopping,
    )
    return Job(key, labels, case.bundle, settings)


def plan(experiment: Experiment) -> list[Job]:
    """Seed by seed, so that partial results cover every instance and rivals run side by side."""
    jobs, seen = [], Counter[str]()
    for seed in experiment.seeds:
        for case in experiment.cases:
            for backend in experiment.backends:
                for variant in (each for each in experiment.variants if each.runs_on(backend)):
                    job = make_job(case, backend, variant, seed, experiment.time_limit)
                    seen[job.key] += 1
                    twin = f"{job.key}-{seen[job.key]}"
                    jobs.append(replace(job, key=twin) if seen[job.key] > 1 else job)
    return jobs


def describe(experiment: Experiment, jobs: list[Job]) -> dict[str, Any]:
    """What a report needs to know: which stored runs belong, and under which names."""
    return {
        "name": experiment.name,
        "baseline": experiment.baseline,
        "best_known": {c.name: asdict(c.best_known) for c in experiment.cases if c.best_known},
        "runs": {job.key: job.labels for job in jobs},
    }
