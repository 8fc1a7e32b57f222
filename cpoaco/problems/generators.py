"""Seeded generators. `python -m cpoaco.problems.generators FOLDER` writes the shipped instances."""

import itertools
import math
import sys
from collections.abc import Iterable
from pathlib import Path
from random import Random


def _rows(rows: Iterable[Iterable[object]]) -> str:
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def chu_beasley(n: int, m: int, count: int, seed: int, tightness: float = 0.25) -> str:
    """Knapsacks whose profits follow their weights (Chu and Beasley, 1998), as in OR-Library."""
    rng, text = Random(seed), f"{count}\n"
    for _ in range(count):
        weights = [[rng.randint(1, 1000) for _ in range(n)] for _ in range(m)]
        profits = [sum(column) // m + rng.randint(0, 500) for column in zip(*weights, strict=True)]
        capacities = [int(tightness * sum(row)) for row in weights]
        text += _rows([(n, m, 0), profits, *weights, capacities])
    return text


def taillard(n: int, seed: int) -> str:
    """Two symmetric matrices, uniform in 0..99 (Taillard, 1991), as in QAPLIB."""
    rng, text = Random(seed), f"{n}\n"
    for _ in range(2):
        matrix = [[0] * n for _ in range(n)]
        for i, j in itertools.combinations(range(n), 2):
            matrix[i][j] = matrix[j][i] = rng.randint(0, 99)
        text += "\n" + _rows(matrix)
    return text


def model_rb(cliques: int, seed: int) -> str:
    """A DIMACS graph by Model RB (Xu et al., 2007), whose largest independent set is `cliques`.

    No set has two vertices of one clique, and one planted vertex of each is spared all other edges.
    """
    rng, alpha, tightness = Random(seed), 0.8, 0.25
    size = round(cliques**alpha)
    groups = [range(k * size + 1, (k + 1) * size + 1) for k in range(cliques)]
    planted = {rng.choice(group) for group in groups}
    edges = {pair for group in groups for pair in itertools.combinations(group, 2)}
    for _ in range(round(-alpha / math.log(1 - tightness) * cliques * math.log(cliques))):
        first, second = sorted(rng.sample(range(cliques), 2))
        pairs = itertools.product(groups[first], groups[second])
        allowed = [pair for pair in pairs if not planted.issuperset(pair)]
        edges.update(rng.sample(allowed, round(tightness * size * size)))
    return _rows([("p edge", cliques * size, len(edges)), *(("e", *e) for e in sorted(edges))])


def shipped() -> dict[str, str]:
    return {
        "mkp-3x15.txt": chu_beasley(15, 3, count=3, seed=1),
        "mkp-5x60.txt": chu_beasley(60, 5, count=6, seed=2),
        "qap-7.dat": taillard(7, seed=3),
        "qap-12.dat": taillard(12, seed=4),
        "rb-8.mis": model_rb(8, seed=5),
        "rb-20.mis": model_rb(20, seed=6),
    }


if __name__ == "__main__":
    for name, content in shipped().items():
        Path(sys.argv[1], name).write_text(content, encoding="utf-8")
