"""The shipped models on other solvers: `python peers.py SOLVER INSTANCE SECONDS SEED WORKERS`.

The time limit is the solver's own, so building the model costs a peer nothing.
"""

import json
import sys
from pathlib import Path

import numpy as np

from common import instance, locate


def cp_sat(problem, data, seconds, seed, workers):
    from ortools.sat.python import cp_model

    model, n = cp_model.CpModel(), data["n"]
    x = [model.new_int_var(0, n - 1 if problem == "qap" else 1, f"x{i}") for i in range(n)]
    if problem == "qap":
        model.add_all_different(x)
        distances, terms = np.ravel(data["distance"]).tolist(), []
        for i, j in np.argwhere(data["flow"]).tolist():
            index = model.new_int_var(0, n * n - 1, "")
            distance = model.new_int_var(min(distances), max(distances), "")
            model.add(index == n * x[i] + x[j])
            model.add_element(index, distances, distance)
            terms.append(data["flow"][i][j] * distance)
        model.minimize(sum(terms))
    else:
        model.maximize(_packing(problem, data, x, model.add, sum))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.random_seed = seed
    solver.parameters.num_workers = workers
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else None


def cp_optimizer(problem, data, seconds, seed, workers):
    from docplex.cp.model import CpoModel

    model, n = CpoModel(), data["n"]
    x = model.integer_var_list(n, 0, n - 1 if problem == "qap" else 1)
    if problem == "qap":
        distances = np.ravel(data["distance"]).tolist()
        model.add(model.all_diff(x))
        terms = [
            data["flow"][i][j] * model.element(distances, n * x[i] + x[j])
            for i, j in np.argwhere(data["flow"]).tolist()
        ]
        model.minimize(model.sum(terms))
    else:
        model.maximize(_packing(problem, data, x, model.add, model.sum))
    result = model.solve(
        TimeLimit=seconds,
        RandomSeed=seed,
        Workers=workers,
        LogVerbosity="Quiet",
        execfile=str(Path(sys.executable).with_name("cpoptimizer")),
    )
    return result.get_objective_value() if result else None


def _packing(problem, data, x, add, total):
    """Adds the constraints of a knapsack or an independent set, and returns the objective."""

    def weighted(factors):
        return total([factor * each for factor, each in zip(factors, x, strict=True)])

    if problem == "mis":
        for u, v in zip(data["u"], data["v"], strict=True):
            add(x[u - 1] + x[v - 1] <= 1)
        return total(x)
    for weights, capacity in zip(data["weight"], data["capacity"], strict=True):
        add(weighted(weights) <= capacity)
    return weighted(data["profit"])


if __name__ == "__main__":
    peer, name, *numbers = sys.argv[1:]
    given = {key: np.array(value).tolist() for key, value in instance(name).data.items()}
    solve = {"cp-sat": cp_sat, "cp-optimizer": cp_optimizer}[peer]
    print(json.dumps({"objective": solve(locate(name)[0], given, *map(int, numbers))}))
