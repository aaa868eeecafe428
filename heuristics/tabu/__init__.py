"""Tabu search (Glover, 1989) and its variants in Pelleau, Van Hentenryck and Truchet (2009), for SRAP and IDP."""
