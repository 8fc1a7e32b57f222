"""Walks of the local search on compiled models, and checks on them that need no clock."""

import numpy as np

from cpoaco.clock import NEVER
from cpoaco.local import layout as L
from cpoaco.local.blueprint import Failure, make_blueprint
from cpoaco.local.kernels.catalogue import compiled
from cpoaco.local.parameters import LocalParameters
from cpoaco.local.plan.plan import Unsearchable
from cpoaco.local.reading import Reading
from cpoaco.local.search.annealer import Annealer
from cpoaco.local.search.walk import Walk
from cpoaco.model.points import Points
from cpoaco.model.reader import term_of


def walk_on(flat, seed=0, reading=Reading.FULL, **parameters):
    points = Points(flat, NEVER)
    made = make_blueprint(points.model, points.arrays, reading, NEVER)
    if isinstance(made, Failure):
        raise Unsearchable(made.reason)
    return Walk(points.model, made, LocalParameters(**parameters), np.random.default_rng(seed))


def anneal(walk, work=2**40, tries=2**40):
    compiled("anneal")(*walk.arguments, work, walk.control["tries"] + tries)


def only_moves(walk, kind):
    """From now on, it draws only moves of this kind."""
    offered = np.flatnonzero(walk.moves.moves["kind"] == kind)
    assert len(offered), "the move is not offered"
    walk.moves.wheel[:] = np.resize(offered, len(walk.moves.wheel))


def wander(walk, steps):
    """Yields after each few moves, at temperatures that accept nearly all and nearly none."""
    walk.start_afresh()
    for step in range(steps):
        walk.control["temperature"] = 10.0 ** (step % 5 - 1)
        walk.control["scale"], walk.control["period"] = 100.0 ** (step % 4), 10**9
        anneal(walk, 100 + 20 * step)
        allowed = not walk.graph.state[0]["broken"] and walk.control["cost"] <= walk.ceiling
        yield walk.point(walk.current()), allowed


def assert_incremental_values_hold(flat, steps, kind=None):
    """Against the plain meaning of the model, and against a fresh evaluation.

    Returns how many of the points were solutions.
    """
    walk, fresh, solutions = walk_on(flat), walk_on(flat), 0
    if kind is not None:
        only_moves(walk, kind)
    for point, feasible in wander(walk, steps):
        admitted = point is not None and walk.model.admits(point)
        # Renumbering may mend what the search still counts as broken.
        assert feasible == admitted or (admitted and walk.plan.labels)
        solutions += feasible
        if feasible:
            assert walk.control["cost"] == walk.model.sign * point[walk.model.objective]
        fresh.go_to(walk.current())
        assert fresh.graph.state[0]["broken"] == walk.graph.state[0]["broken"]
        assert fresh.control["cost"] == walk.control["cost"]
        assert (walk.graph.nodes["weight"] >= 0).all()
        # The graph is not told of the starts that nothing reads.
        if not walk.plan.tasks:
            computed = walk.graph.nodes["kind"] != L.INPUT
            assert (fresh.graph.nodes["value"] == walk.graph.nodes["value"])[computed].all()
    return solutions


def best_of(walk, slices):
    """The best solution after so many slices, as a point that the model admits; else None."""
    annealer = Annealer(walk, np.random.default_rng(0))
    for _ in range(slices):
        annealer.advance()
    point = annealer.solution and walk.point(annealer.solution)
    assert not annealer.solution or walk.model.admits(point)
    return point


def values_of(name, flat, walk, point):
    return [point[term_of(walk.model, flat, text)] for text in flat.elements(name)]
