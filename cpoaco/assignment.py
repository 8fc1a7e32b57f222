"""The linear assignment problem, which gives both a first solution and a bound."""

from cpoaco.arrays import Floats, Ints

# SciPy's solver cannot be interrupted. With so many columns it takes up to about half a second.
MOST_COLUMNS = 1_200


def cheapest_assignment(costs: Floats) -> Ints | None:
    """A column of its own for each row. None if the infinite costs allow none."""
    # The import takes a third of a second, which most runs can do without.
    from scipy.optimize import linear_sum_assignment

    try:
        return linear_sum_assignment(costs)[1]
    except ValueError:
        return None
