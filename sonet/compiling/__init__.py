"""Compiling with Numba and keeping the result. It knows nothing of rings, so the checker may use it too."""
