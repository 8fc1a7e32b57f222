"""Models with logic over floats: the default beside HiGHS alone on a carefully linearised twin.

python benchmarks/floats.py [--seconds S] [--seeds N]

Each seed makes its own data. By default it takes two minutes on one core.
"""

import argparse
import json

import numpy as np

from common import RESULTS, ROOT, run_all, solve_command, table, verdict

MODELS = ROOT / "benchmarks" / "floats"
# The default may end this many percent above the twin.
ALLOWED_PERCENT = 1


def production(rng, products=20, weeks=20):
    demand = rng.uniform(20, 140, (products, weeks)) * (rng.random((products, weeks)) < 0.8)
    setup_hours = rng.uniform(10, 50, products)
    return {
        "products": products,
        "weeks": weeks,
        "demand": demand,
        "setup_cost": rng.uniform(200, 1000, products),
        "setup_hours": setup_hours,
        "least_batch": rng.uniform(60, 160, products),
        "holding_cost": rng.uniform(1, 4, products),
        "hours": demand.sum() / weeks + 0.35 * setup_hours.sum(),
    }


def network(rng, places=20, further_links=100, orders=40):
    points = rng.uniform(0, 100, (places, 2))
    pairs = [(a, b) for a in range(places) for b in range(places) if a != b]
    # A ring with room for everything makes sure that there is a solution.
    ring = [(place, (place + 1) % places) for place in range(places)]
    others = rng.permutation([pair for pair in pairs if pair not in ring])[:further_links]
    tail, head = np.vstack([ring, others]).T
    origin, destination = rng.permutation(pairs)[:orders].T
    length, amount = np.hypot(*(points[tail] - points[head]).T), rng.uniform(5, 25, orders)
    capacity = np.append(np.full(places, amount.sum() + 1), rng.uniform(40, 120, further_links))
    return {
        "places": places,
        "links": len(tail),
        "orders": orders,
        "tail": tail + 1,
        "head": head + 1,
        "building_cost": (length + 20) * np.sqrt(capacity),
        "unit_cost": length / 10,
        "capacity": capacity,
        "origin": origin + 1,
        "destination": destination + 1,
        "amount": amount,
    }


def write_data(make, seed, **sizes):
    data = make(np.random.default_rng(seed), **sizes)
    return json.dumps({name: np.round(value, 2).tolist() for name, value in data.items()})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    RESULTS.mkdir(parents=True, exist_ok=True)
    commands = {}
    for make in (production, network):
        for seed in range(1, options.seeds + 1):
            name, data = make.__name__, RESULTS / f"{make.__name__}-{seed}.json"
            data.write_text(write_data(make, seed))
            logic, twin = [MODELS / f"{name}.mzn", data], [MODELS / f"{name}-linear.mzn", data]
            commands[data.stem, "default"] = solve_command(logic, "aco-lns", options.seconds, seed)
            alone = solve_command(twin, "native", options.seconds, seed)
            commands[data.stem, "twin"] = [*alone, "--solver", "highs"]
    runs, rows = run_all(commands), []
    for name in dict.fromkeys(name for name, _ in runs):
        ours, twin = runs[name, "default"], runs[name, "twin"]
        numbers = [run[key] for run in (ours, twin) for key in ("objective", "bound")]
        cost, twins = (run["objective"] or np.inf for run in (ours, twin))
        excess = 100 * (cost / twins - 1)
        cells = ["none" if number is None else f"{number:.1f}" for number in numbers]
        rows.append([name, *cells, f"{excess:+.2f}%", verdict(excess <= ALLOWED_PERCENT)])
    print(table(["data", "default", "bound", "HiGHS on the twin", "bound", "above", ""], rows))


if __name__ == "__main__":
    main()
