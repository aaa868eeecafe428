"""A design as a grid: a row for each site, a column for each ring, and a cell for each ADM."""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from sonet.base.amounts import plain, tidy
from sonet.model.bill import changes_of
from sonet.model.result import Result
from sonet.model.traffic import name_order
from sonet.reporting.canvas import GREY, INK, ORANGE, PALE_BLUE, label_of, ring_names

_MOST_SITES_NAMED, _MOST_RINGS_NAMED, _MOST_SHAPES = 170, 60, 3000
# With this many ADMs to a site, the circles all have much the same sites.
_DENSE = 1.5
_COLOURS = {"installed": PALE_BLUE, "to buy": ORANGE, "freed": GREY, "ADM": PALE_BLUE}


class Cell(NamedTuple):
    site: str
    column: int
    state: str
    traffic: str


def suits_a_grid(result: Result) -> bool:
    adms = [site for ring in result.rings for site in ring.nodes]
    return result.family.has_tariffs or (len(result.rings) > 2 and len(adms) >= _DENSE * len(set(adms)))


def size_of_grid(result: Result) -> tuple[float, float]:
    sites = len(set().union(*(ring.nodes for ring in result.rings), *(ring.nodes for ring in result.existing)))
    return 9, 1.6 + 0.22 * sites if sites <= 40 else 1.6 + 0.16 * sites if sites <= _MOST_SITES_NAMED else 9


def draw_grid(result: Result, ax: Axes) -> None:
    if not result.rings:
        ax.set_axis_off()
        ax.text(0.5, 0.5, "No design", ha="center", transform=ax.transAxes)
        return
    columns, cells = _cells(result)
    row_of = {site: row for row, site in enumerate(_in_order(cells))}
    centres = np.array([(cell.column, row_of[cell.site]) for cell in cells])
    shapes = list(centres[:, None] + np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * (0.46, 0.43))
    is_named = len(row_of) <= _MOST_SITES_NAMED and len(columns) <= _MOST_RINGS_NAMED
    colours = [_COLOURS[cell.state] for cell in cells]
    ax.add_collection(
        PolyCollection(shapes, color=colours, lw=0 if is_named else 1, rasterized=len(cells) > _MOST_SHAPES)
    )
    ax.set(xlim=(-0.5, max(len(columns), 4) - 0.5), ylim=(len(row_of) - 0.5, -0.5))
    _name_axes(ax, list(row_of), columns)
    if is_named and len(columns) * (1 + max(len(cell.traffic) for cell in cells)) <= 120:
        for (x, y), cell in zip(centres.tolist(), cells, strict=True):
            ax.text(x, y, cell.traffic, ha="center", va="center_baseline", fontsize=8, color=INK)
    if result.existing:
        keys = [Patch(color=_COLOURS[state], label=state) for state in ("installed", "to buy", "freed")]
        ax.legend(handles=keys, loc="upper right", bbox_to_anchor=(1, 0), ncols=3, frameon=False)


def _cells(result: Result) -> tuple[list[str], list[Cell]]:
    """The columns' names, and the cells. Existing rings that go unused come last."""
    columns, cells, changes = ring_names(result), [], changes_of(result)
    installed = {ring.name: set(ring.nodes) for ring in result.existing}
    for column, ring in enumerate(result.rings):
        traffic = dict.fromkeys(ring.nodes, Decimal(0))
        for (*_, amount), (source, target) in zip(ring.demands, ring.ends, strict=True):
            traffic[source], traffic[target] = traffic[source] + amount, traffic[target] + amount
        for site, amount in traffic.items():
            state = "installed" if site in installed.get(ring.existing or "", ()) else "to buy" if changes else "ADM"
            cells.append(Cell(site, column, state, plain(tidy(amount)) if amount else ""))
    column_of = {ring.existing: column for column, ring in enumerate(result.rings)}
    for change in changes:
        if not change.is_used:
            column_of[change.ring.name] = len(columns)
            columns.append(f"{label_of(change.ring.name)} (unused)")
        cells += [Cell(site, column_of[change.ring.name], "freed", "") for site in change.freed]
    return columns, cells


def _in_order(cells: list[Cell]) -> list[str]:
    """Hubs first, and then sites with the same rings side by side."""
    columns_at: dict[str, list[int]] = {}
    for cell in cells:
        columns_at.setdefault(cell.site, []).append(cell.column)
    adms = Counter(cell.site for cell in cells)
    hub = 2 * len(cells) / len(adms)
    return sorted(
        adms, key=lambda site: (-adms[site] * (adms[site] >= hub), sorted(columns_at[site]), name_order(site))
    )


def _name_axes(ax: Axes, sites: list[str], columns: list[str]) -> None:
    ax.spines[:].set_visible(False)
    ax.xaxis.tick_top()
    ax.xaxis.set_label_position("top")
    ax.tick_params(length=0, labelsize=9 if len(columns) <= 30 else 7)
    if len(sites) <= _MOST_SITES_NAMED:
        ax.set_yticks(range(len(sites)), list(map(label_of, sites)), parse_math=False, fontsize=9)
        ax.hlines(range(len(sites)), -0.5, len(columns) - 0.5, color=GREY, lw=0.4, zorder=0)
    else:
        ax.set(yticks=[], ylabel=f"{len(sites):,} sites")
    if len(columns) <= _MOST_RINGS_NAMED:
        is_level = len(columns) * (2 + max(len(part) for name in columns for part in name.split(" ("))) <= 100
        names = [name.replace(" (", "\n(") for name in columns] if is_level else columns
        ax.set_xticks(range(len(columns)), names, rotation=0 if is_level else 90, parse_math=False)
    else:
        ax.set(xticks=[], xlabel=f"{len(columns):,} rings")
