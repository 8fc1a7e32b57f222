"""The state of one run: its solvers, its best solution, its bound, and the final check."""
