"""From an experiment to its runs, each with a key made of all that decides its result."""

import hashlib
import json
from collections import Counter
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from cpoaco.experiment.bundle import Bundle
from cpoaco.experiment.cases import Case
from cpoaco.experiment.config import Backend, Experiment, Variant, contender_name
from cpoaco.experiment.doubts import cores_of
from cpoaco.experiment.programs import OwnProgram
from cpoaco.files import read_bytes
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
    # The code of the method's pheromone rule, if it has one.
    rule: bytes | None = None
    # What runs in place of a method, if anything.
    program: OwnProgram | None = None

    @property
    def cores(self) -> int:
        return cores_of(self.settings.parameters, self.settings.solver_flags)


def make_job(case: Case, backend: Backend, variant: Variant, seed: int, time_limit: float) -> Job:
    kind = find_method(variant.method).parameters
    parameters, defaults = asdict(kind.parse(variant.parameters_for(case.group))), asdict(kind())
    # Without the defaults, so that a parameter added later leaves the keys as they are.
    changed = {name: value for name, value in parameters.items() if value != defaults[name]}
    if rule := parameters.get("rule") and read_bytes(Path(parameters["rule"])):
        changed["rule"] = hashlib.sha256(rule).hexdigest()
    configs = [solver.config for solver in backend.solvers]
    solver = [*(word for config in configs for word in (config.id, config.version)), backend.flags]
    inputs = [case.bundle.hashes, case.variables, solver, variant.method, changed, seed, time_limit]
    if variant.stopping != Stopping():
        inputs.append(asdict(variant.stopping))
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
    labels = _labels(case, backend.name, variant.name, seed)
    return Job(_key(inputs), labels, case.bundle, settings, rule)


def _program_job(case: Case, program: OwnProgram, seed: int, time_limit: float) -> Job:
    key = _key([case.bundle.hashes, program.fingerprint, seed, time_limit])
    settings = Settings("program", program.name, time_limit, seed, {"command": program.command})
    labels = _labels(case, program.name, program.name, seed)
    return Job(key, labels, case.bundle, settings, program=program)


def _key(inputs: list[Any]) -> str:
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:24]


def _labels(case: Case, solver: str, method: str, seed: int) -> dict[str, Any]:
    names = {"instance": case.name, "class": case.group, "solver": solver, "method": method}
    return names | {"seed": seed}


def _rivals(experiment: Experiment, case: Case, seed: int) -> list[Job]:
    if case.formulations:
        return [
            _on_formulation(job, name)
            for name, formulation in case.formulations.items()
            for job in _rivals(
                experiment, replace(case, bundle=formulation.bundle, formulations={}), seed
            )
        ]
    limit = experiment.time_limit
    jobs = [
        make_job(case, backend, variant, seed, limit)
        for backend in experiment.backends
        for variant in experiment.variants
        if variant.runs_on(backend)
    ]
    return jobs + [_program_job(case, program, seed, limit) for program in experiment.programs]


def _on_formulation(job: Job, formulation: str) -> Job:
    """To a report, each formulation of a method is a method of its own."""
    name = contender_name(formulation, job.labels["method"])
    labels = job.labels | {"method": name, "formulation": formulation}
    if job.program:
        labels["solver"] = name
    return replace(job, labels=labels)


def plan(experiment: Experiment) -> list[Job]:
    """Seed by seed, so that partial results cover every instance and rivals run side by side."""
    jobs, seen = [], Counter[str]()
    for seed in experiment.seeds:
        for case in experiment.cases:
            for job in _rivals(experiment, case, seed):
                seen[job.key] += 1
                # Two contenders that differ only in name still get a run each.
                numbered = f"{job.key}-{seen[job.key]}"
                jobs.append(replace(job, key=numbered) if seen[job.key] > 1 else job)
    return jobs


def describe(experiment: Experiment, jobs: list[Job]) -> dict[str, Any]:
    """What a report needs to know: which stored runs belong, and under which names."""
    return {
        "name": experiment.name,
        "baseline": experiment.baseline,
        "best_known": {c.name: asdict(c.best_known) for c in experiment.cases if c.best_known},
        "runs": {job.key: job.labels for job in jobs},
    }
