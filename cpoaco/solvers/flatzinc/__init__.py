"""The back end for FlatZinc solvers such as Gecode and Chuffed: a request becomes annotations."""
