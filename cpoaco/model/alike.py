"""Finding the calls of a FlatZinc that are the same text but for their variables and their limit.

A call's *shape* is its text with 0 for each number, and NumPy reads the numbers of all calls:

    int_lin_le(X_INTRODUCED_9_,[X_INTRODUCED_3_,X_INTRODUCED_12_],-48)
    int_lin_le(X_INTRODUCED_0_,[X_INTRODUCED_0_,X_INTRODUCED_0_],-0)      9 3 12 48

Calls of one shape are alike if they agree in each number that is neither a variable nor the limit.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Ints, Mask, equal_runs
from cpoaco.clock import Deadline
from cpoaco.model.builtins import FALSE
from cpoaco.model.numbering import STEM, Numbering, numbers_in

# A group costs about as much as reading this many calls one by one.
FEWEST_ALIKE = 50
# A call of more characters has a long list, and reading that is most of its cost anyway.
_LONGEST_CALL = 400
# The text of so many calls is in memory at a time.
_BATCH = 5_000
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_RUN = re.compile("0+")
# The digits of other names, as of `x01`, keep their length. So do those too many for 64 bits.
_NUMBER = re.compile(rf"(?<={STEM})0{{1,18}}(?=_\b)|\b0{{1,18}}\b")
_TOO_LONG = "0" * 19
_INTRODUCED = re.compile(rf"\b{STEM}(0)_\b")
# A comparison whose limit is a number, as in `int_le(x,5)` and `int_lin_eq_reif(a,[x,y],5,b)`.
_LIMIT = re.compile(
    r"constraint int_(?:(?:eq|ne|le|lt)(?:_reif)?\(\w+|lin_\w+\([^)]*\]),(-?)(0)[,)]"
)


class Alike(NamedTuple):
    # Where the calls are in the model, in order.
    positions: Ints
    # For each variable of the first call, the one in its place in each call.
    columns: dict[int, Ints]
    # The limit of each call, if they are comparisons that differ in that.
    limits: Ints | None


class Variables(NamedTuple):
    numbering: Numbering
    # The variables in a call that have names of their own.
    named_in: Callable[[str], list[int]]
    is_fixed: Mask
    is_boolean: Mask


def find_alike(items: Sequence[str], variables: Variables, deadline: Deadline) -> Iterator[Alike]:
    """The calls of a group also agree in which variables are Booleans and which are the same.

    What a call means may depend on that.
    """
    lengths = np.fromiter(map(len, items), np.int64, len(items))
    short = np.flatnonzero(lengths <= _LONGEST_CALL)
    if len(short) < FEWEST_ALIKE:
        return
    for shape, chosen, numbers in _by_shape([items[at] for at in short.tolist()], deadline):
        deadline.check()
        places, limits, others = _split_numbers(shape, numbers, variables)
        for group in equal_runs(others, FEWEST_ALIKE):
            positions = short[chosen[group]]
            named = variables.named_in(items[positions[0]])
            terms = [place[group] for place in places]
            terms += [np.broadcast_to(term, len(group)) for term in named]
            patterns = _patterns(terms, variables.is_boolean)
            for same in equal_runs(patterns, FEWEST_ALIKE):
                columns = {int(own[same[0]]): own[same] for own in terms if own[same[0]] != FALSE}
                if columns:
                    own_limits = limits[group[same]]
                    differ = own_limits.min() < own_limits.max()
                    yield Alike(positions[same], columns, own_limits if differ else None)


def _by_shape(items: Sequence[str], deadline: Deadline) -> Iterator[tuple[str, Ints, list[Ints]]]:
    """Each frequent shape, the positions of its calls, and a column for each of its numbers."""
    # An outline still has a 0 for each digit, which is quick to get.
    outlines = defaultdict[bytes, int](itertools.count().__next__)
    outline_pieces, number_pieces = [], []
    for start in range(0, len(items), _BATCH):
        deadline.check()
        text = ";".join(items[start : start + _BATCH])
        own = text.encode().translate(_ZEROS).split(b";")
        outline_pieces.append(np.fromiter(map(outlines.__getitem__, own), np.int64, len(own)))
        number_pieces.append(numbers_in(text))
    shapes = defaultdict[str, int](itertools.count().__next__)
    shape_of_outline = np.array([shapes[_NUMBER.sub("0", own.decode())] for own in outlines])
    shape_of = shape_of_outline[np.concatenate(outline_pieces)]
    numbers = np.concatenate(number_pieces)
    texts, counts = [*shapes], np.array([len(_RUN.findall(shape)) for shape in shapes])[shape_of]
    firsts = np.cumsum(counts) - counts
    for chosen in equal_runs([shape_of], FEWEST_ALIKE):
        if _INTRODUCED.search(shape := texts[shape_of[chosen[0]]]) and _TOO_LONG not in shape:
            starts = firsts[chosen]
            yield shape, chosen, [numbers[starts + at] for at in range(counts[chosen[0]])]


def _split_numbers(
    shape: str, numbers: list[Ints], variables: Variables
) -> tuple[list[Ints], Ints, list[Ints]]:
    """The columns of variables, the limits, and the columns that have to agree.

    A call has `FALSE` among the variables where it names something else, such as an array.
    """
    introduced, limit = {name.start(1) for name in _INTRODUCED.finditer(shape)}, _LIMIT.match(shape)
    places, others, limits = [], [], np.zeros_like(numbers[0])
    for run, column in zip(_RUN.finditer(shape), numbers, strict=True):
        if run.start() in introduced:
            terms = variables.numbering.terms(column)
            is_open = ~variables.is_fixed[terms]
            places.append(np.where(is_open, terms, FALSE))
            others.append(np.where(is_open, -1, column))
        elif limit and run.start() == limit.start(2):
            limits = -column if limit[1] else column
        else:
            others.append(column)
    return places, limits, others


def _patterns(terms: Sequence[Ints], is_boolean: Mask) -> list[Ints]:
    """Each variable as its first place in the call, and whether it is Boolean."""
    patterns = []
    for at, column in enumerate(terms):
        first_place = np.full(len(column), at)
        for earlier in reversed(range(at)):
            first_place[terms[earlier] == column] = earlier
        patterns.append(2 * first_place + is_boolean[column])
    return patterns
