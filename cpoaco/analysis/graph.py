"""How constraints tie the decisions together."""

import itertools

import numpy as np

from cpoaco.analysis.subject import Subject
from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.model.builtins import TRUE, Linear
from cpoaco.model.globals import Cumulative, NoOverlap

# A constraint on more than this share of the decisions tells nothing about which are close.
_WIDEST_SHARE = 0.5
_WIDEST_EXPRESSION = 32
_MOST_PRECEDENCES = 20_000


def find_links(subject: Subject, deadline: Deadline) -> list[tuple[int, ...]]:
    """Sets of decisions that share a constraint, directly or through auxiliary variables."""
    decisions, fixed = subject.decisions, subject.model.fixed
    sources = {term: frozenset([position]) for term, position in subject.positions.items()}
    scopes = [
        [term for term in each.scope if not fixed(term)]
        for each in deadline.watching(subject.constraints)
    ]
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


def find_precedences(subject: Subject, deadline: Deadline) -> Ints:
    """Rows `(i, j, gap)` for each `x[i] + gap <= x[j]` that the model may or may not impose.

    They come from reified differences, and from tasks that compete for a resource.
    """
    model, index = subject.model, subject.positions
    found: set[tuple[int, int, int]] = set()
    for each in deadline.watching(model.constraints):
        if isinstance(each, Linear) and each.relation == "le" and each.result != TRUE:
            if each.is_difference and all(term in index for term in each.terms):
                later, earlier = each.terms[:: -each.factors[0]]
                found.add((index[earlier], index[later], -each.limit))
        elif isinstance(each, Cumulative | NoOverlap):
            tasks = [
                (index[start], model.lows[length])
                for start, length in zip(each.starts, each.lengths, strict=True)
                if start in index
            ]
            if len(tasks) ** 2 <= 2 * _MOST_PRECEDENCES:
                found.update((i, j, gap) for (i, gap), (j, _) in itertools.permutations(tasks, 2))
    rows = sorted(row for row in found if row[2] > 0 and row[0] != row[1])
    useful = len(index) / 2 <= len(rows) <= _MOST_PRECEDENCES
    return np.array(rows if useful else [], dtype=np.int64).reshape(-1, 3)
