"""Tasks that no global constraint states, from comparisons that put one after another.

    start[a] + duration[a] <= start[b]          `start` has the starts, with these lengths
    end[k] = end[k - 1] + duration[job[k]]      `end` has the ends, with these lengths
    finish[a] + setup[a, b] <= start[b]         the two arrays have the ends and the starts

A term that depends on both tasks is a changeover, and no part of either.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpoaco.compiling.source import quoted
from cpoaco.pictures.syntax import (
    Site,
    Term,
    accessed,
    combined,
    generalised,
    indices,
    key,
    loops_around,
    names_in,
    sums,
)
from cpoaco.pictures.values import Array, Index, Values, index_set
from cpoaco.source.tree import Node

_AXIS = "cpoaco_axis"


class Spans(NamedTuple):
    array: Array
    # The start and the end of each task that is present.
    times: dict[Index, tuple[float, float]]
    # The arrays that tell the lengths.
    reads: set[str]
    description: str
    # The comparisons that say so.
    sites: list[Site]
    # In `duration[job[k], s]` the tasks are counted by position, and `job` tells what they are.
    order: Array | None

    @property
    def are_precedences(self) -> bool:
        """Whether an inequality holds under no condition, as between the tasks of a project."""
        return any(site.node.operator != "=" and loops_around(site) for site in self.sites)


class _Claim(NamedTuple):
    """What one comparison suggests: the array has the starts or the ends of tasks this long."""

    array: str
    is_end: bool
    # For any index of the array.
    length: str


def find_spans(values: Values) -> Iterator[Spans]:
    times = {
        variable.name: variable
        for variable in values.variables
        if variable.axes and variable.is_numeric and not variable.is_binary
    }
    sites: dict[_Claim, list[Site]] = {}
    written: dict[_Claim, tuple[str, set[str]]] = {}
    for site in values.outline.sites:
        for claim, description, reads in _claims(site, times):
            sites.setdefault(claim, []).append(site)
            written.setdefault(claim, (description, reads))
    # A length that is stated in fewer terms has no lag or cleaning time in it.
    claims = [claim for claim in sites if _order(values, claim) or any(map(_waits, sites[claim]))]
    claims = sorted(
        claims, key=lambda claim: (claim.is_end, claim.length.count("+"), -len(sites[claim]))
    )
    answers = values.ask(_lengths(times[claim.array], claim.length) for claim in claims)
    done: set[str] = set()
    for claim, lengths in zip(claims, answers, strict=True):
        array = times[claim.array]
        if claim.array in done or not (found := _times(array, claim, lengths)):
            continue
        description, reads = written[claim]
        done.update([claim.array, *reads])
        all_sites = [
            site for other in claims if other.array == claim.array for site in sites[other]
        ]
        yield Spans(array, found, reads, description, all_sites, _order(values, claim))


def _waits(site: Site) -> bool:
    """`total[k] = total[k - 1] + amount[k]` may count anything. Only tasks wait for each other."""
    return site.node.operator != "=" or "max" in names_in(site.node)


def _order(values: Values, claim: _Claim) -> Array | None:
    for array in values.variables:
        is_distinct = array.is_discrete and len(set(array.present)) == len(array.entries)
        if is_distinct and f"[{array.name}[{_AXIS}0]" in "".join(claim.length.split()):
            return array
    return None


def _claims(site: Site, times: dict[str, Array]) -> Iterator[tuple[_Claim, str, set[str]]]:
    node = site.node
    if node.operator not in ("<=", "<", ">=", ">", "=") or len(node.children) != 2:
        return
    # The terms of the smaller side get the sign 1. An equation can be read either way.
    signs = {"=": (1, -1), "<=": (1,), "<": (1,)}.get(node.operator, (-1,))
    for sign in signs:
        for terms in combined([sums(node.children[0], sign), sums(node.children[1], -sign)]):
            timed = [term for term in terms if accessed(term.node) in times]
            for earlier, later in itertools.permutations(timed, 2):
                if (earlier.sign, later.sign) == (1, -1):
                    rest = [term for term in terms if term not in (earlier, later)]
                    yield from _claims_of(site, times, earlier.node, later.node, rest)


def _claims_of(
    site: Site, times: dict[str, Array], earlier: Node, later: Node, rest: Sequence[Term]
) -> Iterator[tuple[_Claim, str, set[str]]]:
    first, second = (times[str(accessed(access))] for access in (earlier, later))
    here, there = ([key(index) for index in indices(access)] for access in (earlier, later))
    if here == there or not first.has_axes_of(second):
        return
    if first is not second:
        if site.node.operator != "=":
            cell = ", ".join(f"{_AXIS}{axis}" for axis in range(len(here)))
            length = f"{quoted(first.name)}[{cell}] - {quoted(second.name)}[{cell}]"
            description = f"from `{second.name}` to `{first.name}`"
            yield _Claim(second.name, False, length), description, {first.name}
        return
    for entry, other, is_end in ((earlier, later, False), (later, earlier, True)):
        terms = _own_terms(site, entry, other, rest)
        if terms and all(term.sign == 1 for term in terms):
            length = " + ".join(terms.values())
            written = " + ".join(term.node.one_line() for term in terms)
            reads = {name for term in terms for name in names_in(term.node)}
            verb = "ends" if is_end else "starts"
            description = f"that {verb} at `{entry.one_line()}` and lasts `{written}`"
            yield _Claim(first.name, is_end, length), description, reads


def _own_terms(site: Site, entry: Node, other: Node, rest: Sequence[Term]) -> dict[Term, str]:
    """The terms that depend on this task alone, each for any index."""
    holes = {
        key(index): f"{_AXIS}{axis}"
        for axis, index in enumerate(indices(entry))
        if not site.locals.isdisjoint(names_in(index))
    }
    # `job[k - 1]` depends on `k` alone, and yet is another task than `job[k]`.
    foreign = {key(index) for index in indices(other)} - holes.keys()
    varying, constant = {}, {}
    for term in rest:
        if (text := generalised(term.node, site.locals, holes)) is None:
            continue
        probe = generalised(term.node, site.locals, dict.fromkeys(foreign, "cpoaco_other") | holes)
        if _AXIS not in text:
            constant[term] = text
        elif probe == text:
            varying[term] = text
    # Tasks that are all as long show in an "either or".
    is_choice = any(outer.node.operator == "\\/" for outer in site.ancestors())
    if not varying and is_choice and len(constant) == len(rest):
        return constant
    return varying


def _lengths(array: Array, length: str) -> str:
    depth = len(array.axes)
    over = (f"{_AXIS}{axis} in {index_set(array.name, axis, depth)}" for axis in range(depth))
    return f"[{length} | {', '.join(over)}]"


def _times(
    array: Array, claim: _Claim, lengths: list[float | None] | None
) -> dict[Index, tuple[float, float]]:
    times = {}
    for (index, time), length in zip(array.by_index.items(), lengths or (), strict=False):
        if time is not None and length is not None:
            times[index] = (time - length, time) if claim.is_end else (time, time + length)
    is_sound = all(start <= end for start, end in times.values())
    return times if is_sound and any(start < end for start, end in times.values()) else {}
