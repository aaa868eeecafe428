"""The assignment model, and the solvers that take it."""
