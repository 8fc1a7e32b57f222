"""An instance of one of the shipped models."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cpoaco.arrays import Ints


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    # The model's parameters.
    data: Mapping[str, int | Ints]
    # The model's objective is this many times the file's, whose profits may be decimal.
    scale: int = 1

    @property
    def fingerprint(self) -> str:
        """The same for the same numbers, whatever the file's name, layout or encoding."""
        digest = hashlib.sha256(str(self.scale).encode())
        for key in sorted(self.data):
            digest.update(key.encode() + np.asarray(self.data[key], dtype="<i8").tobytes())
        return digest.hexdigest()[:16]
