from cpoaco.pictures.progress import progress_of
from cpoaco.result import Result, Status


def test_a_first_bound_far_from_everything_else_is_left_out():
    stats = {"bounds": [(0.1, 13), (1.0, 1200), (2.0, 1435)]}
    result = Result(Status.FEASIBLE, 1825, {}, 3.0, [(0.2, 2300), (2.5, 1825)], stats)
    _, bound = progress_of(result).curves
    assert bound.points == [(1.0, 1200), (2.0, 1435)]
