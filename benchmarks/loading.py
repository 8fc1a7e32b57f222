"""From FlatZinc to the first move of the local search, on about a million constraints.

python benchmarks/loading.py [FILE.fzn ...]

Without files, it compiles five models of `models/` on generated data, which takes minutes. Each
FlatZinc is loaded in a process of its own, with the kernels at hand.
"""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import minizinc
import numpy as np

from common import table
from cpoaco.clock import NEVER
from cpoaco.local.blueprint import make_blueprint
from cpoaco.local.kernels.catalogue import compiled
from cpoaco.local.parameters import LocalParameters
from cpoaco.local.reading import Reading
from cpoaco.local.search.readings import Readings
from cpoaco.model.flat import parse
from cpoaco.model.points import Points
from cpoaco.processes.memory import collect_rarely
from cpoaco.solvers.catalogue import whole_library
from generators import MODELS, generate

# Each with the scale of its data.
CASES = {
    "colouring/matrix": 1.83,
    "colouring/maximum": 12.65,
    "jobshop/pairs": 4.8,
    "facilities/matrix": 10,
    "flexible/pairs": 2.2,
}


def compile_case(name, folder):
    data, target = folder / "data.dzn", folder / f"{name.replace('/', '-')}.fzn"
    data.write_text(generate(name.partition("/")[0], 1, CASES[name]))
    instance = minizinc.Instance(whole_library(), minizinc.Model(MODELS / f"{name}.mzn"))
    instance.add_file(data, parse_data=False)
    with instance.flat(**{"no-chain-compression": True}) as (fzn, _, _):
        target.write_text(Path(fzn.name).read_text())
    return target


def load(path):
    collect_rarely()
    for kernel in ("load", "anneal"):
        compiled(kernel)
    started = time.monotonic()
    flat = parse(path.read_text())
    points = Points(flat, NEVER)
    readings = Readings(points.model, LocalParameters(), np.random.default_rng(0))
    readings.enter(make_blueprint(points.model, points.arrays, Reading.FULL, NEVER))
    readings.advance(tries_left=1)
    seconds = time.monotonic() - started
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    sizes = f"{len(flat.constraint_items):,}", f"{len(flat.variables):,}"
    return [path.stem, *sizes, f"{seconds:.1f}", megabytes]


def main():
    with tempfile.TemporaryDirectory() as folder:
        paths = [*map(Path, sys.argv[1:])] or [compile_case(name, Path(folder)) for name in CASES]
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as processes:
            rows = list(processes.map(load, paths))
    print(table(["model", "constraints", "variables", "seconds", "MB"], rows))


if __name__ == "__main__":
    main()
