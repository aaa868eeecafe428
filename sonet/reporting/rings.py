"""The drawing of a design. Each ring has radius 1, and its labels lie around it."""

from collections import Counter
from math import ceil, degrees, pi, sin, sqrt

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from sonet.base.units import measured
from sonet.model.labels import capacity_of
from sonet.model.result import Result
from sonet.reporting.canvas import BLUE, INK, ORANGE, RED, label_of, ring_names

_SMALLEST_FONT, _LARGEST_FONT = 4.5, 10


def _most_drawn(result: Result) -> int:
    return 60 if result.family.places_nodes else 30


def shape_of(result: Result) -> float:
    """The drawing's height over its width."""
    count = min(len(result.rings), _most_drawn(result))
    if result.family.places_nodes:
        return 1.0 if count > 2 else 0.5
    return min(ceil(count / _columns(count)) / _columns(count), 1.3) if count > 1 else 0.5


def draw_rings(result: Result, ax: Axes) -> None:
    ax.set_axis_off()
    rings = result.rings[: _most_drawn(result)]
    if not rings:
        ax.text(0.5, 0.5, "No design", ha="center", transform=ax.transAxes)
        return
    longest = max(len(label_of(name)) for ring in rings for name in ring.nodes)
    reach = 1.3 + 0.085 * longest  # from a ring's centre to the end of its labels
    is_federal = result.family.places_nodes and len(rings) > 1
    if is_federal:
        centres = max(reach + 1.2, reach / sin(pi / len(rings))) * np.exp(
            1j * (pi - 2 * pi * np.arange(len(rings)) / len(rings))
        )
    else:
        row, column = np.divmod(np.arange(len(rings)), _columns(len(rings)))
        centres = 2 * reach * (column - 1j * row)
    half_height = abs(centres[0]) - 0.8 if is_federal else 0
    ax.set_xlim(centres.real.min() - reach, centres.real.max() + reach)
    ax.set_ylim(min(centres.imag.min() - reach, -half_height), max(centres.imag.max() + reach, half_height))
    box = ax.get_window_extent().transformed(ax.figure.dpi_scale_trans.inverted())
    points = 72 * min(box.width / np.ptp(ax.get_xlim()), box.height / np.ptp(ax.get_ylim()))  # per unit
    ax.set_aspect("equal")
    if is_federal:
        _draw_federal(result, ax, centres, points)
    rings_at = Counter(name for ring in result.rings for name in ring.nodes)
    for title, ring, centre in zip(ring_names(result), rings, centres, strict=False):
        ax.add_patch(Circle((centre.real, centre.imag), 1, fill=False, color=BLUE, lw=min(2, points / 15)))
        fill = ring.load / capacity_of(result, ring)
        caption = f"{title}\n{fill:.0%}" if points > 18 else title.removeprefix("Ring ")
        style = {"ha": "center", "va": "center", "color": INK, "parse_math": False}
        ax.text(centre.real, centre.imag, caption, style, fontsize=np.clip(points / 3, 6, 11))
        # In SRAP the nodes keep to the side away from the federal ring.
        spread, middle = (1.45 * pi, np.angle(centre)) if is_federal else (2 * pi, -pi / 2)
        angles = middle + spread * (0.5 - (np.arange(len(ring.nodes)) + 0.5) / len(ring.nodes))
        places, room = centre + np.exp(1j * angles), points * spread / len(ring.nodes)
        colours = [ORANGE if rings_at[name] > 1 else BLUE for name in ring.nodes]
        ax.scatter(places.real, places.imag, s=min(7, 0.7 * room, points / 5) ** 2, c=colours, lw=0, zorder=3)
        size = min(_LARGEST_FONT, room, points * (reach - 1.12) / (0.62 * longest))
        upright = longest <= 3 and 0.7 * longest * size < min(room, 0.4 * points)
        for name, angle in zip(ring.nodes, angles, strict=True) if size >= _SMALLEST_FONT else ():
            _draw_label(ax, label_of(name), centre + 1.13 * np.exp(1j * angle), angle, size, upright)
    if len(rings) < len(result.rings):
        ax.set_title(f"The first {len(rings)} of {len(result.rings):,} rings", fontsize=10)


def _columns(count: int) -> int:
    return count if count < 4 else min(ceil(sqrt(count)), 5)


def _draw_federal(result: Result, ax: Axes, centres: np.ndarray, points: float) -> None:
    radius = abs(centres[0]) - 1
    gateways = centres * radius / abs(centres[0])
    ax.add_patch(Circle((0, 0), radius, fill=False, color=RED, lw=2.5))
    ax.scatter(gateways.real, gateways.imag, marker="s", s=min(9, points / 4) ** 2, color=RED, zorder=4)
    load = "" if result.federal_load is None else f"\n{measured(result.federal_load, result.unit)}"
    if result.federal_load is not None and result.federal_capacity:
        load = f"\n{result.federal_load / result.federal_capacity:.0%}"
    ax.text(0, 0, f"Federal ring{load}", ha="center", va="center", color=RED, fontsize=12)


def _draw_label(ax: Axes, text: str, place: complex, angle: float, size: float, upright: bool) -> None:
    faces_left = np.cos(angle) < -1e-9
    slant = 0 if upright else degrees(angle) + 180 * faces_left
    place += 0.12 * np.exp(1j * angle) * upright
    side = "center" if upright else "right" if faces_left else "left"
    ax.text(
        place.real,
        place.imag,
        text,
        rotation=slant,
        rotation_mode="anchor",
        ha=side,
        va="center",
        fontsize=size,
        color=INK,
        parse_math=False,
    )
