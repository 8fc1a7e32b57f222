"""Installing the WebAssembly build of Chuffed, for systems that have no native one."""

import json
import os
import shutil
import subprocess
from pathlib import Path

from cpoaco.compiling.installation import config_folder
from cpoaco.errors import SolverError
from cpoaco.files import MZN, make_folder, write_atomically


def home() -> Path:
    shared = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(shared, "cpoaco", "chuffed")


def install() -> Path:
    """Returns the solver configuration, which lies where MiniZinc looks for the user's own."""
    if not (shutil.which("node") and shutil.which("npm")):
        raise SolverError(
            "this needs Node.js 18 or later with npm: on Debian or Ubuntu run "
            "`apt-get install --no-install-recommends nodejs npm`"
        )
    registry, folder = config_folder("userSolverConfigDir"), make_folder(home())
    for path in (MZN / "wasm").iterdir():
        shutil.copyfile(path, folder / path.name)
    for script in ("fzn-chuffed", "minizinc"):
        (folder / script).chmod(0o755)
    _run(["npm", "install", "--ignore-scripts", "--no-audit", "--no-fund"], folder)
    built_in = json.loads(_run(["node", "export-library.cjs", "library"], folder))
    config = {
        **{key: built_in[key] for key in ("version", "tags", "extraFlags")},
        "id": "org.chuffed.chuffed",
        "name": "Chuffed (WebAssembly)",
        "mznlib": str(folder / "library"),
        "executable": str(folder / "fzn-chuffed"),
        "stdFlags": ["-a", "-f", "-i", "-n", "-r", "-s", "-t", "-v"],
    }
    path = make_folder(registry) / "chuffed-wasm.msc"
    write_atomically(path, json.dumps(config, indent=2, ensure_ascii=False))
    return path


def _run(command: list[str], folder: Path) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SolverError(f"`{' '.join(command)}` failed in {folder}:\n{done.stderr.strip()}")
    return done.stdout
