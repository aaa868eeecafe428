"""Markdown tables, as the docs show them."""

from collections.abc import Iterable, Sequence
from statistics import geometric_mean

_SHIFT_SECONDS = 0.1


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (headings, ["---"] * len(headings)):
        print("|", " | ".join(row), "|")
    for cells in rows:
        print("|", " | ".join("-" if cell is None else str(cell) for cell in cells), "|", flush=True)


def mean_time(seconds: Iterable[float]) -> float:
    """A geometric mean, shifted so that the quickest runs do not dominate it."""
    return geometric_mean(each + _SHIFT_SECONDS for each in seconds) - _SHIFT_SECONDS
