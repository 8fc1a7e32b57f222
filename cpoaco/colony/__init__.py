"""Trails, sampling, impacts and learning: NumPy only, with no knowledge of a solver."""
