"""The repairs on the library of MiniZinc 2.10, and what else differs in that version."""

import json
import subprocess
import sys
from types import SimpleNamespace

import pytest
from test_verdicts import ON_NOTHING_MODEL

from cpoaco.compiling import repairs
from cpoaco.solvers import wasm
from cpoaco.solvers.catalogue import find_solver
from support import CASES

# The WebAssembly build keeps its library in a file system of its own.
EXPORT = """require("./runtime.cjs").main(({ files, read }) => {
  const names = files.readdir("/usr/share/minizinc/std").filter((name) => name.endsWith(".mzn"));
  for (const name of [...names, "stdlib/stdlib_math.mzn"])
    fs.writeFileSync(`${process.argv[1]}/${name}`, read(`/usr/share/minizinc/std/${name}`));
  return 0;
})"""


@pytest.fixture(scope="module")
def repaired(recent_minizinc, tmp_path_factory):
    library, target = tmp_path_factory.mktemp("std"), tmp_path_factory.mktemp("repairs")
    (library / "stdlib").mkdir()
    subprocess.run(["node", "-e", EXPORT, library], cwd=wasm.home(), check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(repairs, "standard_library", lambda: library)
        patch.setattr(repairs, "driver", lambda: SimpleNamespace(parsed_version=(2, 10, 0)))
        repairs.write_repairs(target, None)
    return target


@pytest.mark.parametrize(("case", "optimum"), [(None, 5), ("empty-global", 6), ("power", -12)])
def test_the_repairs_work_on_its_library(case, optimum, repaired, recent_minizinc, write):
    model = CASES / "verdicts" / f"{case}.mzn" if case else write(ON_NOTHING_MODEL)
    flags = ["--solver", "gecode_presolver", "--output-mode", "dzn", "--output-objective"]
    done = subprocess.run(
        ["minizinc", "-I", repaired, *flags, model],
        env=recent_minizinc,
        capture_output=True,
        text=True,
    )
    assert f"_objective = {optimum};" in done.stdout, done.stderr
    assert done.stdout.endswith("==========\n")


def test_a_solver_that_takes_json_is_compiled_for_in_flatzinc(recent_minizinc, write):
    config = {"id": "org.example.json", "name": "Json", "version": "1", "inputType": "JSON"}
    solver = write(json.dumps(config | {"executable": find_solver("gecode").executable}), "a.msc")
    script = f"""from pathlib import Path
from cpoaco.clock import NEVER
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.source import Source
from cpoaco.processes.workspace import Workspace
from cpoaco.solvers.catalogue import find_solver
with Workspace() as workspace:
    source = Source(Path({str(write("var 1..3: x; solve maximize x;"))!r}))
    compiler = Compiler(workspace, find_solver({str(solver)!r}).config, source)
    print(compiler.compile(NEVER).model.goal)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], env=recent_minizinc, capture_output=True, text=True
    )
    assert done.stdout == "maximize\n", done.stderr
