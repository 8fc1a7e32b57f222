"""Numbers in JSON, as MiniZinc reads them: floats without exponents, and integers of 32 bits."""

import math
import re

import numpy as np

# Strings are matched only to be skipped.
_STRING = r'"(?:\\.|[^"\\])*"'
_EXPONENT = re.compile(rf"{_STRING}|(?<![\d.])(\d+(?:\.\d+)?[eE][-+]?\d+)")
_LONG_INTEGER = re.compile(rf"{_STRING}|(?<![\d.])(-?\d{{10,}})(?![\d.eE])")


def without_exponents(text: str) -> str:
    def positional(found: re.Match[str]) -> str:
        if not found[1] or math.isinf(value := float(found[1])):
            return found[0]
        return np.format_float_positional(value, trim="0")

    return _EXPONENT.sub(positional, text) if re.search(r"[eE][-+]?\d", text) else text


def wide_integer(text: str) -> str | None:
    """The first integer that MiniZinc would silently clamp."""
    numbers = filter(None, _LONG_INTEGER.findall(text)) if re.search(r"\d{10}", text) else ()
    return next((each for each in numbers if not -(2**31) <= float(each) < 2**31), None)
