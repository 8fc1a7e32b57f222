"""The scheduler on simulated subsolvers: no solver runs, and no clock."""

import heapq
from collections import Counter
from dataclasses import replace

import pytest

from cpoaco.search.scheduler import FairQueue, Outcome, Scheduler
from cpoaco.search.weights import Record, Role, RunState, least_share, weight

TEAM = {
    "fixed": Role.FIXED_SEARCH,
    "local": Role.LOCAL_SEARCH,
    "lns": Role.LNS,
    "portfolio": Role.PORTFOLIO,
}


def simulate(seconds, gains=lambda name, own_seconds: 0, cost=1000.0, team=TEAM, cores=1, **model):
    """The time that each has had. `gains` tells what one gains in a turn."""
    scheduler, spent = Scheduler(), Counter()
    state = replace(RunState(0.0, cost, gap=0.1, annotated=True), **model)
    while state.elapsed < seconds:
        name, length = scheduler.next_turn(team, state)
        spent[name] += length
        gain = gains(name, spent[name])
        elapsed = state.elapsed + length / cores
        improved_at = elapsed if gain else state.improved_at
        state = replace(
            state, elapsed=elapsed, improved_at=improved_at, cost=cost and state.cost - gain
        )
        scheduler.settle(name, team[name], Outcome(length, int(gain > 0), gain), state)
    return spent


def first_turns(state, count):
    scheduler, turns = Scheduler(), []
    for _ in range(count):
        team = TEAM | {"local": Role.READING}
        turns.append(turn := scheduler.next_turn(team, state))
        scheduler.settle(turn.name, team[turn.name], Outcome(turn.seconds), state)
        state = replace(state, elapsed=state.elapsed + turn.seconds)
    return turns


def test_nobody_ready_means_no_turn():
    assert Scheduler().next_turn({}, RunState(0.0)) is None


@pytest.mark.parametrize(("annotated", "first"), [(False, "local"), (True, "fixed")])
def test_on_a_large_model_the_fixed_search_goes_first_only_with_an_annotation(annotated, first):
    turns = first_turns(RunState(5.0, size_seconds=5.0, annotated=annotated), 4)
    assert turns[0] == (first, 2.0)
    assert ("fixed", 2.0) in turns


@pytest.mark.parametrize(("cost", "least", "most"), [(None, 0.35, 0.6), (1000.0, 0.1, 0.3)])
def test_an_annotated_model_is_read_in_haste_only_without_a_solution(cost, least, most):
    team = {"local": Role.READING, "portfolio": Role.PORTFOLIO}
    spent = simulate(8, cost=cost, team=team, size_seconds=4.0)
    assert least < spent["local"] / spent.total() < most


def test_on_a_large_model_a_local_search_that_leads_has_most_of_a_short_run():
    spent = simulate(40, lambda name, own: name == "local" and own < 9, size_seconds=8.0)
    assert spent["local"] > 0.8 * spent.total()


@pytest.mark.parametrize("needs", [5, 50])
def test_the_portfolio_of_a_large_model_takes_four_times_as_long_with_compiling(needs):
    compiling = 8.0
    searching = 4 * (compiling + needs) - compiling
    spent = simulate(searching, lambda name, _: name == "local", 1e6, size_seconds=compiling)
    # It may be a turn behind.
    assert spent["portfolio"] >= needs - max(0.4 * compiling, 0.02 * searching)


@pytest.mark.parametrize("gainer", ["local", "lns", "portfolio"])
def test_whoever_alone_gains_gets_most_of_the_time(gainer):
    assert simulate(30, lambda name, _: name == gainer)[gainer] > 18


@pytest.mark.parametrize("needs", [1, 5, 50, 500])
@pytest.mark.parametrize("others_gain", [False, True])
def test_what_the_portfolio_does_alone_it_has_done_in_four_times_the_time(needs, others_gain):
    """That holds also if a heuristic gains for a tenth of that time."""
    spent = simulate(
        4 * needs, lambda name, own: others_gain and name == "local" and own < needs / 10
    )
    assert spent["portfolio"] >= needs


@pytest.mark.parametrize("needs", [1, 5, 50, 500])
@pytest.mark.parametrize("gainer", [None, "local", "lns"])
def test_the_portfolio_has_about_a_quarter_of_the_time_though_another_keeps_gaining(needs, gainer):
    spent = simulate(4.5 * needs + 1, lambda name, _: name == gainer, cost=1e6)
    assert spent["portfolio"] >= needs


def test_an_lns_gets_its_turns_though_a_heuristic_keeps_gaining():
    assert simulate(30, lambda name, _: name == "local", cost=1e6)["lns"] > 1


def test_an_exact_lns_has_more_time_than_a_plain_one_until_only_that_gains():
    team = TEAM | {"exact": Role.EXACT_LNS}
    idle, gaining = (simulate(30, lambda name, _, n=n: name == n, team=team) for n in (None, "lns"))
    assert idle["exact"] > 1.5 * idle["lns"]
    assert gaining["lns"] > 3 * gaining["exact"]


@pytest.mark.parametrize("seconds", [20, 200, 2000])
@pytest.mark.parametrize("cost", [None, 1000.0])
def test_in_a_stall_the_portfolio_has_half_and_nobody_starves(seconds, cost):
    spent = simulate(seconds, cost=cost)
    assert spent["portfolio"] > seconds / 2
    assert min(spent[name] for name in TEAM) > seconds / 100


def test_a_local_search_that_has_long_stalled_leaves_the_time_to_a_proof():
    spent = simulate(60, lambda name, own: name == "local" and own < 0.5)
    assert spent["portfolio"] > 30


def test_a_local_search_keeps_its_time_through_a_round_without_gain():
    spent = simulate(30, lambda name, own: name == "local" and own < 8)
    assert spent["local"] > 20


def test_a_heuristic_that_lags_yields():
    state = RunState(10.0, 1000.0)
    level, behind = (Record(productive=5, cost=cost) for cost in (1000.0, 1100.0))
    assert weight(Role.LOCAL_SEARCH, behind, state) < weight(Role.LOCAL_SEARCH, level, state) / 10


def test_a_lag_does_not_count_in_the_first_rounds():
    level, behind = (Record(productive=0.3, cost=cost) for cost in (1000.0, 1300.0))
    weights = {weight(Role.LOCAL_SEARCH, each, RunState(2.0, 1000.0)) for each in (level, behind)}
    assert len(weights) == 1


@pytest.mark.parametrize("leader", ["tabu", "lns"])
def test_tabu_search_keeps_its_share_in_a_stall_only_while_it_has_the_best(leader):
    team = TEAM | {"tabu": Role.TABU}
    spent = simulate(30, lambda name, own: name == leader and own < 0.5, team=team)
    assert (spent["tabu"] > 12) == (leader == "tabu")


def test_the_fixed_search_yields_once_its_first_solution_is_late():
    fresh, late = (weight(Role.FIXED_SEARCH, Record(t, stalled=t), RunState(9.0)) for t in (0.5, 5))
    assert 0 < late < fresh / 2


def test_reading_does_not_count_as_a_stall():
    scheduler, state = Scheduler(), RunState(0.0)
    scheduler.next_turn({"local": Role.READING}, state)
    scheduler.settle("local", Role.READING, Outcome(5.0), state)
    assert (scheduler.records["local"].seconds, scheduler.records["local"].stalled) == (5, 0)


@pytest.mark.parametrize("needs", [1, 5, 50])
@pytest.mark.parametrize("annotated", [False, True])
def test_a_small_space_is_searched_to_its_end_though_another_keeps_gaining(needs, annotated):
    model = {"enumerable": True, "annotated": annotated}
    spent = simulate(4.5 * needs + 1, lambda name, _: name == "local", cost=1e6, **model)
    assert min(spent["fixed"], spent["portfolio"]) >= needs


def test_without_a_solution_restarts_come_early_and_the_portfolio_has_most_of_the_time():
    team = TEAM | {"restarts": Role.RESTARTS}
    del team["lns"]
    assert simulate(3, cost=None, team=team)["restarts"] >= 0.4
    assert simulate(20, cost=None, team=team)["portfolio"] > 12


def test_without_a_solution_the_local_search_keeps_a_third_on_a_plain_model():
    spent = simulate(20, cost=None, annotated=False)
    assert spent["local"] > 6 and spent["portfolio"] > 8


def test_a_compilation_that_drags_on_yields():
    state = RunState(10, size_seconds=1)
    usual, late = (weight(Role.LOADING, Record(seconds), state) for seconds in (1, 3))
    assert usual > 10 * late > 0


def test_the_queue_deals_out_time_in_proportion_to_the_weights():
    queue, turns = FairQueue(), Counter()
    for _ in range(1000):
        queue.charge(chosen := queue.choose({"a": 1, "b": 2, "c": 7}, 0.1), 0.1)
        turns[chosen] += 1
    assert turns == pytest.approx({"a": 100, "b": 200, "c": 700}, abs=1)


def test_a_weight_that_rises_counts_at_once_and_only_from_then_on():
    queue, turns = FairQueue(), []
    for rising in [0.001] * 100 + [1] * 10:
        turns.append(queue.choose({"a": 1, "b": rising}, 0.1))
        queue.charge(turns[-1], 0.1)
    assert (turns[:100].count("b"), turns[100:].count("b")) == (0, 5)


def test_a_long_turn_of_one_that_leaves_is_no_credit_for_the_others():
    queue = FairQueue()
    queue.charge(queue.choose({"once": 150, "a": 24, "b": 24}, 0.2), 8)
    queue.choose({"a": 24, "b": 24}, 0.2)
    assert queue.choose({"a": 0.25, "b": 8}, 0.2) == "b"


@pytest.mark.parametrize("cores", [1, 2, 8])
def test_a_least_share_is_one_of_the_time_of_all_cores(cores):
    spent = simulate(60, lambda name, _: name == "local", cost=1e6, cores=cores)
    assert spent["portfolio"] > 0.23 * spent.total()


@pytest.mark.parametrize("seconds", [1.5, 5, 12])
def test_the_bound_has_at_most_a_tenth_of_the_time_and_none_at_the_start(seconds):
    spent = simulate(seconds, team=TEAM | {"bounds": Role.BOUND})
    assert seconds / 10 - 0.25 < spent["bounds"] <= spent.total() / 10


@pytest.mark.parametrize(("compiling", "seconds"), [(3.0, 0.3), (40.0, 0.5)])
def test_a_long_compilation_earns_the_bound_little(compiling, seconds):
    state = RunState(compiling, cost=5, size_seconds=compiling)
    turn = Scheduler().next_turn({"local": Role.LOCAL_SEARCH, "bounds": Role.BOUND}, state)
    assert turn == ("bounds", pytest.approx(seconds))


def test_a_bound_that_does_not_rise_gets_less():
    assert simulate(100, team=TEAM | {"bounds": Role.BOUND})["bounds"] == pytest.approx(3, abs=0.3)


def test_the_bound_has_the_time_that_nobody_else_wants():
    assert Scheduler().next_turn({"bounds": Role.BOUND}, RunState(0.0, 5.0)).name == "bounds"


@pytest.mark.parametrize("needs", [1, 5, 50])
@pytest.mark.parametrize("cost", [None, 1e6])
def test_what_a_tuned_search_does_alone_it_has_done_in_four_times_the_time(needs, cost):
    team = {"tuned": Role.TUNED_SEARCH} | TEAM | {"tabu": Role.TABU, "bounds": Role.BOUND}
    del team["fixed"]
    spent = simulate(4 * needs, lambda name, _: bool(cost) and name == "tabu", cost, team)
    assert spent["tuned"] >= needs


def simulate_cores(cores, gainer, seconds=15):
    """Turns overlap, and a subsolver is ready only while it can use a further core."""
    alone = {"tuned": Role.TUNED_SEARCH, "restarts": Role.RESTARTS, "bounds": Role.BOUND}
    roles = alone | TEAM | {"exact": Role.EXACT_LNS}
    del roles["fixed"]
    room = {name: 1 if name in alone else cores for name in roles}
    scheduler, spent, running = Scheduler(), Counter(), []
    state = RunState(0.0, 1e6, gap=0.1, annotated=True)
    while state.elapsed < seconds:
        while len(running) < cores:
            ready = {name: role for name, role in roles.items() if room[name]}
            name, length = scheduler.next_turn(ready, state)
            room[name] -= 1
            heapq.heappush(running, (state.elapsed + length, name, length))
        now, name, length = heapq.heappop(running)
        room[name] += 1
        spent[name] += length
        gain = int(name == gainer)
        improved_at = now if gain else state.improved_at
        state = replace(state, elapsed=now, cost=state.cost - gain, improved_at=improved_at)
        scheduler.settle(name, roles[name], Outcome(length, gain, gain), state)
    return spent


@pytest.mark.parametrize("cores", [8, 32])
@pytest.mark.parametrize("gainer", ["local", "exact", "portfolio"])
def test_on_many_cores_whoever_gains_has_most_of_them_and_nobody_starves(cores, gainer):
    spent = simulate_cores(cores, gainer)
    assert spent[gainer] > 0.35 * spent.total()
    assert spent["portfolio"] > 0.23 * spent.total()
    # A search in one thread has a core to itself, and the bound as much as it has on one core.
    assert spent["tuned"] > 14
    assert spent["bounds"] > 0.02 * spent.total()
    assert min(spent["lns"], spent["exact"], spent["local"]) > 0


@pytest.mark.parametrize("cores", [8, 32])
def test_on_many_cores_a_stall_spreads_the_time(cores):
    spent = simulate_cores(cores, None)
    assert min(spent[name] for name in ("local", "lns", "exact")) > 0.01 * spent.total()
    assert spent["portfolio"] > 0.4 * spent.total()


def test_the_models_own_search_has_the_first_second_unless_there_is_a_solution():
    team = TEAM | {"local": Role.READING, "analysis": Role.ANALYSIS}
    assert simulate(1, cost=None, team=team).keys() == {"fixed"}
    assert simulate(1, team=team)["fixed"] < 0.3


@pytest.mark.parametrize(("stalled", "share"), [(1, 0.35), (5, 0)])
def test_a_local_search_that_lags_keeps_a_share_while_it_improves(stalled, share):
    record = Record(stalled=stalled, productive=2, cost=1500)
    assert least_share(Role.LOCAL_SEARCH, record, RunState(9, cost=1000)) == share


def test_least_shares_that_add_up_to_all_the_time_leave_turns_for_an_lns():
    team = {
        "highs": Role.BRANCH_AND_CUT,
        "local": Role.LOCAL_SEARCH,
        "portfolio": Role.PORTFOLIO,
        "exact": Role.EXACT_LNS,
    }
    spent = simulate(30, lambda name, _: name != "portfolio", 1e6, team, annotated=False)
    assert spent["exact"] > 0.5
