"""Search and proof together."""
