"""What the checker knows of each problem. `sonet.checker.kind` says what a file here must define."""
