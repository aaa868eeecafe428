"""Loads against capacities."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from sonet.base.amounts import plain
from sonet.model.labels import capacity_of
from sonet.model.result import Result
from sonet.reporting.canvas import BLUE, GREY, INK, RED, ring_names

MOST_BARS = 40


class Bar(NamedTuple):
    name: str
    amount: Decimal
    capacity: Decimal


def bars_of(result: Result) -> list[Bar]:
    load, limit = result.federal_load, result.federal_capacity
    federal = [Bar("Federal", load, limit)] if load is not None and limit else []
    named = zip(ring_names(result), result.rings, strict=True)
    return federal + [Bar(name, ring.load, capacity_of(result, ring)) for name, ring in named]


def height_of(bars: int) -> float:
    """In inches."""
    return 0.8 + 0.26 * bars


def draw_loads(result: Result, ax: Axes) -> None:
    bars = bars_of(result)
    if len(result.rings) < MOST_BARS:
        draw_bars(ax, bars, result.unit)
        return
    fills = [float(bar.amount / bar.capacity) for bar in bars]
    if len(fills) > len(result.rings):
        ax.axhline(fills.pop(0), color=RED, label="federal ring")
        ax.legend(loc="lower left")
    ax.stairs(sorted(fills, reverse=True), np.arange(len(fills) + 1) + 0.5, fill=True, color=BLUE)
    ax.axhline(1, color=INK, ls="--", lw=1)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="rings, fullest first", ylabel="load, of the ring's capacity")


def draw_bars(ax: Axes, bars: Sequence[Bar], unit: str | None) -> None:
    """Each on a grey track as long as its capacity, and red beyond it. The figures stand in a column of their own."""
    ax.barh(range(len(bars)), [float(bar.amount) for bar in bars], color=BLUE, height=0.7, zorder=2)
    for place, (_, amount, capacity) in enumerate(bars):
        ax.broken_barh([(0, float(capacity))], (place - 0.35, 0.7), color=GREY, lw=0, zorder=1)
        said, excess = f"{plain(amount)} of {plain(capacity)}", amount - capacity
        if excess > 0:
            ax.broken_barh([(float(capacity), float(excess))], (place - 0.35, 0.7), color=RED, lw=0, zorder=3)
        said += f", {plain(excess)} too much" if excess > 0 else f", {amount / capacity:.0%}"
        colour, beside = RED if excess > 0 else INK, ax.get_yaxis_transform()
        ax.text(1.01, place, said, transform=beside, va="center", fontsize=9, color=colour)
    ax.set_yticks(range(len(bars)), [bar.name for bar in bars], parse_math=False)
    longest = max((float(max(bar.amount, bar.capacity)) for bar in bars), default=1)
    ax.set(xlim=(0, longest), ylim=(len(bars) - 0.4, -0.6), xlabel=f"traffic ({unit})" if unit else "traffic")
