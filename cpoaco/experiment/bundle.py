"""A model with all that it needs, read once, so that it can travel and cannot change in a run."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cpoaco.compiling.includes import local_includes
from cpoaco.compiling.source import Source
from cpoaco.files import read_bytes
from cpoaco.problems.instance import Instance


@dataclass(frozen=True, eq=False)
class Bundle:
    # Paths are relative to the root, which lies above them all.
    root: Path
    files: Mapping[str, bytes]
    model: str
    data: Sequence[str]
    instance: Instance | None

    @classmethod
    def pack(cls, model: Path, data: Sequence[Path], instance: Instance | None) -> "Bundle":
        given = [Path(os.path.abspath(path)) for path in (model, *data)]  # noqa: PTH100
        paths = given + local_includes(given[:1])
        root = Path(os.path.commonpath([path.parent for path in paths]))
        names = [str(path.relative_to(root)) for path in paths]
        files = dict(zip(names, map(read_bytes, paths), strict=True))
        return cls(root, files, names[0], names[1 : len(given)], instance)

    def unpack(self, folder: Path) -> Source:
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        model, data = folder / self.model, tuple(folder / name for name in self.data)
        if self.instance:
            return Source(model, data, self.instance.data, self.instance.scale)
        return Source(model, data)

    @cached_property
    def hashes(self) -> dict[str, list[str]]:
        """By role and not by name, so that moving the files keeps their results."""
        digests = {name: hashlib.sha256(text).hexdigest() for name, text in self.files.items()}
        includes = [digests[name] for name in digests if name not in (self.model, *self.data)]
        data = [self.instance.fingerprint] if self.instance else [digests[n] for n in self.data]
        return {"model": [digests[self.model]], "includes": includes, "data": data}
