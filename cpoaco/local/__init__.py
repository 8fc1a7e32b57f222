"""Tabu searches, for models that are simple enough to move through without a solver."""
