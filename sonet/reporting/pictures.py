"""`sonet.plot`: the pictures of the report."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sonet.base.errors import InputError, quoted
from sonet.model.labels import cost_label
from sonet.model.result import Result
from sonet.reporting.bars import MOST_BARS, draw_loads, height_of
from sonet.reporting.canvas import BLUE, ORANGE, RED
from sonet.reporting.grid import draw_grid, size_of_grid
from sonet.reporting.rings import draw_rings, shape_of
from sonet.reporting.routes import draw_map, places_of, size_of_map


def plot(result: Result, kind: str = "rings", *, ax: Axes | None = None) -> Axes:
    """Draw the "rings", a "grid" of sites against rings, the "loads", the "history" of design and bound, or the "map".

    Returns the axes: `ax`, or else those of a new pyplot figure. Any other `kind` raises `InputError`.

    >>> sonet.plot(sonet.solve(sonet.read("metro")), "loads").figure.savefig("loads.png")
    """
    drawings: dict[str, Callable[[Result, Axes], None]] = {
        "rings": draw_rings,
        "grid": draw_grid,
        "loads": draw_loads,
        "history": _draw_history,
    }
    drawings |= {"map": draw_map} if result.fibres else {}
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
    if kind == "map":
        return size_of_map(places_of(result), len(result.rings))
    if kind == "grid":
        return size_of_grid(result)
    if kind == "loads" and len(result.rings) < MOST_BARS:
        return 9, height_of(len(result.rings) + 1)
    return 9, 3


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
    ax.set(xscale="log", xlabel="seconds", ylabel=cost_label(result))
    ax.yaxis.set_major_locator(MaxNLocator(integer=isinstance(result.lower_bound, int), min_n_ticks=1))
    if ax.lines:
        ax.legend(frameon=False)
