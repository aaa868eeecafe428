"""Our own best heuristic: simulated annealing with moves made for each problem."""
