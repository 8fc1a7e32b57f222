"""Seeded data for the models in `models/`: python benchmarks/generators.py FOLDER [SEED ...]

Each generator takes a scale, at which 1 is a real size.
"""

import sys
from pathlib import Path

import numpy as np

MODELS = Path(__file__).with_name("models")


def _size(real, scale, least=4):
    return max(least, round(real * scale))


def _distances(rng, n, side=1000):
    points = rng.random((n, 2)) * side
    return np.rint(np.linalg.norm(points[:, None] - points, axis=2)).astype(int)


def _pairs(rng, n, share):
    return np.argwhere(np.triu(rng.random((n, n)) < share, 1) | np.eye(n, k=1, dtype=bool)) + 1


def tour(rng, scale):
    return {"n": (n := _size(120, scale)), "distance": _distances(rng, n)}


def prizes(rng, scale):
    data = tour(rng, scale)
    return data | {"prize": rng.integers(1, 100, data["n"]), "budget": 3000}


def deliveries(rng, scale):
    n, vans = _size(100, scale), _size(11, scale, 3)
    demand = rng.integers(1, 30, n)
    capacity = max(30, int(demand.sum() / (vans - 1) * 1.04))
    data = {"n": n, "vans": vans, "capacity": capacity, "demand": demand}
    return data | {"distance": _distances(rng, n + 1)}


def windows(rng, scale):
    data = deliveries(rng, scale)
    opens = data["distance"][-1, :-1] + rng.integers(0, 4000, data["n"])
    return data | {"vans": 2 * data["vans"], "opens": opens, "closes": opens + 600, "service": 50}


def flowshop(rng, scale):
    n, m = _size(50, scale), _size(15, scale, 3)
    return {"n": n, "m": m, "duration": rng.integers(1, 100, (n, m))}


def jobshop(rng, scale):
    n, m = _size(20, scale, 3), _size(15, scale, 3)
    machine = rng.random((n, m)).argsort(axis=1) + 1
    return {"n": n, "m": m, "duration": rng.integers(1, 100, (n, m)), "machine": machine}


def flexible(rng, scale):
    shape = n, steps, m = _size(15, scale, 3), _size(10, scale, 2), _size(10, scale, 3)
    able = rng.random(shape).argsort(axis=2) < min(3, m - 1)
    return {"n": n, "steps": steps, "m": m, "duration": rng.integers(5, 50, shape) * able}


def projects(rng, scale):
    n = _size(120, scale)
    later = np.repeat(np.arange(n // 8 + 1, n), 2)
    data = {"n": n, "m": 4, "duration": rng.integers(1, 11, n), "capacity": rng.integers(15, 25, 4)}
    data["usage"] = rng.integers(1, 11, (4, n)) * (rng.random((4, n)) < 0.7)
    return data | {"precedes": np.column_stack([rng.integers(later), later]) + 1}


def tardiness(rng, scale):
    n = _size(60, scale)
    duration, setup = rng.integers(20, 100, n), _distances(rng, n, 30)
    due, weight = rng.integers(0, duration.sum(), n), rng.integers(1, 10, n)
    return {"n": n, "duration": duration, "due": due, "weight": weight, "setup": setup}


def assignment(rng, scale):
    shape = agents, tasks = _size(15, scale, 2), _size(300, scale)
    effort = rng.integers(1, 101, shape)
    data = {"agents": agents, "tasks": tasks, "cost": 111 - effort + rng.integers(-10, 11, shape)}
    return data | {"effort": effort, "capacity": effort.sum(axis=1) * 8 // 10 // agents + 20}


def packing(rng, scale):
    size = rng.integers(20, 101, _size(200, scale))
    return {"n": len(size), "bins": len(size) // 2 + 2, "capacity": 150, "size": size}


def colouring(rng, scale):
    n = _size(250, scale)
    return {"n": n, "colours": _size(25, scale, 6), "edge": _pairs(rng, n, 0.2)}


def facilities(rng, scale):
    sites, n = _size(40, scale, 3), _size(250, scale)
    demand = rng.integers(5, 36, n)
    capacity = rng.integers(2 * demand.sum(), 6 * demand.sum(), sites) // sites
    cost = _distances(rng, n + sites, 10)[:n, n:] * demand[:, None] + rng.integers(
        9, size=(n, sites)
    )
    data = {"sites": sites, "n": n, "rent": capacity + rng.integers(300, 900, sites)}
    return data | {"capacity": capacity, "demand": demand, "cost": cost}


def cover(rng, scale):
    n, elements = _size(3000, scale, 8), _size(400, scale)
    covers = [set((rng.permutation(n)[: max(3, n // 30)] + 1).tolist()) for _ in range(elements)]
    return {"n": n, "cost": rng.integers(20, 100, n), "covers": covers}


def cars(rng, scale):
    n, classes = _size(200, scale, 6), _size(24, scale, 3)
    most, among = np.array([1, 2, 1, 2, 1]), np.array([2, 3, 3, 5, 5])
    has = rng.random((classes, 5)).argsort(axis=0) < np.rint(classes * most / among)
    wanted = 1 + rng.multinomial(n - classes, [1 / classes] * classes)
    data = {"n": n, "classes": classes, "options": 5, "wanted": wanted, "has": has.astype(int)}
    return data | {"most": most, "among": among}


def exams(rng, scale):
    n, periods = _size(200, scale), _size(22, scale)
    students, pairs = rng.integers(10, 200, n), _pairs(rng, n, 0.14)
    data = {"n": n, "periods": periods, "seats": 200 + int(students.sum() * 1.1 / periods)}
    shared = np.column_stack([pairs, rng.geometric(0.2, len(pairs))])
    return data | {"students": students, "shared": shared}


def lots(rng, scale):
    shape = n, periods = _size(15, scale, 2), _size(20, scale, 3)
    demand = rng.integers(0, 60, shape) * (rng.random(shape) < 0.8)
    data = {"n": n, "periods": periods, "capacity": int(demand.sum(axis=0).max()), "demand": demand}
    return data | {"setup_cost": rng.integers(100, 600, n), "holding_cost": rng.integers(1, 4, n)}


def as_dzn(data):
    def text(value):
        if not isinstance(value, np.ndarray):
            return str(value)
        axes = "".join(f"1..{length}, " for length in value.shape)
        return f"array{value.ndim}d({axes}{value.ravel().tolist()})"

    return "".join(f"{name} = {text(value)};\n" for name, value in data.items())


def generate(kind, seed, scale=1.0):
    return as_dzn(globals()[kind](np.random.default_rng([seed, *kind.encode()]), scale))


def write_all(folder, seeds):
    for kind in sorted(path.name for path in MODELS.iterdir()):
        (folder / kind).mkdir(parents=True, exist_ok=True)
        for seed in seeds:
            (folder / kind / f"{seed}.dzn").write_text(generate(kind, seed))


if __name__ == "__main__":
    write_all(Path(sys.argv[1]), [int(seed) for seed in sys.argv[2:]] or [0])
