"""The shipped models and their instance formats."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from cpoaco.backend.source import Source
from cpoaco.errors import InputError
from cpoaco.files import MZN
from cpoaco.problems import dimacs, orlib, qaplib
from cpoaco.problems.instance import Instance

READERS: dict[str, Callable[[Path], list[Instance]]] = {
    "mkp": orlib.read,
    "qap": qaplib.read,
    "mis": dimacs.read,
}


def is_minizinc_data(path: Path) -> bool:
    return path.suffix.lower() in (".dzn", ".json")


def pick(instances: Sequence[Instance], index: int, path: Path) -> Instance:
    if index >= len(instances):
        raise InputError(f"{path}: no instance {index}; the indices are 0 to {len(instances) - 1}")
    return instances[index]


def shipped_source(problem: str, instance: Instance) -> Source:
    return Source(MZN / f"{problem}.mzn", (), instance.data, instance.scale)


def load_source(
    model: str, files: Sequence[Path], values: Mapping[str, Any], index: int | None
) -> Source:
    """`model` is the path of a `.mzn` file or the name of a shipped model."""
    if model not in READERS and Path(model).suffix.lower() != ".mzn":
        raise InputError(f"{model}: a model is a .mzn file, or one of: {', '.join(READERS)}")
    foreign = [path for path in files if not is_minizinc_data(path)]
    if not foreign:
        if index:
            raise InputError("an index only applies to a file that holds several instances")
        path = MZN / f"{model}.mzn" if model in READERS else Path(model)
        return Source(path, tuple(files), values)
    if model not in READERS:
        raise InputError(f"{foreign[0]}: the data of a .mzn model must be a .dzn or .json file")
    if len(files) > 1 or values:
        raise InputError(f"{foreign[0]}: an instance file must be the only data")
    return shipped_source(model, pick(READERS[model](foreign[0]), index or 0, foreign[0]))
