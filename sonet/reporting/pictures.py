"""`sonet.plot`: the pictures of the report."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sonet.base.amounts import plain
from sonet.base.errors import InputError, quoted
from sonet.model.result import Result
from sonet.reporting.canvas import BLUE, INK, ORANGE, RED
from sonet.reporting.rings import draw_rings, shape_of

_MOST_BARS = 40


def plot(result: Result, kind: str = "rings", *, ax: Axes | None = None) -> Axes:
    """Draw the "rings", their "loads", or the "history" of design and bound, on `ax` or a new pyplot figure."""
    drawings = {"rings": draw_rings, "loads": _draw_loads, "history": _draw_history}
    if kind not in drawings:
        raise InputError(f"kind is one of {', '.join(drawings)}, not {quoted(kind)}.")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size_of(result, kind), layout="constrained").add_subplot()
    drawings[kind](result, ax)
    return ax


def size_of(result: Result, kind: str) -> tuple[float, float]:
    """In inches."""
    if kind == "rings" and result.rings:
        return 9, 9 * shape_of(result)
    if kind == "loads" and len(result.rings) < _MOST_BARS:
        return 9, 1.3 + 0.24 * len(result.rings)
    return 9, 3


def draw_bars(ax: Axes, names: Sequence[str], amounts: Sequence[float], colours: Sequence[str], result: Result) -> None:
    """Amounts against the capacity."""
    capacity = float(result.capacity)
    bars = ax.barh(range(len(names)), amounts, color=colours, height=0.7)
    ax.bar_label(
        bars,
        [f"{amount / capacity:.0%}" for amount in amounts],
        padding=3,
        fontsize=8,
        bbox={"color": "white", "pad": 0.5},
        zorder=5,
    )
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.axvline(capacity, color=INK, ls="--", lw=1)
    ax.set(xlim=(0, 1.08 * max([capacity, *amounts])), ylim=(len(names) - 0.4, -0.6))
    ax.set_xlabel(f"traffic (the dashed line is the capacity, {plain(result.capacity)})")


def _draw_loads(result: Result, ax: Axes) -> None:
    loads = [float(ring.load) for ring in result.rings]
    if len(loads) < _MOST_BARS:
        federal = [] if result.federal_load is None else [float(result.federal_load)]
        names = ["Federal"] * len(federal) + [f"Ring {number}" for number in range(1, len(loads) + 1)]
        draw_bars(ax, names, federal + loads, [RED] * len(federal) + [BLUE] * len(loads), result)
        return
    ax.stairs(sorted(loads, reverse=True), np.arange(len(loads) + 1) + 0.5, fill=True, color=BLUE)
    ax.axhline(float(result.capacity), color=INK, ls="--", lw=1)
    if result.federal_load is not None:
        ax.axhline(float(result.federal_load), color=RED, label="federal ring")
        ax.legend(loc="lower left")
    ax.set(xlabel=f"rings, fullest first (the dashed line is the capacity, {plain(result.capacity)})", ylabel="load")


def _draw_history(result: Result, ax: Axes) -> None:
    events = result.history
    times = [max(event.seconds, 1e-4) for event in events] + [max(result.seconds, 2e-4)]
    for name, field, colour in (("best design", "objective", BLUE), ("lower bound", "lower_bound", ORANGE)):
        values = [getattr(event, field) for event in events]
        heights = np.array([*values, *values[-1:]], float)
        if not np.isnan(heights).all():
            ax.step(times, heights, where="post", color=colour, label=name, lw=2, marker="o", markevery=[-1])
    if result.status == "infeasible":
        ax.axvline(times[-1], color=RED, label="proved infeasible")
    ax.set(xscale="log", xlabel="seconds", ylabel=f"{result.traits.cost_noun}s")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if ax.lines:
        ax.legend(frameon=False)
