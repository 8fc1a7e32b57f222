import pytest

from cpoaco.arguments import source_of
from cpoaco.exporting import Exporter
from cpoaco.pictures.page import plans_of
from cpoaco.planning.reading import SolutionReader
from cpoaco.result import Result, Status


@pytest.fixture
def given():
    """A result with a solution that no solver had to find."""

    def result(model, **solution):
        source = source_of(None, f'include "globals.mzn";\n{model}', (), None, (), ())
        reader = SolutionReader(source, "gecode")
        known = {"_reader": reader, "_exporter": Exporter(reader)}
        return Result(Status.FEASIBLE, None, solution, 1.0, [], {}, **known)

    return result


@pytest.fixture
def pictures(given):
    def drawn(model, **solution):
        result = given(model, **solution)
        (plan,) = plans_of(result, result._reader)
        assert plan.remarks == []
        return plan.pictures

    return drawn
