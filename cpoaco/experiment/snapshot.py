"""`snapshot/` in a results folder: all that is needed to run the experiment again."""

import json
import platform
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import yaml

from cpoaco import __version__
from cpoaco.compiling.installation import minizinc_version
from cpoaco.errors import InputError
from cpoaco.experiment.config import Experiment
from cpoaco.experiment.portable import Portable
from cpoaco.experiment.store import FORMAT, MANIFEST, SNAPSHOT, read_checked
from cpoaco.files import make_folder, read_bytes, write_atomically

CONFIG = "config.yaml"
_ORIGINAL = "original.yaml"
_HEADING = (
    f"# cpoaco wrote this from {_ORIGINAL}. It plans the same runs, on the files beside it.\n"
)
_MANIFEST_FIELDS = {"files": list, "folders": list, "outside": list, "tools": dict, "race": bool}


def read_manifest(folder: Path) -> dict[str, Any] | None:
    return read_checked(folder / SNAPSHOT / MANIFEST, _MANIFEST_FIELDS)


def _tool_versions(experiment: Experiment) -> dict[str, str]:
    solvers = [solver.config for backend in experiment.backends for solver in backend.solvers]
    return {
        "cpoaco": __version__,
        "Python": platform.python_version(),
        "MiniZinc": minizinc_version(),
        **{config.name: config.version for config in solvers},
    }


def changed_tools(manifest: dict[str, Any], experiment: Experiment) -> list[str]:
    here = _tool_versions(experiment)
    return [
        f"the study ran with {tool} {version}; here it is {here.get(tool, 'missing')}"
        for tool, version in manifest["tools"].items()
        if here.get(tool) != version
    ]


def keep_snapshot(experiment: Experiment, config: Path, folder: Path, will_run: bool) -> None:
    """The snapshot follows the plan. The versions stay as they were, unless something will run."""
    home = folder / SNAPSHOT
    if home.is_dir() and not (home / MANIFEST).exists() and any(home.glob("[!.]*")):
        raise InputError(f"{home}: cpoaco needs this name; move the folder, or use another --out")
    old, portable = read_manifest(folder) or {}, Portable(experiment, home)
    text = yaml.safe_dump(
        portable.config, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    files = portable.files | {CONFIG: (_HEADING + text).encode(), _ORIGINAL: _original(config)}
    manifest = {
        "format": FORMAT,
        "files": sorted(files),
        "folders": portable.folders,
        "outside": sorted(portable.outside),
        "race": experiment.tune is not None,
        "tools": old.get("tools", {}),
        "packages": old.get("packages", {}),
    }
    if will_run:
        packages = {package.name: package.version for package in distributions() if package.name}
        manifest |= {
            "tools": _tool_versions(experiment),
            "packages": dict(sorted(packages.items())),
        }
    write_atomically(make_folder(home) / MANIFEST, json.dumps(manifest, indent=1))
    for name in portable.folders:
        make_folder(home / name)
    for name, content in files.items():
        path = home / name
        if not path.is_file() or read_bytes(path) != content:
            make_folder(path.parent)
            write_atomically(path, content)
    for name in portable.executables:
        (home / name).chmod(0o755)
    # Someone who works inside the snapshot has no other copy of its files.
    if not config.resolve().is_relative_to(home.resolve()):
        for name, path in files_in(home).items():
            if name in old.get("files", ()) and name not in files:
                path.unlink()


def files_in(home: Path) -> dict[str, Path]:
    return {path.relative_to(home).as_posix(): path for path in home.rglob("*") if path.is_file()}


def _original(config: Path) -> bytes:
    """A repeat from a snapshot hands on the config as its author wrote it."""
    is_repeat = config.name == CONFIG and config.with_name(_ORIGINAL).is_file()
    is_repeat = is_repeat and config.with_name(MANIFEST).is_file()
    return read_bytes(config.with_name(_ORIGINAL) if is_repeat else config)
