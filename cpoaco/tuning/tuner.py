"""A race on the experiment runner. It resumes by replaying its choices on the stored runs."""

import json
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from cpoaco.arrays import Floats
from cpoaco.errors import InputError, SolverError
from cpoaco.experiment.cases import Case
from cpoaco.experiment.config import Experiment, Variant
from cpoaco.experiment.plan import describe, make_job, plan
from cpoaco.experiment.results import sign
from cpoaco.experiment.runner import Runner
from cpoaco.files import write_atomically
from cpoaco.methods import find_method
from cpoaco.tuning.racing import Event, Race
from cpoaco.tuning.section import Tuning
from cpoaco.tuning.space import Candidate


def words(candidate: Candidate) -> str:
    return " ".join(f"{name}={value}" for name, value in candidate.items())


class Tuner:
    def __init__(self, experiment: Experiment, tuning: Tuning, runner: Runner) -> None:
        self._experiment = experiment
        self._tuning = tuning
        self._runner = runner
        self._parameters = find_method(tuning.method).parameters
        self._rng = np.random.default_rng(tuning.seed)
        self._cases = [tuning.training[at] for at in self._rng.permutation(len(tuning.training))]

    def tune(self, on_event: Callable[[Event], None]) -> Candidate:
        """Race, write `race.json` and `best.yaml`, and compare the winner with the defaults."""
        tuning, store, events = self._tuning, self._runner.store, []

        def tell(event: Event) -> None:
            events.append(asdict(event))
            on_event(event)

        race = Race(tuning.space, self._evaluate, self._valid, tell, self._rng)
        default = {name: getattr(self._parameters(), name) for name in tuning.space}
        winner = race.run(default, tuning.budget)
        summary = {
            "winner": winner,
            "runs": race.spent,
            "training": [case.name for case in tuning.training],
            "holdout": [case.name for case in tuning.holdout],
            "events": events,
        }
        write_atomically(store.folder / "race.json", json.dumps(summary, indent=1))
        write_atomically(store.folder / "best.yaml", self._config(winner, store.folder))
        variants = [Variant("default", tuning.method)]
        if winner != default:
            variants.append(Variant("tuned", tuning.method, winner))
        trial = replace(
            self._experiment, cases=tuning.holdout, variants=variants, baseline="default"
        )
        store.write_plan(describe(trial, jobs := plan(trial)))
        self._runner.complete(jobs, "held-out instances")
        return winner

    def _valid(self, candidate: Candidate) -> bool:
        try:
            self._parameters.parse(candidate)
        except InputError:
            return False
        return True

    def _evaluate(self, candidates: Sequence[Candidate], blocks: range) -> Floats:
        experiment = self._experiment
        jobs = [
            make_job(
                self._cases[block % len(self._cases)],
                experiment.backends[0],
                Variant(words(candidate), self._tuning.method, candidate),
                block,
                experiment.time_limit,
            )
            for block in blocks
            for candidate in candidates
        ]
        if self._runner.complete(jobs, "race", keep_bar=False) == len(jobs):
            raise SolverError("every run of this round failed, so the race cannot go on")
        records = [self._runner.store.read_run(job.key) for job in jobs]
        costs = [
            math.inf
            if not run or run["objective"] is None
            else sign(run["stats"]) * run["objective"]
            for run in records
        ]
        return np.array(costs, dtype=float).reshape(len(blocks), len(candidates))

    def _config(self, winner: Candidate, folder: Path) -> str:
        experiment, backend = self._experiment, self._experiment.backends[0]
        solver = {"name": backend.name, "solver": backend.reference, "flags": list(backend.flags)}
        chosen = {name: value for name, value in winner.items() if value is not None}
        config = {
            "name": f"{experiment.name}-best",
            "time_limit": experiment.time_limit,
            "seeds": list(experiment.seeds),
            "solvers": [{key: value for key, value in solver.items() if value}],
            "instances": [_entry(case, folder) for case in experiment.cases],
            "methods": [{"name": "tuned", "method": self._tuning.method, **chosen}],
        }
        return yaml.safe_dump(config, sort_keys=False, allow_unicode=True)


def _entry(case: Case, folder: Path) -> dict[str, Any]:
    def relative(path: Path) -> str:
        return os.path.relpath(path.parent.resolve() / path.name, folder.resolve())

    entry = {
        "name": case.name,
        "class": case.group,
        "model": case.model if isinstance(case.model, str) else relative(case.model),
        "data": case.data and relative(case.data),
        "shared_data": [relative(path) for path in case.shared_data],
        "index": case.index,
        "include": [
            relative(case.bundle.root / include) for include in case.bundle.include_folders
        ],
        "definitions": list(case.bundle.definitions),
        "start": case.start and relative(case.start),
        "variables": list(case.variables),
        "best_known": case.best_known and asdict(case.best_known),
    }
    return {key: value for key, value in entry.items() if value not in (None, [])}
