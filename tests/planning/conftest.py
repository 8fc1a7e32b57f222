import itertools

import pytest

MODEL = """enum Person = {Ann, Bob, Cy};
array[Person] of var 0..3: hours;
var bool: night;
var int: cost = 3 * hours[Ann] + 2 * hours[Bob] + 4 * hours[Cy] + night;
constraint :: "cover" sum(hours) >= 5;
constraint hours[Bob] = 3 -> night;
solve minimize cost;
"""


class Shifts:
    """A small model, and all its solutions as (Ann, Bob, Cy, night)."""

    def __init__(self, path):
        self.path = path
        points = itertools.product(range(4), range(4), range(4), (False, True))
        self.plans = [p for p in points if sum(p[:3]) >= 5 and (p[1] < 3 or p[3])]

    @staticmethod
    def cost(plan):
        return 3 * plan[0] + 2 * plan[1] + 4 * plan[2] + plan[3]

    @staticmethod
    def plan(solution):
        return (*solution["hours"], solution["night"])


@pytest.fixture
def shifts(write):
    return Shifts(write(MODEL))
