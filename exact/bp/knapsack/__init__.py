"""With prices, a case is solved as `exact/knapsack` solves the root: by coordinate descent and whole knapsacks."""
