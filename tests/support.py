"""Helpers and independent oracles."""

import contextlib
import itertools
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from cpoaco.clock import NEVER, Deadline
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.marks import Marks
from cpoaco.compiling.source import Source
from cpoaco.files import MZN
from cpoaco.processes.workspace import Workspace
from cpoaco.search.state import Search
from cpoaco.search.team import Team
from cpoaco.solvers.backend import Options
from cpoaco.solvers.catalogue import find_solver, find_solvers, whole_library
from cpoaco.solvers.flatzinc.query import Query
from cpoaco.solvers.flatzinc.terms import Terms

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "instances"
NASTY = "=<b>a_b</b> | $x^$ & 5%"
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-m", "cpoaco"]


def cli(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )


@contextlib.contextmanager
def searching(model, data=None, solver="gecode", marks=None, flags=()):
    """The state that a method gets, for a path or the name of a shipped model."""
    path = MZN / f"{model}.mzn" if isinstance(model, str) else model
    with Workspace() as workspace:
        source, deadline, notes = Source(path, (), data or {}), Deadline.after(200), []
        options, solvers = Options(flags=flags, guided=True), find_solvers(solver)
        team = Team(workspace, source, solvers, marks or Marks(), options, deadline, notes.append)
        yield Search(
            team,
            team.find_lead(),
            deadline,
            started=time.monotonic(),
            time_limit=200,
            on_solution=lambda *_: None,
            on_note=notes.append,
        )


def compiled_whole(model, *data):
    """The FlatZinc with the globals whole, as the local search gets it."""
    with Workspace() as workspace:
        return Compiler(workspace, whole_library(), Source(model, data)).compile(NEVER).model


def query_with_terms(search):
    query = Query(search.model)
    return query, Terms(query, search.decisions, search.decisions.names)


def all_solutions(flatzinc):
    """Every solution of a satisfaction problem in FlatZinc, as the solver prints it."""
    command = [find_solver("gecode").executable, "-a", "-"]
    printed = subprocess.run(command, input=flatzinc, capture_output=True, text=True, check=True)
    *blocks, verdict = printed.stdout.split("----------\n")
    assert verdict.strip() in ("==========", "=====UNSATISFIABLE=====")
    return {"".join(sorted(block.replace(" ", "").splitlines())) for block in blocks}


def random_data(problem, seed, n=None):
    rng = np.random.default_rng(seed)
    if problem == "mkp":
        n = n or 10
        weight = rng.integers(1, 50, (3, n))
        data = {"m": 3, "profit": rng.integers(1, 99, n), "weight": weight}
        return {"n": n, **data, "capacity": weight.sum(axis=1) // 2}
    if problem == "qap":
        n = n or 5
        return {"n": n, "flow": rng.integers(0, 9, (n, n)), "distance": rng.integers(0, 9, (n, n))}
    n = n or 11
    u, v = np.nonzero(np.triu(rng.random((n, n)) < 0.5, 1))
    return {"n": n, "m": len(u), "u": u + 1, "v": v + 1}


def evaluate(problem, data, x):
    """The objective of a shipped model, or None if `x` is no solution."""
    x = np.array(x)
    if problem == "mkp":
        return int(data["profit"] @ x) if (data["weight"] @ x <= data["capacity"]).all() else None
    if problem == "qap":
        cost = int((data["flow"] * data["distance"][np.ix_(x - 1, x - 1)]).sum())
        return cost if sorted(x) == list(range(1, data["n"] + 1)) else None
    return None if (x[data["u"] - 1] & x[data["v"] - 1]).any() else int(x.sum())


def feasible(problem, data):
    """Each solution with its objective, by enumeration."""
    n = data["n"]
    candidates = itertools.product((0, 1), repeat=n)
    if problem == "qap":
        candidates = itertools.permutations(range(1, n + 1))
    return {x: value for x in candidates if (value := evaluate(problem, data, x)) is not None}


def optimum(problem, data):
    return (min if problem == "qap" else max)(feasible(problem, data).values())


def mutations(text, seed, count):
    """Copies of a text that are cut, spliced or strewn with odd tokens."""
    rng = np.random.default_rng(seed)
    tokens = [*"[](){}:;,.-=\"'%&*#\n\t\0é²", "", "::", "..", "9" * 30, "1e999", "nan", "-1", "0"]
    for _ in range(count):
        mutant = text
        for _ in range(rng.integers(1, 4)):
            at, other = rng.integers(len(mutant) + 1, size=2)
            insert = tokens[rng.integers(len(tokens))] if other % 3 else mutant[other : other + 20]
            mutant = (
                mutant[:at]
                + insert
                + mutant[at + rng.choice([0, 1, 5, 10**6], p=[0.4, 0.4, 0.15, 0.05]) :]
            )
        yield mutant


def faulty_solver(folder, fault, calls="range(2, 3)", known=True):
    """The `.msc` of a Gecode that runs the Python statement `fault` in some of its calls.

    The statement may use `real()`, which gives Gecode's own output, and `flatzinc`.
    """
    script, counter = folder / "faulty", folder / "calls"
    script.write_text(
        f"#!{sys.executable}\n"
        "import os, re, signal, subprocess, sys, time\n"
        f"command = [{find_solver('gecode').executable!r}, *sys.argv[1:]]\n"
        "real = lambda: subprocess.run(command, capture_output=True, text=True).stdout\n"
        "flatzinc = open(next(a for a in command if a.endswith('.fzn'))).read()\n"
        f"with open({str(counter)!r}, 'a') as calls:\n"
        "    calls.write('.')\n"
        "    call = calls.tell()\n"
        f"if call not in {calls}:\n"
        "    os.execv(command[0], command)\n"
        f"{fault}\n"
    )
    script.chmod(0o755)
    config = {"id": "org.gecode.gecode" if known else "org.example.other", "name": "Faulty"}
    config |= {"version": "99", "executable": str(script), "stdFlags": ["-a", "-r", "-s", "-t"]}
    (folder / "faulty.msc").write_text(json.dumps(config))
    return str(folder / "faulty.msc")


def processes_in(folder):
    """The live processes whose temporary files go below the folder."""
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if process.environ().get("TMPDIR", "").startswith(str(folder)):
                found.append(process)
    return found


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "the condition never came true"
        time.sleep(0.05)


def enumerate_on_cp_sat(model, terms):
    """The values of the terms in every solution of the translated model."""
    from ortools.sat.python import cp_model_helper as sat

    from cpoaco.solvers.cpsat.translation import translate
    from cpoaco.solvers.cpsat.worker import solver_with

    with tempfile.TemporaryDirectory() as folder:
        translation = translate(model, Path(folder, "model.txt"), NEVER)
        proto = sat.CpModelProto()
        assert proto.parse_text_format(translation.path.read_text())
    references, found = [translation.references[term] for term in terms], set()

    class Collector(sat.SolutionCallback):
        def OnSolutionCallback(self):
            found.add(tuple(map(self.SolutionIntegerValue, references)))

    solver = solver_with("enumerate_all_solutions:true num_workers:1 catch_sigint_signal:false")
    solver.add_solution_callback(_collector := Collector())
    response = solver.solve(proto)
    assert response.status.name in ("OPTIMAL", "INFEASIBLE"), response.solution_info
    return found
