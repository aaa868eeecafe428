"""One-pass methods that build a design from nothing."""
