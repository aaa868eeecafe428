"""Exact solvers: CP-SAT, the MIP, and branch-and-price."""
