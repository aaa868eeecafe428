"""What every part stands on: errors, limits, exact amounts and files."""
