"""Getting the public instances, from the web or from a folder, with checksums."""

import csv
import hashlib
import http.client
import io
import tarfile
import urllib.request
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePosixPath

from cpoaco.errors import InputError
from cpoaco.files import SHIPPED, make_folder, read_bytes, write_atomically

_LARGEST_DOWNLOAD = 64 << 20
_TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class PublicFile:
    # Below the target folder, such as `qap/nug20.dat`.
    path: str
    sha256: str
    # Of the file itself, or of a `.tar.gz` that holds it.
    url: str

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


class Unreachable(InputError):
    """A server does not answer, so its other files are not worth trying."""


def public_files() -> list[PublicFile]:
    with (SHIPPED / "instances" / "checksums.csv").open(encoding="utf-8") as table:
        return [PublicFile(**row) for row in csv.DictReader(table)]


def obtain(files: Sequence[PublicFile], target: Path, origin: str | None) -> Iterator[str]:
    """Put the files that are not yet there into `target`. Yields a message for each failure.

    `origin` is a folder to search, or the URL of a mirror laid out like `target`.
    """
    get = _getter(origin)
    for file in files:
        path = target / file.path
        if path.is_file() and file.matches(read_bytes(path)):
            continue
        try:
            content = get(file)
        except Unreachable:
            raise
        except InputError as error:
            yield str(error)
            continue
        if file.matches(content):
            make_folder(path.parent)
            write_atomically(path, content)
        else:
            yield f"{file.path}: wrong checksum; it differs from the published file"


def _getter(origin: str | None) -> Callable[[PublicFile], bytes]:
    download = lru_cache(maxsize=1)(_download)
    if origin is None:
        return lambda file: _unpacked(file, download(file.url))
    if origin.startswith(("http://", "https://")):
        return lambda file: download(f"{origin.rstrip('/')}/{file.path}")
    if not Path(origin).is_dir():
        raise InputError(f"{origin}: not a folder")
    found = {path.name: path for path in sorted(Path(origin).rglob("*")) if path.is_file()}
    return lambda file: read_bytes(found.get(file.name, Path(origin, file.name)))


def _download(url: str) -> bytes:
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
            return response.read(_LARGEST_DOWNLOAD)
    except urllib.error.HTTPError as error:
        raise InputError(f"{url}: {error}") from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        cure = "try again, or import the files from a folder"
        raise Unreachable(f"{url}: {getattr(error, 'reason', error)}; {cure}") from None


def _unpacked(file: PublicFile, content: bytes) -> bytes:
    if not file.url.endswith(".tar.gz"):
        return content
    try:
        with tarfile.open(fileobj=io.BytesIO(content)) as archive:
            for member in archive:
                wanted = member.isfile() and PurePosixPath(member.name).name == file.name
                if wanted and (stream := archive.extractfile(member)):
                    return stream.read(_LARGEST_DOWNLOAD)
    except (tarfile.TarError, EOFError, OSError) as error:
        raise InputError(f"{file.url}: not a readable archive: {error}") from None
    raise InputError(f"{file.url}: the archive lacks {file.name}")
