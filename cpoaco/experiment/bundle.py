"""A model with all that it needs, read once, so that it can travel and cannot change in a run."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cpoaco.arguments import copy_of
from cpoaco.compiling.copying import inputs_of
from cpoaco.compiling.source import Source, is_data, is_model, is_sheet
from cpoaco.compiling.start import Start
from cpoaco.files import read_bytes
from cpoaco.problems.instance import Instance
from cpoaco.source.inputs import local_includes


@dataclass(frozen=True, eq=False)
class Bundle:
    # Paths are relative to the root, which lies above them all.
    root: Path
    files: Mapping[str, bytes]
    model: str
    data: Sequence[str]
    instance: Instance | None
    include_folders: Sequence[str] = ()
    definitions: Sequence[str] = ()
    start: Start | None = None

    @classmethod
    def pack(cls, source: Source, instance: Instance | None, start: Start | None) -> "Bundle":
        given, folders = (
            [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
            for paths in ((source.model, *source.files), source.include_folders)
        )
        # MiniZinc looks for a model's includes beside the target of a link.
        given = [path if is_data(path) else _followed(path) for path in given]
        folders = [folder.resolve() for folder in folders]
        paths = given + local_includes([path for path in given if not is_data(path)], folders)
        root = Path(os.path.commonpath([*folders, *(path.parent for path in paths)]))
        names = [str(path.relative_to(root)) for path in paths]
        contents = list(map(read_bytes, paths))
        if any(map(is_sheet, source.files)):
            # A spreadsheet travels as the data that it gives. So other programs can read it, and
            # saving it again keeps the results.
            inputs = inputs_of(copy_of(source))
            for at, path in enumerate(source.files, 1):
                if is_sheet(path):
                    names[at], contents[at] = f"{names[at]}.dzn", inputs.text(path).encode()
        files = dict(zip(names, contents, strict=True))
        searched = [str(folder.relative_to(root)) for folder in folders]
        data = names[1 : len(given)]
        return cls(root, files, names[0], data, instance, searched, source.definitions, start)

    def unpack(self, folder: Path) -> Source:
        for name in [*self.include_folders, *(str(Path(name).parent) for name in self.files)]:
            (folder / name).mkdir(parents=True, exist_ok=True)
        for name, content in self.files.items():
            (folder / name).write_bytes(content)
        return Source(
            folder / self.model,
            tuple(folder / name for name in self.data),
            self.instance.data if self.instance else {},
            self.instance.scale if self.instance else 1,
            tuple(folder / name for name in self.include_folders),
            tuple(self.definitions),
        )

    @property
    def absolute_includes(self) -> list[str]:
        """Those that a model names by their full path, which no copy can stand in for."""
        paths = [str(self.root / name) for name in self.files]
        models = [text for name, text in self.files.items() if is_model(Path(name))]
        return [path for path in paths if any(os.fsencode(f'"{path}"') in text for text in models)]

    @cached_property
    def hashes(self) -> dict[str, list[str]]:
        """By role and not by name, so that moving the files keeps their results."""
        digests = {name: hashlib.sha256(text).hexdigest() for name, text in self.files.items()}
        includes = [digests[name] for name in digests if name not in (self.model, *self.data)]
        data = [self.instance.fingerprint] if self.instance else []
        data += [digests[name] for name in self.data]
        starts = [self.start.values, self.start.irregular] if self.start else []
        texts = [*self.definitions, *(repr(part) for part in starts if part)]
        data += [hashlib.sha256(text.encode()).hexdigest() for text in texts]
        return {"model": [digests[self.model]], "includes": includes, "data": data}


def _followed(path: Path) -> Path:
    """Its target, unless that lacks the suffix by which a file's role is known."""
    target = Path(os.path.realpath(path))
    return target if target.suffixes == path.suffixes else path
