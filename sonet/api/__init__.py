"""The functions that `sonet` exports."""
