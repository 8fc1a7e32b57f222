"""An experiment file, read and validated in full."""

import itertools
import math
import shlex
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

from cpoaco.clock import parse_duration
from cpoaco.errors import unknown
from cpoaco.experiment.cases import Case, existing_folder, read_cases
from cpoaco.experiment.document import Entry, listed, load
from cpoaco.experiment.programs import OwnProgram
from cpoaco.methods import DEFAULT_METHOD, find_method
from cpoaco.search.stopping import Stopping
from cpoaco.solvers.catalogue import Solver, find_solvers

_STOPPING = ("gap", "target", "stall")
_KEYS = (
    *("name", "time_limit", "seeds", "solvers", "instances", "methods"),
    *("baseline", "best_known", "tune"),
    *_STOPPING,
)
_MOST_SEEDS = _MOST_VARIANTS = 10_000


@dataclass(frozen=True)
class Backend:
    name: str
    # As `solve` takes it, and as it is installed here.
    reference: str
    solvers: Sequence[Solver]
    flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class Variant:
    """A method with its parameters, under the name that reports give it."""

    name: str
    method: str
    parameters: Mapping[str, object] = field(default_factory=dict)
    by_class: Mapping[str, Mapping[str, object]] = field(default_factory=dict)
    # The names of the experiment's solvers that it runs on, if not all.
    solvers: tuple[str, ...] = ()
    stopping: Stopping = Stopping()

    def runs_on(self, backend: Backend) -> bool:
        return not self.solvers or backend.name in self.solvers

    def parameters_for(self, group: str) -> dict[str, object]:
        return {**self.parameters, **self.by_class.get(group, {})}


@dataclass(frozen=True)
class Experiment:
    name: str
    time_limit: float
    seeds: Sequence[int]
    backends: Sequence[Backend]
    cases: Sequence[Case]
    variants: Sequence[Variant]
    baseline: str
    tune: Entry | None = None
    programs: Sequence[OwnProgram] = ()
    notes: Sequence[str] = ()


def read_experiment(path: Path) -> Experiment:
    root = load(path)
    top = root.fields(_KEYS, required=["time_limit", "instances"])
    text = top["time_limit"].text()
    with top["time_limit"].blamed():
        time_limit = parse_duration(text)
    seeds = _seeds(top["seeds"]) if "seeds" in top else [0]
    if "solvers" in top:
        contenders, notes = [_contender(entry) for entry in top["solvers"].each()], []
        _require_distinct(top["solvers"], [contender.name for contender in contenders])
    else:
        contenders = [Backend("gecode", "gecode", find_solvers("gecode"))]
        notes = [f"{path} has no 'solvers', so Gecode runs alone; `solve` uses 'solvers: [auto]'"]
    backends = [contender for contender in contenders if isinstance(contender, Backend)]
    programs = [contender for contender in contenders if isinstance(contender, OwnProgram)]
    cases = read_cases(top["instances"], top.get("best_known"))
    stopping = _stopping(top, Stopping())
    variants = [Variant(DEFAULT_METHOD, DEFAULT_METHOD, stopping=stopping)]
    if "methods" in top:
        groups = {case.group for case in cases}
        variants = [
            replace(
                variant, stopping=_stopping(entry.fields() if entry.is_mapping else {}, stopping)
            )
            for entry in top["methods"].each()
            for variant in _variants(entry, groups, backends)
        ]
        _require_distinct(top["methods"], [variant.name for variant in variants])
    names = [variant.name for variant in variants if backends] + [
        program.name for program in programs
    ]
    baseline = _baseline(top.get("baseline"), names, cases)
    if len({frozenset(case.formulations) for case in cases}) > 1:
        notes.append(
            f"the instances of {path} do not all have the same formulations, so the report will "
            "have their gaps but no overall ranking"
        )
    name = top["name"].text() if "name" in top else path.stem
    return Experiment(
        name,
        time_limit,
        seeds,
        backends,
        cases,
        variants,
        baseline,
        top.get("tune"),
        programs,
        notes,
    )


def contender_name(formulation: str, method: str) -> str:
    return f"{formulation}: {method}" if formulation else method


def _baseline(entry: Entry | None, methods: Sequence[str], cases: Sequence[Case]) -> str:
    """A method stands for its runs on the first formulation, and the other way round."""
    formulations = list(dict.fromkeys(name for case in cases for name in case.formulations)) or [""]
    meanings = {method: contender_name(formulations[0], method) for method in methods}
    for formulation in filter(None, formulations):
        meanings.setdefault(formulation, contender_name(formulation, methods[0]))
        for method in methods:
            meanings[contender_name(formulation, method)] = contender_name(formulation, method)
    if entry and entry.text() not in meanings:
        raise entry.error(unknown("method", entry.text(), meanings))
    return meanings[entry.text() if entry else methods[0]]


def _stopping(given: Mapping[str, Entry], stopping: Stopping) -> Stopping:
    for key in given.keys() & _STOPPING:
        text = given[key].text()
        with given[key].blamed():
            stopping = replace(stopping, **{key: getattr(Stopping.parse(**{key: text}), key)})
    return stopping


def _require_distinct(entry: Entry, names: Sequence[object]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise entry.error(f"'{name}' is listed twice")


def _seeds(entry: Entry) -> list[int]:
    if not entry.is_list:
        return list(range(entry.whole(1, _MOST_SEEDS)))
    seeds = [item.whole(0) for item in entry.each()]
    _require_distinct(entry, seeds)
    return seeds


def _program(entry: Entry) -> OwnProgram:
    given = entry.fields(("name", "command", "folder"), required=("name", "command"))
    if not given["command"].is_list:
        raise given["command"].error("expected a list of words, as no shell reads the command")
    command, name = [word.text() for word in given["command"].each()], given["name"].text()
    folder = existing_folder(given["folder"]) if "folder" in given else entry.path.parent
    with given["command"].blamed():
        return OwnProgram.find(name, command, folder)


def _contender(entry: Entry) -> Backend | OwnProgram:
    if entry.is_mapping and "command" in entry.fields():
        return _program(entry)
    keys = ("name", "solver", "flags")
    given = entry.fields(keys, required=["solver"]) if entry.is_mapping else {"solver": entry}
    reference, name = given["solver"].text(), given.get("name", given["solver"]).text()
    if reference.endswith(".msc"):
        reference = str((entry.path.parent / reference).absolute())
    flags = [flag.text() for flag in listed(given, "flags")]
    if "flags" in given and not given["flags"].is_list:
        try:
            flags = shlex.split(flags[0])
        except ValueError as error:
            raise given["flags"].error(error) from None
    with given["solver"].blamed():
        solvers = find_solvers(reference)
    if solvers[0].takes_source:
        return OwnProgram.on_source(name, solvers[0], reference, flags, entry.path.parent)
    return Backend(name, reference, solvers, tuple(flags))


def parameter_text(name: str, entry: Entry) -> str:
    """A rule's file is found from the config's folder."""
    text = entry.text()
    if name == "rule" and text.lower() not in ("none", "null"):
        return str((entry.path.parent / text).absolute())
    return text


def method_name(entry: Entry, backends: Sequence[Backend]) -> str:
    """The name of a method that all the solvers can run."""
    name = entry.text()
    with entry.blamed():
        for backend in backends:
            method = find_method(name)
            first = method.team(name, backend.solvers)[0]
            method.require(name, first, first.features.follows_annotations)
    return name


def parameter_names(method: str) -> list[str]:
    return [parameter.name for parameter in fields(find_method(method).parameters)]


def _variants(entry: Entry, groups: Collection[str], backends: Sequence[Backend]) -> list[Variant]:
    """A list of values for a parameter makes a grid: one variant for each combination."""
    given = entry.fields() if entry.is_mapping else {"method": entry}
    if "method" not in given:
        raise entry.error("the key 'method' is missing")
    own_solvers = listed(given, "solvers")
    for solver in own_solvers:
        if solver.text() not in (known := [backend.name for backend in backends]):
            raise solver.error(unknown("solver", solver.text(), known))
    solvers = tuple(solver.text() for solver in own_solvers)
    method = method_name(given["method"], [b for b in backends if not solvers or b.name in solvers])
    names = parameter_names(method)
    if entry.is_mapping:
        entry.fields(["name", "method", "by_class", "solvers", *_STOPPING, *names])
    name = given.get("name", given["method"]).text()
    by_class = {}
    overrides = given["by_class"].fields() if "by_class" in given else {}
    for group, override in overrides.items():
        if group not in groups:
            raise override.error(unknown("class", group, groups))
        by_class[group] = {
            key: parameter_text(key, value) for key, value in override.fields(names).items()
        }
    grid = {key: given[key].each() for key in given if key in names}
    if math.prod(map(len, grid.values())) > _MOST_VARIANTS:
        raise entry.error(f"the grid has more than {_MOST_VARIANTS} points")
    variants = []
    for values in itertools.product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        parameters = {key: parameter_text(key, value) for key, value in chosen.items()}
        shown = [
            f"{k}={v.text()}" for k, v in chosen.items() if given[k].is_list or "name" not in given
        ]
        variants.append(Variant(" ".join([name, *shown]), method, parameters, by_class, solvers))
        with entry.blamed():
            for group in groups:
                find_method(method).parameters.parse(variants[-1].parameters_for(group))
    return variants
