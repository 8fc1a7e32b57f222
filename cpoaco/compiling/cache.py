"""Compiled models and their graphs, kept by all that they were made from.

No fault here may cost a run.
"""

import contextlib
import hashlib
import json
import os
import uuid
from collections.abc import Iterable
from stat import S_IWGRP, S_IWOTH
from typing import NamedTuple

from cpoaco.errors import InputError
from cpoaco.files import cache_folder

SIZE_VARIABLE = "CPOACO_CACHE_MB"
_USUAL_MEGABYTES = 500
# What is made more quickly is not worth a file.
LEAST_SECONDS = 0.5


class Compiled(NamedTuple):
    fzn: str
    ozn: str
    messages: str
    seconds: float


class Cache:
    def __init__(self) -> None:
        megabytes = os.environ.get(SIZE_VARIABLE) or str(_USUAL_MEGABYTES)
        if not (megabytes.isascii() and megabytes.isdigit() and len(megabytes) < 12):
            raise InputError(f"{SIZE_VARIABLE} must be a whole number, not '{megabytes}'")
        self.room = int(megabytes) << 20
        self._folder = cache_folder() / "compiled"

    @property
    def largest_entry(self) -> int:
        """In bytes. A larger one would push out all others."""
        return self.room // 2

    @property
    def is_private(self) -> bool:
        """Whether nobody but this user can write to it."""
        with contextlib.suppress(OSError):
            status = self._folder.stat()
            return status.st_uid == os.getuid() and not status.st_mode & (S_IWGRP | S_IWOTH)
        return False

    def is_worth_keeping(self, seconds: float) -> bool:
        return seconds >= LEAST_SECONDS

    def find(self, key: str) -> Compiled | None:
        if not (body := self.load(key)):
            return None
        rest, _, fzn = body.decode().partition("\n")
        return Compiled(fzn, *json.loads(rest))

    def keep(self, key: str, compiled: Compiled) -> None:
        if self.is_worth_keeping(compiled.seconds):
            self.store(key, f"{json.dumps(compiled[1:])}\n{compiled.fzn}".encode())

    def load(self, key: str) -> bytes | None:
        """None also if the entry is damaged."""
        with contextlib.suppress(OSError):
            digest, _, body = (path := self._folder / key).read_bytes().partition(b"\n")
            if digest == key_of([key, body]).encode():
                path.touch()
                return body
        return None

    def store(self, key: str, body: bytes) -> None:
        if len(body) > self.largest_entry:
            return
        partial = self._folder / f"{uuid.uuid4().hex}.partial"
        with contextlib.suppress(OSError):
            # An entry has the user's data in it.
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            try:
                partial.write_bytes(b"%b\n%b" % (key_of([key, body]).encode(), body))
                partial.replace(self._folder / key)
            finally:
                partial.unlink(missing_ok=True)
            self._trim()

    def _trim(self) -> None:
        """Those that were used longest ago go first."""
        entries = {path: path.stat() for path in self._folder.iterdir()}
        used = 0
        for path in sorted(entries, key=lambda path: -entries[path].st_mtime_ns):
            used += entries[path].st_size
            if used > self.room:
                path.unlink(missing_ok=True)


def key_of(parts: Iterable[object]) -> str:
    whole = hashlib.sha256()
    for part in parts:
        whole.update(
            hashlib.sha256(part if isinstance(part, bytes) else ascii(part).encode()).digest()
        )
    return whole.hexdigest()
