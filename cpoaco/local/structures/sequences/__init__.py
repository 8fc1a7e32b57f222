"""The variables that a sequence of items can set: circuits, tours and permutations."""
