"""How constraints tie the decisions together."""

import itertools
from collections.abc import Sequence

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.model.decisions import Decisions
from cpoaco.model.flat import Call

# A constraint on more than this share of the decisions tells nothing about which are close.
_WIDEST_SHARE = 0.5
_WIDEST_EXPRESSION = 32
_MOST_PRECEDENCES = 20_000


def find_links(
    decisions: Decisions, constraints: Sequence[Call], deadline: Deadline
) -> list[tuple[int, ...]]:
    """Sets of decisions that share a constraint, directly or through auxiliary variables."""
    model = decisions.model
    sources = {name: frozenset([position]) for name, position in decisions.index.items()}
    scopes = [model.scope(each) for each in deadline.watching(constraints)]
    links: set[frozenset[int]] = set()
    # The compiler mostly defines a variable before its use, but for some constraints after it.
    for scope in deadline.watching([*scopes, *reversed(scopes)]):
        known = frozenset[int]().union(*(sources[term] for term in scope if term in sources))
        unknown = [term for term in scope if term not in sources]
        if len(unknown) == 1 and 0 < len(known) <= _WIDEST_EXPRESSION:
            sources[unknown[0]] = known
        if 1 < len(known) <= _WIDEST_SHARE * len(decisions):
            links.add(known)
    return sorted(tuple(sorted(link)) for link in links)


def find_precedences(decisions: Decisions, constraints: Sequence[Call], deadline: Deadline) -> Ints:
    """Rows `(i, j, gap)` for each `x[i] + gap <= x[j]` that the model may or may not impose.

    They come from reified differences, and from tasks that compete for a resource.
    """
    model, index = decisions.model, decisions.index
    found: set[tuple[int, int, int]] = set()
    for constraint in deadline.watching(constraints):
        name, arguments, _ = constraint
        if name == "int_lin_le_reif":
            terms, constant = model.linear(constraint)
            if sorted(f for f, _ in terms) == [-1, 1] and all(t in index for _, t in terms):
                (_, later), (_, earlier) = sorted(terms)
                found.add((index[earlier], index[later], -constant))
        elif any(word in name for word in ("cumulative", "unary", "disjunctive")):
            starts, lengths = map(model.elements, arguments[:2])
            tasks = [
                (index[start], (model.bounds(length) or (0, 0))[0])
                for start, length in zip(starts, lengths, strict=False)
                if start in index
            ]
            if len(tasks) ** 2 <= 2 * _MOST_PRECEDENCES:
                found.update((i, j, gap) for (i, gap), (j, _) in itertools.permutations(tasks, 2))
    rows = sorted(row for row in found if row[2] > 0 and row[0] != row[1])
    useful = len(decisions) / 2 <= len(rows) <= _MOST_PRECEDENCES
    return np.array(rows if useful else [], dtype=np.int64).reshape(-1, 3)
