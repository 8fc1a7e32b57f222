"""The runs of several results folders in one, for a common report."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from cpoaco.errors import InputError
from cpoaco.experiment.results import Record, Results
from cpoaco.experiment.store import FAILED, Store
from cpoaco.problems.best_known import BestKnown

# These say where a file lay. What it held is in the run's key.
_PLACES = ("rule", "command")


class Merger:
    """A name that meant something else in an earlier folder gets its own folder's name added."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._runs: dict[str, Record] = {}
        self._finished: set[str] = set()
        self._best_known: dict[str, BestKnown] = {}
        self._baselines: list[str] = []
        # What each name stands for: an instance's class and files, a contender's settings on a
        # class, and the key of one run.
        self._classes: dict[str, str] = {}
        self._files: dict[tuple[str, str], object] = {}
        self._settings: dict[tuple[str, str, str], dict[str, Any]] = {}
        self._keys: dict[tuple[object, ...], str] = {}
        self.notes: list[str] = []

    def add(self, results: Results, origin: str) -> None:
        instances, methods = self._namesakes(results, origin)
        self._baselines.append(methods.get(results.baseline, results.baseline))
        for key, labels, record in _stored(results):
            if key not in self._runs:
                self._runs[key] = labels = self._renamed(labels, instances, methods)
                self._files.setdefault(_model(labels), record["provenance"].get("hashes"))
                self._settings.setdefault(_contender(labels), _settings(record))
                self._keys[_run(labels)] = key
            elif key in self._finished or record["status"] == FAILED:
                continue
            if self._store.read_run(key) != record:
                self._store.write_run(key, record)
            if record["status"] != FAILED:
                self._finished.add(key)
        for name, known in results.best_known.items():
            first = self._best_known.setdefault(instances.get(name, name), known)
            if first.value != known.value:
                self.notes.append(
                    f"{origin} has {known.value:.15g} as the best known value of {name}; "
                    f"the report takes the earlier folder's {first.value:.15g}"
                )

    def _renamed(
        self, labels: Record, instances: dict[str, str], methods: dict[str, str]
    ) -> Record:
        name: str = labels["instance"]
        instance = instances.get(name, name)
        method = methods.get(labels["method"], labels["method"])
        # A program is its own solver.
        solver = method if labels["solver"] == labels["method"] else labels["solver"]
        group = self._classes.setdefault(instance, labels["class"])
        return labels | {"instance": instance, "class": group, "method": method, "solver": solver}

    def _namesakes(self, results: Results, origin: str) -> tuple[dict[str, str], dict[str, str]]:
        """New names for the instances and the methods that are not what their names say so far."""
        instances, methods = {}, {}
        for key, labels, record in _stored(results):
            files, settings = record["provenance"].get("hashes"), _settings(record)
            earlier = self._settings.get(_contender(labels), {})
            if key in self._runs:
                continue
            if self._files.get(_model(labels), files) != files:
                instances[labels["instance"]] = f"{labels['instance']} ({origin})"
            elif _run(labels) in self._keys:
                methods[labels["method"]] = f"{labels['method']} ({origin})"
            # A parameter that only one version of cpoaco has is no difference.
            if any(earlier.get(name, value) != value for name, value in settings.items()):
                methods[labels["method"]] = f"{labels['method']} ({origin})"
        for old, new in instances.items():
            self.notes.append(f"{old} has another model or other data in {origin}: it is '{new}'")
        for old, new in methods.items():
            self.notes.append(f"{old} has other settings or solvers in {origin}: it is '{new}'")
        return instances, methods

    def describe(self, names: Sequence[str]) -> dict[str, Any]:
        return {
            "name": " + ".join(dict.fromkeys(names)),
            "baseline": self._baselines[0],
            "best_known": {name: asdict(known) for name, known in self._best_known.items()},
            "runs": self._runs,
            "merged": True,
        }


def require_no_experiment(store: Store) -> None:
    if (plan := store.read_plan()) and not plan.get("merged"):
        raise InputError(f"{store.folder} holds an experiment; merge into a new folder")


def merge(sources: Sequence[tuple[str, Results]], store: Store) -> list[str]:
    """Each source comes with a name of its own. Returns what the user should know."""
    merger = Merger(store)
    for origin, results in sources:
        merger.add(results, origin)
        if lacking := len(results.keys.keys() - set(results.store.keys())):
            merger.notes.append(f"{origin} has not done {lacking} of its planned runs")
    store.write_plan(merger.describe([results.name for _, results in sources]))
    return merger.notes


def _stored(results: Results) -> Iterator[tuple[str, Record, Record]]:
    present = set(results.store.keys())
    for key, labels in results.keys.items():
        if key in present and (record := results.store.read_run(key)):
            yield key, labels, record


def _model(labels: Record) -> tuple[str, str]:
    return labels["instance"], labels.get("formulation", "")


def _contender(labels: Record) -> tuple[str, str, str]:
    return labels["method"], labels["solver"], labels["class"]


def _run(labels: Record) -> tuple[object, ...]:
    return labels["instance"], labels["method"], labels["solver"], labels["seed"]


def _settings(record: Record) -> dict[str, Any]:
    settings = record["provenance"].get("settings", {})
    chosen = {
        name: settings[name] for name in ("method", "solver_flags", "stopping") if name in settings
    }
    chosen |= {"time_limit": record["time_limit"], **settings.get("parameters", {})}
    return {name: bool(value) if name in _PLACES else value for name, value in chosen.items()}
