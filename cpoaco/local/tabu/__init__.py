"""Tabu searches, for the two forms of model on which they beat the general local search."""
