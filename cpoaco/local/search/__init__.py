"""The search on a plan: its point, its moves, and the rounds of annealing."""
