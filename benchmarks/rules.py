"""The default against a textbook rule, on generated instances of ten times the usual size.

python benchmarks/rules.py [--seconds 30] [--seeds 2]

A rule takes a fraction of a second, so a search that ends behind it has wasted its time. Each seed
has an instance of its own.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import generators
from common import run_all, solve_command, table
from generators import MODELS, as_dzn

DUE_DATES = """array[1..n] of int: due;
solve minimize sum(j in 1..n)(max(0, start[j, m] + duration[j, m] - due[j]));"""
SEATS = """include "all_different.mzn";
array[1..600, 1..600] of int: cost;
array[1..600] of var 1..600: seat;
constraint all_different(seat);
solve minimize sum(p in 1..600)(cost[p, seat[p]])
  + sum(p in 1..100)(abs(seat[p] - seat[p + 100]) div 10);"""
MACHINES = """array[1..2000, 1..20] of int: time;
array[1..2000] of var 1..20: machine;
solve minimize max(m in 1..20)(sum(j in 1..2000)(time[j, m] * (machine[j] = m)));"""


def project(rng):
    """2,400 tasks. The rule places the one with the longest path after it first."""
    data = generators.projects(rng, 20)
    later = np.repeat(np.arange(60, data["n"]), 2)
    pairs = np.column_stack([later - rng.integers(1, 61, len(later)), later])
    lengths, paths = data["duration"], data["duration"].copy()
    for before, after in pairs[np.argsort(-pairs[:, 0])]:
        paths[before] = max(paths[before], lengths[before] + paths[after])
    room, ends = np.tile(data["capacity"], (lengths.sum(), 1)), np.zeros_like(lengths)
    for task in np.argsort(-paths):
        start = ends[pairs[pairs[:, 1] == task, 0]].max(initial=0)
        while (room[start : start + lengths[task]] < data["usage"][:, task]).any():
            start += 1
        ends[task] = start + lengths[task]
        room[start : ends[task]] -= data["usage"][:, task]
    model = (MODELS / "projects/cumulative.mzn").read_text()
    return model, data | {"precedes": pairs + 1}, ends.max()


def job_shop(rng):
    """300 jobs on 8 machines. Of the steps that can start soonest, the rule takes the first due."""
    jobs, steps = shape = 300, 8
    lengths, machines = rng.integers(1, 20, shape), rng.random(shape).argsort(axis=1)
    due, free = rng.integers(100, 10 * jobs, jobs), np.zeros(steps, int)
    done, ends = np.zeros((2, jobs), int)
    while len(waiting := np.flatnonzero(done < steps)):
        starts = np.maximum(ends[waiting], free[machines[waiting, done[waiting]]])
        job = waiting[np.lexsort([due[waiting], starts])[0]]
        free[machines[job, done[job]]] = ends[job] = starts.min() + lengths[job, done[job]]
        done[job] += 1
    model = (MODELS / "jobshop/disjunctive.mzn").read_text().partition("solve")[0] + DUE_DATES
    data = {"n": jobs, "m": steps, "duration": lengths, "machine": machines + 1, "due": due}
    return model, data, (ends - due).clip(0).sum()


def strip(rng):
    """1,000 rectangles. The rule puts the widest that fits into the lowest gap, either way up."""
    sides, skyline = rng.integers(1, 50, (1000, 2)), np.zeros(200, int)
    left = sorted([*sides.tolist(), *sides[:, ::-1].tolist()], reverse=True)
    while left:
        first, walls = skyline.argmin(), np.pad(skyline, 1, constant_values=10**9)
        end = first + np.argmax(walls[first + 1 :] > skyline[first])
        if shape := next((own for own in left if own[0] <= end - first), None):
            left.remove(shape)
            left.remove(shape[::-1])
            skyline[first : first + shape[0]] += shape[1]
        else:
            skyline[first:end] = min(walls[first], walls[end + 1])
    data = {"n_pieces": 1000, "strip_width": 200, "width": sides[:, 0], "height": sides[:, 1]}
    return MODELS.with_name("rich").joinpath("strips.mzn").read_text(), data, skyline.max()


def colouring(rng):
    """1,000 nodes. The rule is DSatur: next comes the node whose neighbours have most colours."""
    data = generators.colouring(rng, 4)
    n, (one, other) = data["n"], data["edge"].T - 1
    adjacent, barred = np.zeros((2, n, n), bool)
    adjacent[one, other] = adjacent[other, one] = True
    colours = np.full(n, -1)
    while len(left := np.flatnonzero(colours < 0)):
        degrees = adjacent[np.ix_(left, left)].sum(axis=1)
        node = left[np.lexsort([degrees, barred[left].sum(axis=1)])[-1]]
        colours[node] = barred[node].argmin()
        barred[adjacent[node], colours[node]] = True
    return (MODELS / "colouring/maximum.mzn").read_text(), data, colours.max() + 1


def seats(rng):
    """600 people; 100 pairs pay for sitting apart. In the rule, each takes the cheapest seat."""
    costs, seat, is_free = rng.integers(1, 1000, (600, 600)), [], np.ones(600, bool)
    for person, own in enumerate(costs):
        apart = abs(np.arange(600) - seat[person - 100]) // 10 if 100 <= person < 200 else 0
        seat.append(np.where(is_free, own + apart, np.inf).argmin())
        is_free[seat[-1]] = False
    apart = abs(np.subtract(seat[:100], seat[100:200])) // 10
    return SEATS, {"cost": costs}, costs[range(600), seat].sum() + apart.sum()


def machines(rng):
    """2,000 jobs on 20 unlike machines. The rule takes the job that can end soonest (min-min)."""
    times = rng.integers(10, 100, (2000, 20))
    left, loads = times, np.zeros(20, int)
    while len(left):
        job, machine = np.unravel_index((loads + left).argmin(), left.shape)
        loads[machine] += left[job, machine]
        left = np.delete(left, job, axis=0)
    return MACHINES, {"time": times}, loads.max()


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=2)
    options, commands, by_rule = parser.parse_args(), {}, {}
    with tempfile.TemporaryDirectory() as folder:
        for case in (project, job_shop, strip, colouring, seats, machines):
            for seed in range(options.seeds):
                key = case.__name__, seed
                model, data, by_rule[key] = case(np.random.default_rng([seed, *key[0].encode()]))
                (path := Path(folder, f"{len(commands)}.mzn")).write_text(model + as_dzn(data))
                commands[key] = solve_command([path], "aco-lns", options.seconds, seed)
        runs = run_all(commands)
    rows = [[*key, by_rule[key], run["objective"], run["bound"]] for key, run in runs.items()]
    print(table(["problem", "seed", "the rule", "the default", "its bound"], rows))


if __name__ == "__main__":
    main()
