"""IDP designs for large rings on sparse networks, found by moving whole bundles of demands at a time."""
