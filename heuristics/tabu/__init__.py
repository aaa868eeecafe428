"""The tabu family of the literature, written once over a state that serves both problems."""
