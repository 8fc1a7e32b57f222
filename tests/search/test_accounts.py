"""A run's account of who spent its time and who found its solutions."""

from collections import Counter

import pytest

import cpoaco
from cpoaco.methods.aco_lns.complete import CompleteSearch
from cpoaco.search.bounds import SharedBounds
from support import INSTANCES

QAP = "qap", INSTANCES / "qap-7.dat"


def counted(accounts):
    return +Counter({name: own["solutions"] for name, own in accounts.items()})


def test_solutions_that_are_read_after_a_subsolvers_last_turn_count_for_it(monkeypatch):
    held, offer, close = [], SharedBounds.offer, CompleteSearch.close

    def hold_back(bounds, *found):
        held.append((bounds, *found))
        bounds._clock.stop()

    def close_and_deliver(subsolver):
        close(subsolver)
        while held:
            offer(*held.pop(0))

    monkeypatch.setattr(SharedBounds, "offer", hold_back)
    monkeypatch.setattr(CompleteSearch, "close", close_and_deliver)
    stats = cpoaco.solve(*QAP, solver="gecode", parameters={"local_search": False}).stats
    assert stats["finders"]
    assert counted(stats["players"]) == Counter(stats["finders"])


def test_the_phases_of_cpo_aco_have_its_solutions_and_add_up_to_its_time():
    result = cpoaco.solve(*QAP, method="cpo-aco", parameters={"ants": 1, "max_cycles": 1})
    phases, finders = result.stats["phases"], result.stats["finders"]
    assert (finders[0], finders[-1]) == ("phase 1", "phase 2")
    assert counted(phases) == Counter(finders)
    assert phases["compiling"]["seconds"] > 0
    assert sum(own["seconds"] for own in phases.values()) == pytest.approx(result.seconds, rel=0.2)
    assert "fallback" not in result.stats


def test_a_model_that_leaves_the_ants_nothing_to_do_counts_as_a_fallback():
    model = "var set of 1..3: s; solve maximize card(s);"
    assert cpoaco.solve(model_text=model, method="cpo-aco").stats["fallback"]
