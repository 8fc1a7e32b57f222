"""Operations on floats, which the graph holds as whole multiples of a small unit."""

import math

from cpoaco.local import layout as L
from cpoaco.local.kernels.jit import routine
from cpoaco.local.layout import (
    Numbers,
)

# A result that is undefined or endless gets this value, which breaks the bounds of any variable.
_UNDEFINED = 2**52


@routine
def real_value(given: Numbers, left: int, right: int) -> int:
    """After a node, the arguments are the operation and how many units make 1 on each side."""
    operation, scale = given[1], given[2]
    one, other = left / scale, right / given[3]
    if operation == L.TIMES:
        result = one * other
    elif operation == L.DIV:
        result = one / other
    elif operation == L.POW:
        result = one**other
    elif operation == L.SQRT:
        result = math.sqrt(one)
    elif operation == L.EXP:
        result = math.exp(one)
    elif operation == L.LN:
        result = math.log(one)
    elif operation == L.SIN:
        result = math.sin(one)
    else:
        result = math.cos(one)
    return math.floor(result * scale + 0.5) if abs(result * scale) < _UNDEFINED else _UNDEFINED
