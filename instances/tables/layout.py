"""A layout that has been recognised in a table."""

from collections.abc import Callable
from typing import NamedTuple

from sonet.model.traffic import Traffic


class Layout(NamedTuple):
    """`read` adds the table's demands to the traffic, and says how it understood them."""

    is_labelled: bool  # the table's own headings show that it is traffic
    read: Callable[[Traffic], dict[str, str]]
    ends: tuple[int, int] | None = None  # a list's columns
