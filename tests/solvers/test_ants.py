from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

from cpoaco.colony.sampling import sample
from cpoaco.solvers.loading import ENGINES
from cpoaco.solvers.request import AntOrder, Limits, Request, Restarts, SimpleOrder
from support import random_data, searching

ODD_DOMAINS = """
array[-1..0, 2..3] of var {-4, 0, 1, 7}: x; var bool: b; var 0..100000: t;
constraint x[-1, 2] != x[0, 3] /\\ (b -> x[0, 2] > x[-1, 3]) /\\ t >= 9000 * x[0, 3];
solve minimize t + sum(x) - 3 * b;
"""


def engine_of(search, name="flatzinc"):
    return ENGINES[name](search.lead, search.clock.deadline)


def build(search, engine, preferences, order, watch=range(0)):
    ants = AntOrder(preferences, [order], watch=watch)
    request = Request(ants, goal="each ant", limits=Limits(keep=len(preferences)))
    return search.ask(request, engine).solutions


def random_ants(decisions, count, seed=0):
    rng = np.random.default_rng(seed)
    preferences = sample(np.where(decisions.valid, 0.0, -np.inf), count, rng)
    return preferences, rng.permutation(len(decisions))


@pytest.mark.parametrize("problem", ["mkp", "qap", "mis", "odd"])
def test_both_engines_build_the_same_ants_and_see_the_same_impacts(problem, write):
    model, data = (
        (write(ODD_DOMAINS), {}) if problem == "odd" else (problem, random_data(problem, 1))
    )
    with searching(model, data) as search:
        fast, plain = engine_of(search), engine_of(search, "minizinc")
        # The engines may list the decisions in different orders.
        place = np.array([fast.decisions.labels().index(each) for each in plain.decisions.labels()])
        preferences, order = random_ants(fast.decisions, 3)
        ours = build(search, fast, preferences, order, range(3))
        theirs = build(search, plain, preferences[:, place], place.argsort()[order], range(3))
    assert len(ours) == len(theirs) == 3
    for one, other in zip(ours, theirs, strict=True):
        assert one.values[place].tolist() == other.values.tolist()
        assert one.cost == other.cost
        assert one.drops[0] == pytest.approx(other.drops[0])


def test_an_ant_takes_its_first_value_that_is_left(solver):
    with searching("qap", random_data("qap", 0), solver) as search:
        engine = engine_of(search)
        preferences, order = random_ants(engine.decisions, 6)
        ants = build(search, engine, preferences, order, range(0))
    for table, ant in zip(preferences, ants, strict=True):
        taken = {}
        for position in order:
            taken[position] = next(slot for slot in table[position] if slot not in taken.values())
        assert (ant.values - 1).tolist() == [taken[position] for position in range(5)]


def test_choices_follow_the_papers_probabilities_when_propagation_prunes(write):
    weights = np.array([[5.0, 3, 2], [1, 2, 7]])
    with searching(
        write("var 1..3: a; var 1..3: b; constraint a != b; solve minimize a * b;")
    ) as search:
        engine, rng = engine_of(search), np.random.default_rng(0)
        ants = build(search, engine, sample(np.log(weights), 3000, rng), np.arange(2), range(0))
    counts = Counter(tuple(ant.values - 1) for ant in ants)
    expected = [300 * weights[0, a] * weights[1, b] / (10 - weights[1, a]) for a, b in counts]
    assert (len(ants), len(counts)) == (3000, 6)
    assert chisquare(list(counts.values()), expected).pvalue > 0.01


def test_observed_impacts_are_the_share_that_propagation_removes(solver):
    data = random_data("mis", 2)
    with searching("mis", data, solver) as search:
        engine = engine_of(search)
        preferences, order = random_ants(engine.decisions, 5)
        ants = build(search, engine, preferences, order, range(11))
    assert len(ants) == 5
    edges = set(zip(data["u"] - 1, data["v"] - 1, strict=True))
    for ant in ants:
        open_vertices, bits = set(range(11)), []
        for vertex in order:
            fixed = {vertex} | {v for e in edges if vertex in e and ant.values[vertex] for v in e}
            bits.append(len(open_vertices & fixed))
            open_vertices -= fixed
        assert ant.drops[0] == pytest.approx(bits)


def test_a_search_that_nogoods_end_without_a_verdict_is_still_proved(write):
    repeats = 0
    for n in range(3, 6):
        model = write(f"""array[1..{n}] of var 1..{n - 1}: pigeon; solve maximize sum(pigeon);
            constraint forall(i, j in 1..{n} where i < j)(pigeon[i] != pigeon[j]);""")
        with searching(model) as search:
            answer = search.ask(Request(SimpleOrder("listed"), restarts=Restarts(1)))
        assert (answer.exhausted, search.bounds.proved, search.bounds.best) == (True, True, None)
        repeats += search.lead.next_call()[0] - 2
    if search.lead.solver.name == "Gecode 6.2.0":
        assert repeats
