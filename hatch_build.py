"""Compiles the local search's kernels into the wheel, so that the first run is as good as any."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_COMPILE = """from cpoaco.local.kernels import cache, catalogue
catalogue.compile_all()
print(cache.edition(), *cache.files(), sep="\\n")"""


class KernelHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable installation has its cache in the checkout, and `make setup` fills that.
        if version == "editable":
            return
        command = [sys.executable, "-c", _COMPILE]
        done = subprocess.run(command, cwd=self.root, capture_output=True, text=True)
        if done.returncode:
            self.app.display_warning(f"The first run will compile the kernels:\n{done.stderr}")
            return
        edition, *files = done.stdout.splitlines()
        for file in files:
            place = f"cpoaco/local/kernels/built/{edition}/{Path(file).name}"
            build_data["force_include"][file] = place
