"""The argument behind every cap on rings: two rings that would fit on one can be merged at no cost."""


def rings_after_merging(carried: int, capacity: int) -> int:
    """Return the most rings that can carry so much, if no two of them would fit on one."""
    return max(1, -(-2 * carried // capacity) - 1)
