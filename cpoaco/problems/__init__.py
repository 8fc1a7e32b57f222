"""The shipped models and their instance formats."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from cpoaco.compiling.source import Source, is_checker, is_data, is_model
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
    return is_data(path) or is_model(path) or is_checker(path)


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
            raise InputError(
                f"{path}: this data must be a .dzn, .json, .xlsx, .csv, .mzn or .mzc.mzn file"
            )
    return MZN / f"{model}.mzn" if model in READERS else Path(model)


def load_source(
    model: str, files: Sequence[Path], values: Mapping[str, Any], index: int | None
) -> Source:
    own = [path for path in files if not is_minizinc_data(path)]
    if model in READERS and len(own) == 1:
        if values or any(map(is_data, files)):
            raise InputError(f"{own[0]}: an instance file must be the only data")
        instance = pick(READERS[model](own[0]), index or 0, own[0])
        others = tuple(path for path in files if path not in own)
        return Source(model_path(model, ()), others, instance.data, instance.scale)
    if index:
        raise InputError("an index only applies to a file that holds several instances")
    return Source(model_path(model, files), tuple(files), values)
