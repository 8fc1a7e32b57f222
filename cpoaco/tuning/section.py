"""The `tune` section of an experiment file."""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from cpoaco.errors import InputError, unknown
from cpoaco.experiment.cases import Case
from cpoaco.experiment.config import Experiment, method_name, parameter_names, parameter_text
from cpoaco.experiment.document import Entry
from cpoaco.methods import find_method
from cpoaco.parameters import parse_value
from cpoaco.tuning.effects import without_effect
from cpoaco.tuning.racing import LEAST_BUDGET
from cpoaco.tuning.space import Choice, Range, Space

_HOLDOUT = 1 / 3


@dataclass(frozen=True)
class Tuning:
    method: str
    space: Space
    budget: int
    seed: int
    training: list[Case]
    holdout: list[Case]


def read_tuning(experiment: Experiment, path: Path) -> Tuning:
    if not (section := experiment.tune):
        raise InputError(f"{path}: the key 'tune' is missing")
    required = ("method", "parameters", "budget")
    given = section.fields((*required, "holdout", "seed"), required)
    if (count := len(experiment.backends)) != 1:
        listed = "several" if count else "only programs"
        raise section.error(f"a race runs on one solver, and 'solvers' lists {listed}")
    method = method_name(given["method"], experiment.backends)
    entries = given["parameters"].fields(parameter_names(method))
    if not entries:
        raise given["parameters"].error("there is no parameter to tune")
    space = {name: _values(entry, method, name) for name, entry in entries.items()}
    for name, reason in without_effect(space, experiment.backends[0].solvers):
        raise entries[name].error(f"{name} has no effect, so it cannot be tuned: {reason}")
    seed = given["seed"].whole(0) if "seed" in given else 0
    holdout = _holdout(given.get("holdout"), list(experiment.cases), seed)
    training = [case for case in experiment.cases if case not in holdout]
    if not training:
        raise section.error("the race needs an instance of its own, besides those held out")
    return Tuning(method, space, given["budget"].whole(LEAST_BUDGET), seed, training, holdout)


def _values(entry: Entry, method: str, name: str) -> Range | Choice:
    declared = next(
        parameter for parameter in fields(find_method(method).parameters) if parameter.name == name
    )

    def value(given: Entry) -> float:
        text = parameter_text(name, given)
        with given.blamed():
            return parse_value(declared, text)

    if not entry.is_mapping:
        return Choice([value(choice) for choice in entry.each()])
    given = entry.fields(("min", "max", "log"), required=("min", "max"))
    if declared.metadata["kind"] not in (int, float):
        raise entry.error("this parameter is no number; list its choices")
    low, high = value(given["min"]), value(given["max"])
    logarithmic = "log" in given and given["log"].truth()
    if low is None or high is None or low >= high or (logarithmic and low <= 0):
        raise entry.error("min must be below max, and above 0 on a log scale")
    return Range(low, high, declared.metadata["kind"] is int, logarithmic)


def _holdout(entry: Entry | None, cases: list[Case], seed: int) -> list[Case]:
    """The instances or classes that are listed, or else a share spread evenly over the classes."""
    if entry and entry.is_list:
        known = {name for case in cases for name in (case.name, case.group)}
        for item in entry.each():
            if item.text() not in known:
                raise item.error(unknown("instance or class", item.text(), known))
        return [c for c in cases if {c.name, c.group} & {item.text() for item in entry.each()}]
    share = entry.number() if entry else _HOLDOUT
    if entry and not 0 < share < 1:
        raise entry.error("expected a share between 0 and 1, or a list of instances or classes")
    shuffled = [cases[at] for at in np.random.default_rng(seed).permutation(len(cases))]
    ordered = sorted(shuffled, key=lambda case: case.group)
    count = max(1, min(len(cases) - 1, round(share * len(cases))))
    chosen = [ordered[int((k + 0.5) * len(cases) / count)] for k in range(count)]
    return [case for case in cases if case in chosen]
