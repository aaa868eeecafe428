"""Bundled instances of our own making."""
