import numpy as np
import pytest

from cpoaco.colony.adaptation import Bandit, Share
from cpoaco.colony.freeing import Freeing, chances


def test_a_bandit_follows_the_option_that_pays_when_that_changes():
    bandit = Bandit("abc", np.random.default_rng(0))
    for paying in "bc":
        chosen = []
        for _ in range(300):
            chosen.append(bandit.choose())
            bandit.reward(chosen[-1], 0.7 * (chosen[-1] == paying))
        assert chosen[-100:].count(paying) > 70


@pytest.mark.parametrize(("start", "haste"), [(0.9, 1), (0.01, 20)])
def test_the_share_settles_where_the_effort_meets_its_target(start, haste):
    share = Share(start, target=0.25, haste=haste)
    for _ in range(60):
        share.observe(share.value**2)
    assert share.value == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("count", [10, 25, 70])
def test_chances_free_about_the_count_and_the_doubtful_first(count):
    odds = chances(np.arange(100.0)[::-1], count)
    assert odds.sum() == pytest.approx(count, rel=0.1)
    assert (np.diff(odds) >= 0).all()


def test_the_graph_keeps_to_one_component_while_it_can():
    freeing = Freeing(12, [range(6), range(6, 12)], np.random.default_rng(0))
    for _ in range(20):
        assert sorted(freeing.by_graph(6)) in (list(range(6)), list(range(6, 12)))
    assert sorted(freeing.by_graph(12)) == list(range(12))
