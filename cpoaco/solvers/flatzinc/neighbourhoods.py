"""Queries that keep part of a solution. Their searches prove nothing about the model."""

from collections.abc import Sequence

import numpy as np

from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.model.syntax import array
from cpoaco.solvers.flatzinc.query import Query
from cpoaco.solvers.flatzinc.terms import Terms
from cpoaco.solvers.request import Keep

_MOST_COPIES = 24


def keep(terms: Terms, kept: Keep) -> None:
    query = terms.query
    for at, value in zip(kept.values.positions.tolist(), kept.values.values.tolist(), strict=True):
        query.fix(terms[at], value)
    for i, j, gap in kept.precedences.tolist():
        query.linear([(1, terms[i]), (-1, terms[j])], "le", -gap)
    if kept.allowed is not None:
        for at, slot in np.argwhere(terms.decisions.valid & ~kept.allowed).tolist():
            if (decision := terms.decisions.each[at]).span == 1:
                query.post("int_ne", terms[at], decision.starts[slot])


def keep_at_random(query: Query, terms: Sequence[str], values: Ints, chances: Floats) -> None:
    """At each restart Gecode frees each term with its chance; the rest keep their latest value.

    Gecode takes one percentage, but a term that is listed twice has two chances to be kept.
    """
    free = float(np.clip(chances.max(), 0.01, 0.99 if np.ptp(chances) == 0 else 0.75))
    copies = np.rint(np.log(np.maximum(chances, 1e-9)) / np.log(free)).astype(int)
    listed = np.repeat(np.arange(len(terms)), np.clip(copies, chances < 0.9, _MOST_COPIES))
    if not len(listed):
        listed = np.arange(len(terms))
    names, keep = array(terms[at] for at in listed.tolist()), max(1, round(100 * (1 - free)))
    query.annotations.append(f"relax_and_reconstruct({names},{keep},{values[listed].tolist()})")


def keep_by_pool(query: Query, facts: Sequence[str], freed: Mask, flags: Sequence[str]) -> None:
    """Under `flags[k]` every fact holds that row k of `freed` does not free."""
    names = np.array(flags, dtype=object)
    for fact, column in zip(facts, freed.T, strict=True):
        query.post("bool_clause", array([fact, *names[column]]), "[]")


def draw_once(query: Query, count: int) -> tuple[str, list[str]]:
    """A number in 1..count with its flags. Gecode draws it anew when a draw is searched out."""
    pick = query.integer(1, count)
    query.search.append(f"int_assign([{pick}],indomain_random)")
    # With any relaxation in force, an exhausted search restarts instead of ending.
    query.annotations.append(f"relax_and_reconstruct([{query.integer(0, 1)}],1,[0])")
    return pick, [query.reified("int_eq", pick, value) for value in range(1, count + 1)]


def precedes(query: Query, terms: Sequence[str], precedences: Ints) -> list[str]:
    """For each row `(i, j, gap)`, a Boolean for `terms[i] + gap <= terms[j]`."""
    return [
        query.reified("int_lin_le", "[1,-1]", f"[{terms[i]},{terms[j]}]", -gap)
        for i, j, gap in precedences.tolist()
    ]
