"""Reading a model: which variables to search, and how to compute all the others.

The general search needs only that. A structure then takes over some variables and constraints, and
brings moves that keep those constraints. What it does not take stays, and counts as a violation.

A wrong guess costs only good moves. Every solution is evaluated on the model as it was given.
"""
