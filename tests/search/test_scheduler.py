"""The scheduler on simulated subsolvers: no solver runs, and no clock."""

from collections import Counter
from dataclasses import replace

import pytest

from cpoaco.search.scheduler import Account, Outcome, Role, Scheduler, Standing, claim

TEAM = {
    "own": Role.OWN_SEARCH,
    "local": Role.LOCAL_SEARCH,
    "lns": Role.LNS,
    "mix": Role.MIX,
}


def simulate(seconds, gains=lambda name, own_seconds: 0, cost=1000.0, team=TEAM):
    """The time that each has had. `gains` tells what one gains in a turn."""
    scheduler, spent = Scheduler(), Counter()
    standing = Standing(0.0, cost, gap=0.1, annotated=True)
    while standing.elapsed < seconds:
        name, length = scheduler.next_turn(team, standing)
        spent[name] += length
        gain = gains(name, spent[name])
        elapsed = standing.elapsed + length
        improved_at = elapsed if gain else standing.improved_at
        standing = replace(
            standing, elapsed=elapsed, improved_at=improved_at, cost=cost and standing.cost - gain
        )
        scheduler.settle(name, team[name], Outcome(length, int(gain > 0), gain), standing)
    return spent


def first_turns(standing, count):
    scheduler, turns = Scheduler(), []
    for _ in range(count):
        team = TEAM | {"local": Role.BUILDING}
        turns.append(turn := scheduler.next_turn(team, standing))
        scheduler.settle(turn.name, team[turn.name], Outcome(turn.seconds), standing)
        standing = replace(standing, elapsed=standing.elapsed + turn.seconds)
    return turns


def test_nobody_ready_means_no_turn():
    assert Scheduler().next_turn({}, Standing(0.0)) is None


@pytest.mark.parametrize(("annotated", "second"), [(False, "local"), (True, "mix")])
def test_on_a_large_model_the_own_search_goes_first_and_has_time_to_load_it(annotated, second):
    turns = first_turns(Standing(5.0, compile_seconds=5.0, annotated=annotated), 2)
    assert turns == [("own", 2.0), (second, 2.0)]


@pytest.mark.parametrize("gainer", ["local", "lns", "mix"])
def test_whoever_alone_gains_gets_most_of_the_time(gainer):
    assert simulate(30, lambda name, _: name == gainer)[gainer] > 18


@pytest.mark.parametrize("needs", [1, 5, 50, 500])
@pytest.mark.parametrize("others_gain", [False, True])
def test_what_the_mix_does_alone_it_has_done_in_four_times_the_time(needs, others_gain):
    """That holds also if a heuristic gains for a tenth of that time."""
    spent = simulate(
        4 * needs, lambda name, own: others_gain and name == "local" and own < needs / 10
    )
    assert spent["mix"] >= needs


@pytest.mark.parametrize("needs", [1, 5, 50, 500])
@pytest.mark.parametrize("gainer", [None, "local", "lns"])
def test_the_mix_has_about_a_quarter_of_the_time_though_another_keeps_gaining(needs, gainer):
    spent = simulate(4.5 * needs + 1, lambda name, _: name == gainer, cost=1e6)
    assert spent["mix"] >= needs


def test_an_lns_gets_its_turns_though_a_heuristic_keeps_gaining():
    assert simulate(30, lambda name, _: name == "local", cost=1e6)["lns"] > 1


def test_an_exact_lns_has_more_time_than_a_plain_one_until_only_that_gains():
    team = TEAM | {"exact": Role.EXACT_LNS}
    idle, gaining = (simulate(30, lambda name, _, n=n: name == n, team=team) for n in (None, "lns"))
    assert idle["exact"] > 1.5 * idle["lns"]
    assert gaining["lns"] > 3 * gaining["exact"]


@pytest.mark.parametrize("seconds", [20, 200, 2000])
@pytest.mark.parametrize("cost", [None, 1000.0])
def test_in_a_stall_the_mix_has_half_and_nobody_starves(seconds, cost):
    spent = simulate(seconds, cost=cost)
    assert spent["mix"] > seconds / 2
    assert min(spent[name] for name in TEAM) > seconds / 100


def test_a_local_search_that_has_long_stalled_leaves_the_time_to_a_proof():
    spent = simulate(60, lambda name, own: name == "local" and own < 0.5)
    assert spent["mix"] > 30


def test_a_local_search_keeps_its_time_through_a_round_without_gain():
    spent = simulate(30, lambda name, own: name == "local" and own < 8)
    assert spent["local"] > 20


def test_a_heuristic_that_lags_yields():
    standing = Standing(10.0, 1000.0)
    level, behind = (Account(fruitful=5, cost=cost) for cost in (1000.0, 1100.0))
    assert (
        claim(Role.LOCAL_SEARCH, behind, standing) < claim(Role.LOCAL_SEARCH, level, standing) / 10
    )


def test_a_lag_does_not_count_in_the_first_rounds():
    level, behind = (Account(fruitful=0.3, cost=cost) for cost in (1000.0, 1300.0))
    claims = {claim(Role.LOCAL_SEARCH, each, Standing(2.0, 1000.0)) for each in (level, behind)}
    assert len(claims) == 1


@pytest.mark.parametrize("leader", ["tabu", "lns"])
def test_tabu_search_keeps_its_share_in_a_stall_only_while_it_has_the_best(leader):
    team = TEAM | {"tabu": Role.TABU}
    spent = simulate(30, lambda name, own: name == leader and own < 0.5, team=team)
    assert (spent["tabu"] > 12) == (leader == "tabu")


def test_the_own_search_yields_once_its_first_solution_is_late():
    fresh, late = (claim(Role.OWN_SEARCH, Account(t, fruitless=t), Standing(9.0)) for t in (0.5, 5))
    assert 0 < late < fresh / 2


def test_building_does_not_count_as_a_stall():
    scheduler, standing = Scheduler(), Standing(0.0)
    scheduler.next_turn({"local": Role.BUILDING}, standing)
    scheduler.settle("local", Role.BUILDING, Outcome(5.0), standing)
    assert (scheduler.accounts["local"].seconds, scheduler.accounts["local"].fruitless) == (5, 0)


def test_a_model_that_is_slow_to_read_does_not_hold_up_the_solvers():
    standing = Standing(10, cost=5, compile_seconds=0.2)
    early, late = (claim(Role.BUILDING, Account(seconds), standing) for seconds in (1, 4))
    assert early > claim(Role.MIX, Account(9), standing) > late
