"""MiniZinc 2.9 prints an array that the model slices as a flat one of its own making.

Its name and its shape are put back, as compilations are matched by names, and rows found by shapes.
"""

import re

_VIEW = re.compile(r"(?m): (\w+) = array\dd\(((?:-?\d+\.\.-?\d+,)+)(X_INTRODUCED_\d+_)\);$")


def with_declared_arrays(fzn: str, ozn: str) -> tuple[str, str]:
    for view in [*_VIEW.finditer(ozn)]:
        name, shape, flat = view.groups()
        # The other occurrence is its declaration, without a value.
        printed = ozn.count(flat) == 2 and f": {flat};" in ozn
        if printed and not re.search(rf"(?m)^(?:array|var) [^:]*: ?{name}\b", fzn):
            ozn = re.sub(rf"(?m)^array .*: {flat};\n", "", ozn.replace(view[0], f": {name};"))
            fzn = re.sub(rf"(?<=: {flat})(.*?output_array\()\[.*?\]", rf"\1[{shape[:-1]}]", fzn)
            fzn = fzn.replace(flat, name)
    return fzn, ozn
