"""The plots of a comparison."""

from collections.abc import Sequence
from math import inf

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sonet.comparison.pairs import SHORTEST_SECONDS
from sonet.comparison.summary import RING_COUNTS, Record, by_setting, time_ratios
from sonet.reporting.canvas import BLUE, GREY, ORANGE, PALE_BLUE, new_axes

_MOST_DOTS = 1000


def charts(rows: Sequence[Record], summary: Sequence[Record]) -> dict[str, tuple[str, Figure]]:
    """File stem: (title, figure)."""
    groups = by_setting(rows)
    return {
        "klb": ("Rings used, against klb", ring_counts(summary)),
        "optima": ("Runs that reached the proved optimum", optima(summary)),
        "gap": ("Gap to the best design known", _spread(groups, "gap_to_best_percent", "per cent above it")),
        "time_to_best": ("Time to the best design", _spread(groups, "seconds_to_best", "seconds")),
        "proved": ("Runs proved, over time", _proved(groups)),
        "profile": ("Performance profile", _profile(rows)),
    }


def ring_counts(summary: Sequence[Record]) -> Figure:
    names = ("at klb", "at klb + 1", "above", "no design")
    return _stacked(
        summary, {name: [line[key] for line in summary] for name, key in zip(names, RING_COUNTS, strict=True)}
    )


def optima(summary: Sequence[Record]) -> Figure:
    missed = [line["optimum_known"] - line["at_optimum"] for line in summary]
    return _stacked(summary, {"at the optimum": [line["at_optimum"] for line in summary], "not": missed})


def _row_per_setting(settings: Sequence[str]) -> tuple[Figure, Axes]:
    figure, ax = new_axes(8, 1.3 + 0.26 * len(settings))
    ax.set_yticks(range(len(settings)), settings, parse_math=False)
    ax.set_ylim(len(settings) - 0.4, -0.6)
    return figure, ax


def _stacked(summary: Sequence[Record], parts: dict[str, list[int]]) -> Figure:
    figure, ax = _row_per_setting([line["setting"] for line in summary])
    left, total = np.zeros(len(summary)), max(np.sum(list(parts.values()), axis=0).max(), 1)
    colours = (BLUE, GREY) if len(parts) == 2 else (BLUE, PALE_BLUE, ORANGE, GREY)
    for (name, counts), colour in zip(parts.items(), colours, strict=True):
        bars = ax.barh(range(len(summary)), counts, left=left, color=colour, label=name)
        labels = [str(count) if count > total / 40 else "" for count in counts]
        ax.bar_label(bars, labels, label_type="center", fontsize=8, color="white" if colour == BLUE else "black")
        left = left + counts
    ax.set(xlabel="runs", xlim=(0, total))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside upper right", ncols=4, frameon=False)
    return figure


def _spread(groups: dict[str, list[Record]], key: str, unit: str) -> Figure:
    figure, ax = _row_per_setting(list(groups))
    is_time, jitter = unit == "seconds", np.random.default_rng(0)
    for place, rows in enumerate(groups.values()):
        values = [max(row[key], SHORTEST_SECONDS * is_time) for row in rows if row[key] is not None]
        if values:
            ax.scatter(
                values,
                place + jitter.uniform(-0.25, 0.25, len(values)),
                s=10,
                color=BLUE,
                alpha=0.4,
                lw=0,
                rasterized=len(values) > _MOST_DOTS,
                clip_on=False,
            )
            ax.plot([np.median(values)] * 2, [place - 0.4, place + 0.4], color=ORANGE, lw=2.5, clip_on=False)
    if not ax.collections:
        ax.text(0.5, 0.5, "nothing to show", transform=ax.transAxes, ha="center")
    elif is_time:
        ax.set_xscale("log")
        ax.set_xlim(left=0.8 * SHORTEST_SECONDS)
    if not is_time:
        ax.set_xlim(0, max(ax.get_xlim()[1], 1))
    ax.set_xlabel(f"{unit} (a dot for each run, a bar at the median)")
    return figure


def _proved(groups: dict[str, list[Record]]) -> Figure:
    figure, ax = new_axes(8, max(4, 0.2 * len(groups)))
    longest = max((row["seconds"] or 0 for rows in groups.values() for row in rows), default=0) + 2 * SHORTEST_SECONDS
    for place, (setting, rows) in enumerate(groups.items()):
        times = sorted(
            max(row["seconds"], SHORTEST_SECONDS) for row in rows if row["status"] in ("optimal", "infeasible")
        )
        counts = [*range(len(times) + 1), len(times)]
        _step(ax, [SHORTEST_SECONDS, *times, longest], counts, place, setting)
    ax.set(xscale="log", xlabel="seconds", ylabel="runs proved optimal or infeasible")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    _legend(figure, ax)
    return figure


def _profile(rows: Sequence[Record]) -> Figure:
    """After Dolan and Moré."""
    ratios = time_ratios(rows, SHORTEST_SECONDS)
    figure, ax = new_axes(8, max(4, 0.2 * len(ratios)))
    longest = 2 * max((ratio for own in ratios.values() for ratio in own if ratio < inf), default=1)
    for place, (setting, own) in enumerate(ratios.items()):
        reached = sorted(ratio for ratio in own if ratio < inf)
        shares = [100 * count / max(len(own), 1) for count in (*range(len(reached) + 1), len(reached))]
        _step(ax, [1, *reached, longest], shares, place, setting)
    ax.set_xscale("log", base=2)
    ax.set(xlim=(1, longest), ylim=(0, 102), ylabel="runs that reach the best answer, %")
    ax.set_xlabel("within this many times the quickest setting's time")
    ax.xaxis.set_major_formatter("{x:g}")
    _legend(figure, ax)
    return figure


def _legend(figure: Figure, ax: Axes) -> None:
    """A user's name stays text, though it has a $ or begins with an underscore."""
    labels = [str(line.get_label()) for line in ax.lines]
    legend = figure.legend(ax.lines, ["line"] * len(labels), loc="outside right upper", frameon=False, fontsize=8)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)


def _step(ax: Axes, x: Sequence[float], y: Sequence[float], place: int, label: str) -> None:
    ax.step(
        x, y, ("-", "--", ":", "-.")[place // 10 % 4], where="post", color=colormaps["tab10"](place % 10), label=label
    )
