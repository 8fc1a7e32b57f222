"""The back end for HiGHS, which takes linear models with floats."""
