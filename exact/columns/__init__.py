"""Column generation, for the tree, the cover bounds and the dives: one column type, one pool, one loop."""
