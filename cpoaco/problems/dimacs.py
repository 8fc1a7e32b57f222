"""DIMACS graphs. A `.clq` file asks for a clique: an independent set of the complement."""

import re
from pathlib import Path

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.errors import InputError
from cpoaco.files import read_text
from cpoaco.problems.instance import Instance
from cpoaco.problems.numbers import numbered_lines

_MOST_VERTICES = 1_000_000
# The complement of a sparse graph grows with the square of this.
_MOST_CLIQUE_VERTICES = 5_000

_HEADER = re.compile(r"p\s+[a-z]+\s+([0-9]{1,18})\s+([0-9]{1,18})")
_EDGE = re.compile(r"e\s+([0-9]{1,18})\s+([0-9]{1,18})")


def read(path: Path) -> list[Instance]:
    clique = path.suffix.lower() == ".clq"
    lines = [line for line in numbered_lines(read_text(path, lenient=True)) if line[1][0] != "c"]
    if not lines or not (header := _HEADER.fullmatch(lines[0][1])):
        raise InputError(f"{path}: expected the header 'p edge VERTICES EDGES' before the edges")
    n, announced = int(header[1]), int(header[2])
    most = _MOST_CLIQUE_VERTICES if clique else _MOST_VERTICES
    if not 1 <= n <= most:
        raise InputError(f"{path}:{lines[0][0]}: {n} vertices; the limit is 1 to {most}")
    pairs = np.array([_edge(path, *line, n) for line in lines[1:]], dtype=np.int64).reshape(-1, 2)
    edges = np.unique((pairs.min(axis=1) - 1) * n + pairs.max(axis=1) - 1)
    # Some files list each edge in both directions, and count it once or twice.
    if announced != len(pairs) and not announced == len(edges) == len(pairs) / 2:
        raise InputError(f"{path}: the header announces {announced} edges, but {len(pairs)} follow")
    u, v = np.divmod(_complement(edges, n) if clique else edges, n)
    return [
        Instance(path.name if clique else path.stem, {"n": n, "m": len(u), "u": u + 1, "v": v + 1})
    ]


def _edge(path: Path, at: int, line: str, n: int) -> tuple[int, int]:
    if not (edge := _EDGE.fullmatch(line)):
        raise InputError(f"{path}:{at}: expected an edge 'e U V', not {line[:40]!r}")
    u, v = int(edge[1]), int(edge[2])
    if not (1 <= u <= n and 1 <= v <= n):
        raise InputError(f"{path}:{at}: the edge {u} {v} has a vertex outside 1..{n}")
    if u == v:
        raise InputError(f"{path}:{at}: the edge joins vertex {u} to itself")
    return u, v


def _complement(edges: Ints, n: int) -> Ints:
    absent = np.triu(np.ones((n, n), dtype=bool), 1).ravel()
    absent[edges] = False
    return np.flatnonzero(absent)
