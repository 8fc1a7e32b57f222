"""Seeded data for the models in `rich/`: python benchmarks/rich_generators.py FOLDER [SEED ...]"""

import sys
from pathlib import Path

import numpy as np

from generators import as_dzn


def _from_zero(values):
    return f"array1d(0..{len(values) - 1}, {values.tolist()})"


def _places(rng, count):
    """The first lies in the middle."""
    return np.vstack([[50, 50], rng.integers(0, 101, (count - 1, 2))])


def pdptw(rng):
    """Each request can be served by a vehicle of its own, so there is a solution."""
    n, day, service = 120, 900, 10
    places, loads = _places(rng, n + 1), rng.integers(5, 30, n // 2)
    pickup, delivery = np.arange(1, n, 2), np.arange(2, n + 1, 2)
    reach = np.zeros(n + 1, int)
    reach[pickup] = rng.integers(75, 550, n // 2)
    legs = np.linalg.norm(places[pickup] - places[delivery], axis=1)
    reach[delivery] = reach[pickup] + service + np.ceil(legs) + rng.integers(0, 60, n // 2)
    demand = np.zeros(n + 1, int)
    demand[pickup], demand[delivery] = loads, -loads
    is_stop = np.arange(n + 1) > 0
    arrays = {"x": places[:, 0], "y": places[:, 1], "demand": demand, "service": service * is_stop}
    arrays |= {"opens": (reach - 50) * is_stop, "closes": np.where(is_stop, reach + 40, day)}
    data = {"n": n, "vehicles": 25, "capacity": 100, "pickup": pickup, "delivery": delivery}
    return data | {name: _from_zero(values) for name, values in arrays.items()}


def depots(rng):
    n, homes, vehicles = 150, 4, 20
    places = np.vstack([rng.random((n, 2)) * 160 - 80, rng.random((homes, 2)) * 80 - 40]).round(2)
    is_stop, opens = np.arange(n + homes) < n, rng.integers(80, 450, n + homes)
    return {
        "n": n,
        "depots": homes,
        "vehicles": vehicles,
        "capacity": 180,
        "longest_shift": 460,
        "home": n + 1 + np.arange(vehicles) % homes,
        "x": places[:, 0],
        "y": places[:, 1],
        "demand": rng.integers(1, 26, n + homes) * is_stop,
        "service": rng.integers(1, 26, n + homes) * is_stop,
        "opens": opens * is_stop,
        "closes": np.where(is_stop, opens + rng.integers(90, 180, n + homes), 1000),
    }


def prizes(rng):
    n = 150
    places = _places(rng, n + 2).astype(float)
    data = {"n": n, "members": 3, "limit": 180.0, "prize": rng.integers(1, 30, n)}
    return data | {"x": _from_zero(places[:, 0]), "y": _from_zero(places[:, 1])}


def strips(rng):
    width, height = rng.integers(5, 60, (2, 100))
    return {"n_pieces": len(width), "strip_width": 200, "width": width, "height": height}


def frequencies(rng):
    links, pairs, spacing = 200, 1200, 238
    first = rng.integers(0, links, pairs)
    second = (first + rng.integers(2, 24, pairs)) % links
    lower = 16 + 14 * np.arange(16)
    return {
        "n_links": links,
        "n_bands": 1,
        "allowed": [{*lower.tolist(), *(lower + spacing).tolist()}],
        "band": np.ones(links, int),
        "n_duplex": links // 2,
        "outward": np.arange(1, links, 2),
        "back": np.arange(2, links + 1, 2),
        "spacing": np.full(links // 2, spacing),
        "n_pairs": pairs,
        "first": first + 1,
        "second": second + 1,
        "separation": rng.integers(5, 180, pairs),
        "cost": 10 ** rng.integers(0, 4, pairs),
    }


def machines(rng):
    jobs, lines, families = 80, 5, 8
    runtime = rng.integers(20, 120, (jobs, lines)) * (rng.random((jobs, lines)).argsort() < 3)
    release = rng.integers(0, 700, jobs)
    data = {
        "JOB": f"anon_enum({jobs})",
        "LINE": f"anon_enum({lines})",
        "FAMILY": f"anon_enum({families})",
        "horizon": 4000,
        "family": f"[to_enum(FAMILY, f) | f in {rng.integers(1, families + 1, jobs).tolist()}]",
        "release": release.tolist(),
        "due": (release + rng.integers(60, 300, jobs)).tolist(),
        "weight": rng.integers(1, 6, jobs).tolist(),
    }
    changeover = rng.integers(10, 60, (families, families)) * (1 - np.eye(families, dtype=int))
    data["runtime"] = f"array2d(JOB, LINE, {runtime.ravel().tolist()})"
    return data | {"changeover": f"array2d(FAMILY, FAMILY, {changeover.ravel().tolist()})"}


def tournament(rng):
    places = rng.random((10, 2)) * 1000
    distance = np.linalg.norm(places[:, None] - places, axis=2).round().astype(int)
    return {"n_teams": len(places), "distance": distance}


if __name__ == "__main__":
    for kind in (pdptw, depots, prizes, strips, frequencies, machines, tournament):
        (folder := Path(sys.argv[1], kind.__name__)).mkdir(parents=True, exist_ok=True)
        for seed in map(int, sys.argv[2:]):
            data = kind(np.random.default_rng([seed, *kind.__name__.encode()]))
            (folder / f"{seed}.dzn").write_text(as_dzn(data))
