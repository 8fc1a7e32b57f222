"""The variables behind the names that MiniZinc makes, such as `X_INTRODUCED_7_`.

A large model mentions millions of them. NumPy reads their numbers several times as quickly as
Python looks each name up.
"""

import re
from collections.abc import Mapping
from itertools import compress

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.model.builtins import FALSE

STEM = "X_INTRODUCED_"
# A number is a position in a table, so it must not be too large.
_NAME = re.compile(rf"{STEM}\d{{1,8}}_")
_NAMES = re.compile(rf"(?:{_NAME.pattern},)*+{_NAME.pattern}")
_ONLY_DIGITS = bytes(byte if chr(byte) in "0123456789" else ord(" ") for byte in range(256))


def numbers_in(text: str) -> Ints:
    """The value of each run of digits."""
    # NumPy would read a text of spaces alone as one number.
    return np.fromstring(text.encode().translate(_ONLY_DIGITS).lstrip(), np.int64, sep=" ")


class Numbering:
    def __init__(self, terms: Mapping[str, int]) -> None:
        is_numbered = list(map(bool, map(_NAME.fullmatch, terms)))
        numbers = numbers_in(" ".join(compress(terms, is_numbered)))
        # An entry of 0 is `FALSE`. The last stands for all larger numbers.
        self._terms = np.zeros(numbers.max(initial=0) + 2, np.int64)
        self._terms[numbers] = np.fromiter(compress(terms.values(), is_numbered), np.int64)

    def terms(self, numbers: Ints) -> Ints:
        """`FALSE` where the name is no variable's, but an array's, say."""
        return self._terms.take(numbers, mode="clip")

    def listed(self, names: str) -> Ints | None:
        """The variables, if the text has only such names, with commas between them."""
        if not _NAMES.fullmatch(names):
            return None
        terms = self.terms(numbers_in(names))
        return None if (terms == FALSE).any() else terms
