"""`search` for rings on a fibre map."""
