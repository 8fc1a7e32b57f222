"""The complete search of `cp` and `cpo-aco` around the best solution."""

from dataclasses import replace

import numpy as np
import pytest

import cpoaco
from cpoaco.colony.sampling import put_first
from cpoaco.search.state import Search
from cpoaco.solvers.answer import Answer
from cpoaco.solvers.cpsat.backend import CpSatBackend
from cpoaco.solvers.source import SourceBackend
from support import optimum, random_data

KNAPSACK = random_data("mkp", 3, n=14)


def test_the_other_values_keep_their_order():
    preferences = np.array([[[2, 0, 1], [0, 1, 2]], [[1, 2, 0], [2, 1, 0]]])
    assert put_first(preferences, np.array([1, 0])).tolist() == [
        [[1, 2, 0], [0, 1, 2]],
        [[1, 2, 0], [0, 2, 1]],
    ]


@pytest.fixture
def calls(monkeypatch):
    """For each call of the complete search, whether it starts with the best solution's values."""
    seen, ask = [], Search.ask

    def watched(search, request, backend=None, *rest):
        if request.restarts:
            best = backend.decisions.slots(search.bounds.best.values)
            seen.append(bool((request.order.preferences[:, :, 0] == best).all()))
        if request.limits.enough == 0 and not isinstance(backend, SourceBackend):
            # On so small a model, the solver might finish before it could be stopped.
            request = replace(request, goal="any")
        return ask(search, request, backend, *rest)

    monkeypatch.setattr(Search, "ask", watched)
    return seen


def solve(method, solver="gecode", **parameters):
    if method == "cpo-aco":
        parameters |= {"ants": 1, "max_cycles": 1}
    options = {"method": method, "solver": solver, "parameters": parameters, "time_limit": 120}
    result = cpoaco.solve("mkp", KNAPSACK, **options)
    assert (result.status, result.objective) == ("optimal", optimum("mkp", KNAPSACK))
    assert "fallback" not in result.stats


@pytest.mark.parametrize("method", ["cp", "cpo-aco"])
def test_each_better_solution_leads_the_next_call_and_the_optimum_is_proved(method, calls):
    solve(method, best_first=True)
    assert len(calls) > 1
    assert all(calls)


def test_the_minizinc_engine_follows_it_too(calls):
    solve("cpo-aco", engine="minizinc", best_first=True)
    assert set(calls) == {True}


def test_cp_sat_gets_the_best_solution_and_is_called_again_if_it_stops_early(calls, monkeypatch):
    real = CpSatBackend.solve
    monkeypatch.setattr(
        CpSatBackend, "solve", lambda *given: real(*given) if calls[1:] else Answer()
    )
    solve("cpo-aco", "cp-sat", best_first=True)
    assert calls == [True, True]


@pytest.mark.parametrize("method", ["cp", "cpo-aco"])
def test_by_default_one_value_order_serves_to_the_end(method, calls):
    solve(method)
    assert calls == [False]
