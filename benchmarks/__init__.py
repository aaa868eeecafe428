"""Measurements behind docs/benchmarks.md and docs/experiments.md. Run each with `python -m benchmarks.NAME`."""
