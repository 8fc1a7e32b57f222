"""The `instances` of an experiment file."""

import glob
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from cpoaco.arguments import copy_of, start_of
from cpoaco.compiling.source import Source
from cpoaco.errors import unknown
from cpoaco.experiment.bundle import Bundle
from cpoaco.experiment.document import Entry, listed
from cpoaco.experiment.folders import find_instances
from cpoaco.experiment.store import is_kept_copy
from cpoaco.problems import READERS, is_minizinc_data, model_path, pick
from cpoaco.problems.best_known import BestKnown, best_known
from cpoaco.problems.instance import Instance

_KEYS = (
    *("model", "data", "shared_data", "index", "class", "name", "variables", "best_known"),
    *("include", "definitions", "start", "formulations"),
)


@dataclass(frozen=True, eq=False)
class Formulation:
    # A path, or the name of a shipped model.
    model: Path | str
    bundle: Bundle


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    group: str
    bundle: Bundle
    variables: tuple[str, ...]
    best_known: BestKnown | None
    # Where it came from. The model is a path, or the name of a shipped one.
    model: Path | str
    data: Path | None
    shared_data: tuple[Path, ...] = ()
    index: int | None = None
    start: Path | None = None
    # The models that compete on this data, by name. `model` and `bundle` are those of the first.
    formulations: Mapping[str, Formulation] = field(default_factory=dict)


def read_cases(instances: Entry, known_values: Entry | None) -> list[Case]:
    cases = [case for entry in instances.each() for case in _expand(entry)]
    # Two models on the same data, or namesakes in two folders, need more than the data's name.
    for qualifier in (
        lambda c: Path(c.model).stem,
        lambda c: (c.data or Path(c.model)).parent.name,
    ):
        kinds = Counter(name for name, _ in {(case.name, qualifier(case)) for case in cases})
        cases = [
            replace(case, name=f"{qualifier(case)}/{case.name}") if kinds[case.name] > 1 else case
            for case in cases
        ]
    for name, count in Counter(case.name for case in cases).items():
        if count > 1:
            raise instances.error(f"'{name}' is listed twice; drop one, or give each a 'name'")
    by_name = {case.name: case for case in cases}
    if known_values:
        for name, entry in known_values.fields().items():
            if name not in by_name:
                raise entry.error(unknown("instance", name, by_name))
            by_name[name] = replace(by_name[name], best_known=_known_value(entry))
    return list(by_name.values())


def _expand_folder(entry: Entry) -> list[Case]:
    fields = entry.fields(("folder", "only", "per_model"))
    only = [pattern.text() for pattern in listed(fields, "only")]
    most = fields["per_model"].whole(1) if "per_model" in fields else None
    root, cases = existing_folder(fields["folder"]), []
    with entry.blamed():
        for found in find_instances(root, only, most):
            bundle = Bundle.pack(
                Source(found.model, (found.data,) if found.data else ()), None, None
            )
            cases.append(Case(found.name, found.group, bundle, (), None, found.model, found.data))
    if not cases:
        wanted = "model that `only` matches" if only else "model"
        raise entry.error(f"{root} holds no {wanted}")
    return cases


def _models(entry: Entry, fields: dict[str, Entry]) -> dict[str, Path | str]:
    """By the names of the formulations. A single model has the empty name."""
    if "model" in fields and "formulations" in fields:
        raise entry.error("give either 'model' or 'formulations', not both")
    if "formulations" not in fields:
        given = {"": entry.fields(required=["model"])["model"]}
    elif not (given := fields["formulations"].fields()):
        raise fields["formulations"].error("name at least one model, as in 'name: model.mzn'")
    return {
        name: model.text() if model.text() in READERS else _located(model)
        for name, model in given.items()
    }


def _expand(entry: Entry) -> list[Case]:
    if "folder" in entry.fields():
        return _expand_folder(entry)
    fields = entry.fields(_KEYS)
    models = _models(entry, fields)
    model = next(iter(models.values()))
    # A shipped model reads its own format, and the other formulations get the same parameters.
    name = next((given for given in models.values() if isinstance(given, str)), "")
    shared = tuple(_files(fields["shared_data"])) if "shared_data" in fields else ()
    variables = [variable.text() for variable in listed(fields, "variables")]
    if name in READERS and "data" not in fields:
        raise entry.error(f"the key 'data' is missing; the model {name} needs it")
    folders = tuple(map(existing_folder, listed(fields, "include")))
    definitions = tuple(definition.text() for definition in listed(fields, "definitions"))
    start = _located(fields["start"]) if "start" in fields else None
    cases = []
    for data, index, instance in _sources(fields, name):
        files, formulations = list(shared), {}
        if data and not instance:
            files.append(data)
        for label, formulation in models.items():
            with entry.blamed():
                path = model_path(str(formulation), files)
                source = Source(path, tuple(files), {}, 1, folders, definitions)
                first = start_of(start, _whole(source, instance)) if start else None
                bundle = Bundle.pack(source, instance, first)
            formulations[label] = Formulation(formulation, bundle)
        bundle = next(iter(formulations.values())).bundle
        own_name = instance.name if instance else (data or Path(model)).stem
        group = fields["class"].text() if "class" in fields else Path(model).stem
        known = best_known(instance) if instance else None
        case = Case(
            own_name, group, bundle, tuple(variables), known, model, data, shared, index, start
        )
        cases.append(case if "model" in fields else replace(case, formulations=formulations))
    for key in ("name", "best_known"):
        if key in fields and len(cases) > 1:
            raise fields[key].error(f"this applies to one instance, and the entry has {len(cases)}")
    if "name" in fields:
        cases[0] = replace(cases[0], name=fields["name"].text())
    if "best_known" in fields:
        cases[0] = replace(cases[0], best_known=_known_value(fields["best_known"]))
    return cases


def _whole(source: Source, instance: Instance | None) -> Source:
    return copy_of(replace(source, data=instance.data) if instance else source)


def _sources(
    fields: dict[str, Entry], model: str
) -> Iterator[tuple[Path | None, int | None, Instance | None]]:
    paths: list[Path | None] = [*_files(fields["data"])] if "data" in fields else [None]
    for path in paths:
        if path is None or model not in READERS or is_minizinc_data(path):
            if "index" in fields:
                raise fields["index"].error("only a shipped model's own format has an index")
            yield path, None, None
            continue
        with fields["data"].blamed():
            instances = READERS[model](path)
        if "index" not in fields:
            yield from ((path, *numbered) for numbered in enumerate(instances))
            continue
        for index in (index for item in fields["index"].each() for index in _indices(item)):
            with fields["index"].blamed():
                instance = pick(instances, index, path)
            yield path, index, instance


def _indices(entry: Entry) -> range:
    if span := re.fullmatch(r"([0-9]{1,9})\.\.([0-9]{1,9})", entry.text()):
        if int(span[1]) > int(span[2]):
            raise entry.error(f"the range {span[0]} is empty")
        return range(int(span[1]), int(span[2]) + 1)
    return range(entry.whole(0), entry.whole(0) + 1)


def _located(entry: Entry) -> Path:
    text = entry.text()
    return entry.path.parent / (Path.home() / text[2:] if text.startswith("~/") else text)


def existing_folder(entry: Entry) -> Path:
    if not (path := _located(entry)).is_dir():
        raise entry.error(f"{path} is no folder")
    return path


def _files(patterns: Entry) -> Iterator[Path]:
    for entry in patterns.each():
        path, folder = _located(entry), entry.path.parent
        pattern = str(path) if entry.text().startswith("~/") else entry.text()
        found = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
        found = [name for name in found if not is_kept_copy(folder / name, folder)]
        try:
            files = (
                [path] if path.is_file() else [folder / n for n in found if (folder / n).is_file()]
            )
        except OSError as error:
            raise entry.error(f"{path}: {error.strerror}") from None
        if not files:
            cause = f"no file matches {path}"
            if "instances/public/" in path.resolve().as_posix():
                cause += "; `make instances` gets it"
            raise entry.error(cause)
        yield from files


def _known_value(entry: Entry) -> BestKnown:
    if not entry.is_mapping:
        return BestKnown(entry.number(), proven=False)
    fields = entry.fields(("value", "proven"), required=["value"])
    return BestKnown(fields["value"].number(), "proven" in fields and fields["proven"].truth())
