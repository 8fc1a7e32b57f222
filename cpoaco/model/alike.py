"""Finding the calls of a FlatZinc that are the same text but for the names of their variables."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline

# A group costs about as much as reading this many calls one by one.
FEWEST_ALIKE = 50
# A call of more characters has a long list, and reading that is most of its cost anyway.
_LONGEST_CALL = 400
# The words of so many calls are in memory at a time.
_BATCH = 20_000
_SEPARATORS = str.maketrans("()[,:", "     ")
# Each word has a code. That of a variable is its number, and any other is negative.
# This is the code of the word `constraint`, which starts a call.
_START = -1


class Alike(NamedTuple):
    # Where the calls are in the model, in order.
    positions: Ints
    # For each variable of the first call, the one in its place in each call.
    columns: dict[int, Ints]


def find_alike(
    items: Sequence[str],
    variables: Mapping[str, int],
    is_boolean: Sequence[bool],
    deadline: Deadline,
) -> Iterator[Alike]:
    """`variables` has the number behind each name that may differ between calls of a group.

    The calls of a group also agree in which of their variables are Booleans and which are the
    same, as what a call means may depend on that.
    """
    lengths = np.fromiter(map(len, items), np.int64, len(items))
    positions = np.flatnonzero(lengths <= _LONGEST_CALL)
    if len(positions) < FEWEST_ALIKE:
        return
    codes = _codes([items[at] for at in positions.tolist()], variables, deadline)
    starts = np.flatnonzero(codes == _START)
    counts, booleans = np.diff(starts, append=len(codes)), np.array(is_boolean)
    for count in np.flatnonzero(np.bincount(counts) >= FEWEST_ALIKE):
        deadline.check()
        chosen = counts == count
        words = [codes[starts[chosen] + at] for at in range(1, count)]
        own = positions[chosen]
        for group in _equal_rows(_patterns(words, booleans)):
            columns = {int(word[group[0]]): word[group] for word in words if word[group[0]] >= 0}
            if columns:
                yield Alike(own[group], columns)


def _codes(items: Sequence[str], variables: Mapping[str, int], deadline: Deadline) -> Ints:
    """The code of each word of each item. The end of a list counts as a word."""
    codes = defaultdict(itertools.count(_START - 1, -1).__next__, variables, constraint=_START)
    pieces = []
    for start in range(0, len(items), _BATCH):
        deadline.check()
        text = " ".join(items[start : start + _BATCH])
        words = text.translate(_SEPARATORS).replace("]", " ] ").split()
        pieces.append(np.fromiter(map(codes.__getitem__, words), np.int32, len(words)))
    return np.concatenate(pieces)


def _patterns(words: Sequence[Ints], booleans: Ints) -> list[Ints]:
    """The words, with each variable as its first place in the call and whether it is Boolean."""
    patterns = list(words)
    places = [at for at, word in enumerate(words) if word.max() >= 0]
    for at in places:
        word, first_place = words[at], np.full(len(words[at]), at, np.int32)
        for earlier in reversed(places[: places.index(at)]):
            first_place[words[earlier] == word] = earlier
        patterns[at] = np.where(word >= 0, 2 * first_place + booleans[word.clip(0)], word)
    return patterns


def _equal_rows(columns: Sequence[Ints]) -> Iterator[Ints]:
    """The rows in groups that are equal in every column, where those are many enough."""
    varying = [column for column in columns if column.min() < column.max()]
    order = np.lexsort(varying) if varying else np.arange(len(columns[0]))
    differs = np.zeros(len(order) - 1, bool)
    for column in varying:
        differs |= np.diff(column[order]) != 0
    bounds = np.concatenate([[0], np.flatnonzero(differs) + 1, [len(order)]])
    for at in np.flatnonzero(np.diff(bounds) >= FEWEST_ALIKE):
        yield order[bounds[at] : bounds[at + 1]]
