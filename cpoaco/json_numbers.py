"""Numbers in JSON, as MiniZinc reads them: without exponents."""

import math
import re

import numpy as np

# Strings are matched only to be skipped.
_STRING = r'"(?:\\.|[^"\\])*"'
_EXPONENT = re.compile(rf"{_STRING}|(?<![\d.])(\d+(?:\.\d+)?[eE][-+]?\d+)")


def without_exponents(text: str) -> str:
    def positional(found: re.Match[str]) -> str:
        if not found[1] or math.isinf(value := float(found[1])):
            return found[0]
        return np.format_float_positional(value, trim="0")

    return _EXPONENT.sub(positional, text) if re.search(r"[eE][-+]?\d", text) else text
