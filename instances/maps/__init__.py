"""Reading a fibre map."""
