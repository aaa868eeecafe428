"""Branch-and-price with hubs, in which a column is a ring with legs. docs/proofs/hubs.md has the mathematics."""
