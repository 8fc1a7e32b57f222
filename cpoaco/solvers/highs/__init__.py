"""The back end for HiGHS, which takes a model as a mixed-integer program."""
