"""Models and their data in a folder that is laid out as MiniZinc's benchmarks and Challenge are."""

import fnmatch
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from cpoaco.compiling.source import is_data, is_model, split_solve_item
from cpoaco.experiment.store import is_kept_copy
from cpoaco.files import read_text
from cpoaco.source.inputs import local_includes


@dataclass(frozen=True)
class Found:
    model: Path
    data: Path | None
    group: str
    name: str


def find_instances(root: Path, only: Sequence[str], most: int | None) -> Iterator[Found]:
    """Each model goes with each data file in and below its folder; `most` of them, spread by size.

    A pattern of `only` may match the class, the name, or the path of a file from the root.
    """
    files = sorted(
        path for path in root.rglob("*") if path.is_file() and not is_kept_copy(path, root)
    )
    files = [path for path in files if not any(p[0] == "." for p in path.relative_to(root).parts)]
    folders = {path.parent for path in files if is_model(path)}
    for folder in sorted(folders):
        data = [
            path
            for path in files
            if _is_instance(path)
            if next((parent for parent in path.parents if parent in folders), None) == folder
        ]
        problem = (
            folder.relative_to(root) if folder != root else Path(root.resolve().name)
        ).as_posix()
        models = _whole_models([path for path in files if path.parent == folder and is_model(path)])
        # Where there is no data, the models are the instances of one class.
        classes = [[Found(model, None, problem, f"{problem}/{model.stem}") for model in models]]
        if data:
            groups = [f"{problem}/{model.stem}" if len(models) > 1 else problem for model in models]
            classes = [
                [Found(model, file, group, f"{group}/{_stem(file, folder)}") for file in data]
                for model, group in zip(models, groups, strict=True)
            ]
        for members in classes:
            yield from _spread(
                [member for member in members if _is_wanted(member, root, only)], most
            )


def _is_instance(path: Path) -> bool:
    """A CSV file is seldom a whole one. Excel marks an open workbook by a file that starts so."""
    is_other = path.name == "metadata.json" or path.name.startswith("~$")
    return is_data(path) and path.suffix.lower() != ".csv" and not is_other


def _stem(path: Path, folder: Path) -> str:
    return path.relative_to(folder).with_suffix("").as_posix()


def _whole_models(paths: list[Path]) -> list[Path]:
    """Those with a solve item, of their own or included, that no other one includes."""
    included = {path: local_includes([path.absolute()]) for path in paths}
    parts = {file.resolve() for files in included.values() for file in files}
    return [
        path
        for path in paths
        if path.resolve() not in parts
        if any(split_solve_item(read_text(file, lenient=True)) for file in [path, *included[path]])
    ]


def _is_wanted(found: Found, root: Path, patterns: Sequence[str]) -> bool:
    paths = [path.relative_to(root).as_posix() for path in (found.model, found.data) if path]
    names = [found.group, found.name, *paths]
    return not patterns or any(fnmatch.filter(names, pattern) for pattern in patterns)


def _spread(members: list[Found], most: int | None) -> list[Found]:
    if most is None or len(members) <= most:
        return members
    by_size = sorted(members, key=lambda member: (member.data or member.model).stat().st_size)
    return [by_size[(2 * at + 1) * len(members) // (2 * most)] for at in range(most)]
