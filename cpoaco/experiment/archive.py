"""A results folder as one zip file."""

import contextlib
import io
import shutil
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cpoaco.errors import InputError
from cpoaco.experiment.results import Results
from cpoaco.experiment.snapshot import CONFIG, files_in, read_manifest
from cpoaco.experiment.store import MANIFEST, SNAPSHOT
from cpoaco.files import make_folder, read_bytes, write_atomically

# Of the rest of a folder, these are the plan, the outcome of a race, and the report.
_BESIDES_RUNS = ("plan.json", "race.json", "report.html", "runs.csv", "tables.md", "tables.tex")


def is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and not path.is_dir()


def pack(folder: Path, target: Path) -> dict[str, Any]:
    """Write the archive, and return the manifest of its snapshot."""
    if not is_archive(target):
        raise InputError(f"{target}: the name of an archive ends in .zip")
    results = Results(folder)
    if results.merged:
        raise InputError(f"{folder}: these results are merged; archive each of their folders")
    if not (manifest := read_manifest(folder)):
        raise InputError(
            f"{folder}: it has no {SNAPSHOT}/{MANIFEST}; "
            f"`cpoaco run CONFIG --out {folder}` adds it, and repeats no finished run"
        )
    kept = {MANIFEST: folder / SNAPSHOT / MANIFEST, **files_in(folder / SNAPSHOT)}
    for name in manifest["files"]:
        if name not in kept:
            raise InputError(f"{folder / SNAPSHOT / name} is missing; run the experiment again")
    # A race replays its choices from runs that are no part of its final plan.
    keys = [key for key in results.store.keys() if manifest["race"] or key in results.keys]  # noqa: SIM118
    paths = [kept[name] for name in (MANIFEST, *manifest["files"])]
    paths += [folder / "runs" / f"{key}.json" for key in keys]
    paths += [folder / name for name in _BESIDES_RUNS if (folder / name).is_file()]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name in manifest["folders"]:
            archive.mkdir(f"{SNAPSHOT}/{name}")
        for path in paths:
            archive.write(path, path.relative_to(folder))
    make_folder(target.parent)
    write_atomically(target, packed.getvalue())
    return manifest


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Path]:
    """A results folder as it is; or an archive, unpacked for the time being."""
    if not is_archive(path):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="cpoaco-") as folder:
        try:
            with zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
                for member in archive.infolist():
                    file = Path(archive.extract(member, folder))
                    # zipfile forgets which files are programs.
                    if (member.external_attr >> 16) & stat.S_IXUSR:
                        file.chmod(0o755)
        except (zipfile.BadZipFile, zlib.error, OSError, RuntimeError, EOFError) as error:
            raise InputError(f"{path}: cannot unpack it: {error}") from None
        if not (read_manifest(Path(folder)) and Path(folder, SNAPSHOT, CONFIG).is_file()):
            raise InputError(f"{path}: it holds no study; `cpoaco archive` writes one")
        yield Path(folder)


def install_snapshot(unpacked: Path, folder: Path) -> Path:
    """Copy an archive's snapshot, but none of its runs, into a folder. Returns the config."""
    source, home = unpacked / SNAPSHOT, folder / SNAPSHOT
    for name, path in files_in(source).items():
        if (
            name != MANIFEST
            and (home / name).exists()
            and read_bytes(home / name) != read_bytes(path)
        ):
            raise InputError(f"{home / name} differs from the archive's; use another --out")

    def copy_if_new(origin: str, target: str) -> None:
        if not Path(target).exists():
            shutil.copy(origin, target)

    try:
        shutil.copytree(source, home, copy_function=copy_if_new, dirs_exist_ok=True)
    except OSError as error:
        raise InputError(f"{home}: cannot write: {error}") from None
    return home / CONFIG
