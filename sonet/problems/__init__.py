"""What solvers need to know of each problem: its loads and its counting bounds."""
