"""OR-Library's multidimensional knapsack files."""

import re
from pathlib import Path

import numpy as np

from cpoaco.errors import InputError
from cpoaco.files import read_text
from cpoaco.problems.instance import Instance
from cpoaco.problems.numbers import Numbers, numbered_lines

_TITLE = re.compile(r"problem\s+(\S+?)(?:\.dat)?", re.IGNORECASE)
_ANNOUNCED = re.compile(r"collection\s+of\s+(\d{1,9})\s")


def read(path: Path) -> list[Instance]:
    text = re.sub(r"//.*", "", read_text(path, lenient=True))
    lines = [line for line in numbered_lines(text) if line[1].strip("+")]
    if not lines:
        raise InputError(f"{path}: the file is empty")
    if any(_TITLE.fullmatch(line) for _, line in lines):
        return _titled(path, lines)
    numbers, header = Numbers(path, lines), len(lines[0][1].split())
    # One instance may stand alone; the length of its header tells the two layouts apart.
    if header == 2:
        instances = [_capacities_first(numbers, path.stem)]
    elif header == 3:
        instances = [_capacities_last(numbers, path.stem, None)]
    else:
        count = numbers.size("the number of instances")
        instances = [
            _capacities_last(numbers, path.stem, index if count > 1 else None)
            for index in range(count)
        ]
    numbers.finish()
    return instances


def _titled(path: Path, lines: list[tuple[int, str]]) -> list[Instance]:
    """The layout of `mknap2`: prose, then each instance under `problem NAME`."""
    titles = [
        (at, found[1]) for at, line in enumerate(lines) if (found := _TITLE.fullmatch(line[1]))
    ]
    instances = []
    for (start, name), end in zip(titles, [at for at, _ in titles[1:]] + [len(lines)], strict=True):
        numbers = Numbers(path, lines[start + 1 : end])
        instances.append(_capacities_first(numbers, name.lower()))
        numbers.finish()
    announced = _ANNOUNCED.search(" ".join(line for _, line in lines[: titles[0][0]]))
    if announced and int(announced[1]) != len(instances):
        raise InputError(f"{path}: announces {announced[1]} instances but holds {len(instances)}")
    return instances


def _capacities_last(numbers: Numbers, name: str, index: int | None) -> Instance:
    n, m = numbers.size("the number of objects"), numbers.size("the number of resources")
    numbers.words(1, "the optimum")
    if index is not None:
        # Chu and Beasley's instances go by their size.
        name = f"{m}.{n}-{index:02}" if name.startswith("mknapcb") else f"{name}-{index:02}"
    profits = numbers.words(n, f"the profits of {name}")
    weights = numbers.words(m * n, f"the weights of {name}")
    capacities = numbers.words(m, f"the capacities of {name}")
    return _instance(numbers, name, profits, weights, capacities)


def _capacities_first(numbers: Numbers, name: str) -> Instance:
    m, n = numbers.size(f"the resources of {name}"), numbers.size(f"the objects of {name}")
    profits = numbers.words(n, f"the profits of {name}")
    capacities = numbers.words(m, f"the capacities of {name}")
    weights = numbers.words(m * n, f"the weights of {name}")
    numbers.words(1, f"the optimum of {name}")
    return _instance(numbers, name, profits, weights, capacities)


def _instance(
    numbers: Numbers, name: str, profits: list[str], weights: list[str], capacities: list[str]
) -> Instance:
    n, m = len(profits), len(capacities)
    profit, scale = numbers.scaled(profits)
    weight, capacity = np.split(numbers.scaled(weights + capacities)[0], [m * n])
    data = {"profit": profit, "weight": weight.reshape(m, n), "capacity": capacity}
    return Instance(name, {"n": n, "m": m, **data}, scale)
