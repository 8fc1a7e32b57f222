"""The back end for CP-SAT: FlatZinc becomes its model, which a worker process solves."""
