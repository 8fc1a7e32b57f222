"""cpoaco as a solver that MiniZinc, its IDE and its Python package can call."""
