"""The exact searches that rules call. Each answers one question of yes or no, in 64-bit integers."""
