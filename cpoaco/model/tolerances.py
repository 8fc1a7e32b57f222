"""How exact floats are. Solvers, the check and the planner's questions all keep to these."""

# A constraint on floats may be missed by this much, and HiGHS keeps the two sides of `<` or `!=`
# this far apart. Both shrink in proportion where all the numbers are smaller than 1.
FLOAT_TOLERANCE = 1e-6
# A float objective is better only by more than this, so `optimal` holds to within it. On a range
# narrower than 1, it is a share of the range.
FLOAT_STEP = 1e-7
# Solvers print 13 to 15 digits, of which the last are noise. So numbers that differ by less than
# this share of their size are the same.
FLOAT_PRECISION = 1e-12


def unit_of(size: float) -> float:
    """The share of a tolerance that applies to numbers of this size.

    A size that is only noise, as that of `0.1 + 0.2 - 0.3`, says nothing.
    """
    return size if FLOAT_PRECISION < size < 1 else 1.0
