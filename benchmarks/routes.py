"""PyVRP on the data of a tour or of deliveries: python benchmarks/routes.py DATA SECONDS SEED"""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime


def read(path):
    items = re.findall(r"(\w+)\s*=([^;]*);", re.sub(r"%.*", "", path.read_text()))
    numbers = {name: re.findall(r"-?[\d.]+", text.split("[")[-1]) for name, text in items}
    data = {name: [*map(json.loads, texts)] for name, texts in numbers.items()}
    if "distance" not in data:
        x, y = np.array(data["x"]), np.array(data["y"])
        data["distance"] = (np.hypot(x[:, None] - x, y[:, None] - y) + 0.5).astype(int).ravel()
    return data


def problem(data):
    """The last place is the depot."""
    size = round(len(data["distance"]) ** 0.5)
    distance = np.roll(np.reshape(data["distance"], (size, size)), 1, axis=(0, 1))
    loads = [[demand] for demand in data["demand"]] if "demand" in data else [[]] * (size - 1)
    clients = [pyvrp.Client(location=at, delivery=load) for at, load in enumerate(loads, 1)]
    vans = pyvrp.VehicleType(data.get("vans", [1])[0], data.get("capacity", []))
    places, depots = [pyvrp.Location(0, 0) for _ in range(size)], [pyvrp.Depot(location=0)]
    return pyvrp.ProblemData(places, clients, depots, [vans], [distance], [0 * distance])


if __name__ == "__main__":
    path, seconds, seed = Path(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])
    result = pyvrp.solve(problem(read(path)), MaxRuntime(seconds), seed, display=False)
    print(json.dumps({"objective": result.cost() if result.is_feasible() else None}))
