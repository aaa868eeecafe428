"""The machinery of a solve: its board, its clock and its kernels."""
