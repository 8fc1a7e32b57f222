"""Searches that move from point to point without a solver."""
