"""`search` for IDP, with or without prices."""
