"""Column generation for rings that hold few demands: a node set is worth its best whole knapsack.

It gives the `knapsack-cover` bound, and designs by diving. No simplex is used, so it reaches thousands of demands.
"""
