"""The best solution and the bound, without a solver."""

import math

from cpoaco.search.incumbent import Incumbent
from cpoaco.search.proofs import Proofs
from cpoaco.solvers.answer import Solution


def test_the_bound_falls_back_on_what_the_others_have_proved():
    proofs = Proofs()
    for seconds, (bound, prover) in enumerate([(3, "a"), (9, "b"), (5, "a"), (4, "a")]):
        proofs.add(bound, prover, seconds)
    assert (proofs.bound, proofs.refuted_by(5), proofs.refuted_by(9)) == (9, ["b"], [])
    proofs.distrust("b")
    proofs.add(20, "b", 9)
    assert (proofs.bound, proofs.trace) == (5, [(0, 3)])
    proofs.distrust("a")
    assert (proofs.bound, proofs.trace) == (-math.inf, [])


def test_a_long_call_does_not_crowd_out_the_spares_of_earlier_ones():
    incumbent, costs = Incumbent(), []
    incumbent.improve(Solution(1000, call=1), 0, "first")
    for cost in range(999, 0, -1):
        incumbent.improve(Solution(cost, call=2), 1, "second")
    while best := incumbent.best:
        assert incumbent.trace[-1].cost == best.cost
        costs.append(best.cost)
        incumbent.drop(best)
    assert (costs, incumbent.trace) == ([1, 2, 3, 1000], [])
