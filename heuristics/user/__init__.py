"""A user's own heuristic: finding its source, and running it in a process of its own."""
