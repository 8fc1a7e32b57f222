"""Rows of free variables that an automaton has to accept."""

import numpy as np

from cpoaco.arrays import Mask
from cpoaco.local.plan.plan import Plan
from cpoaco.model.globals import Regular
from cpoaco.model.typed import Model


def find_words(plan: Plan) -> None:
    """A variable is in one at most. Any further automaton on it counts violations."""
    model, free = plan.model, set(plan.free)
    for regular in plan.of_kind(Regular):
        own = [term for term in regular.terms if not model.fixed(term)]
        letters = range(1, regular.moves.shape[1] + 1)
        fits = all(model.lows[t] in letters and model.highs[t] in letters for t in regular.terms)
        if fits and free.issuperset(own) and len(set(own)) == len(own) > 0:  # noqa: SIM102
            if _ways(model, regular)[0][regular.start - 1].any():
                free.difference_update(own)
                plan.words.append(regular)
    plan.remove(plan.words)


def _ways(model: Model, regular: Regular) -> list[Mask]:
    """For each position, `[state, letter]` tells whether the word can go on to its end."""
    alive, ways = np.isin(np.arange(len(regular.moves) + 1), regular.accepting), []
    for term in reversed(regular.terms):
        allowed = np.zeros(regular.moves.shape[1], bool)
        allowed[np.array(model.values(term)) - 1] = True
        ways.append(alive[regular.moves] & allowed)
        alive = np.append(False, ways[-1].any(axis=1))
    return ways[::-1]


def draw_word(model: Model, regular: Regular, rng: np.random.Generator) -> list[int]:
    state, word = regular.start, []
    for ways in _ways(model, regular):
        letter = int(np.argmax(ways[state - 1] * (1 + rng.random(ways.shape[1]))))
        state = regular.moves[state - 1, letter]
        word.append(letter + 1)
    return word
