"""MiniZinc, solver processes and the checking of solutions."""
