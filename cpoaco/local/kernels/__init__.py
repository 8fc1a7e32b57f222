"""The inner loops, which Numba compiles once for all models. They work on flat arrays only."""
