"""Formats that announce themselves. `catalogue` lists them."""
