"""The shipped models and their instance formats."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from cpoaco.compiling.source import Source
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


def model_path(model: str, data: Sequence[Path]) -> Path:
    """The file of a model that is given by path or by name, if the data files suit MiniZinc."""
    if model not in READERS and Path(model).suffix.lower() != ".mzn":
        raise InputError(f"{model}: a model is a .mzn file, or one of: {', '.join(READERS)}")
    for path in data:
        if not is_minizinc_data(path):
            raise InputError(f"{path}: this data must be a .dzn or .json file")
    return MZN / f"{model}.mzn" if model in READERS else Path(model)


def load_source(
    model: str, files: Sequence[Path], values: Mapping[str, Any], index: int | None
) -> Source:
    if model in READERS and len(files) == 1 and not is_minizinc_data(files[0]):
        if values:
            raise InputError(f"{files[0]}: an instance file must be the only data")
        instance = pick(READERS[model](files[0]), index or 0, files[0])
        return Source(model_path(model, ()), (), instance.data, instance.scale)
    if index:
        raise InputError("an index only applies to a file that holds several instances")
    return Source(model_path(model, files), tuple(files), values)
