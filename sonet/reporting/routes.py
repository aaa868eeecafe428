"""The drawing of a fibre map, with each ring's route on it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sonet.model.fibres import Span, on_a_plane, only_route, sites_of
from sonet.model.result import Result, Ring
from sonet.reporting.canvas import GREY, INK, RED, label_of, ring_names
from sonet.reporting.labelling import label_offsets

Places = dict[str, complex]
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7b5ea7", "#8c8c1a")
MOST_TOGETHER, _MOST_NAMED = len(_COLOURS), 70
_LANE_POINTS, _HUB_MARGIN, _WIDTH = 3.2, 6, 9
# A layout by springs takes time in the square of the sites, so a larger map is laid out more roughly.
_MOST_RELAXED, _LANDMARKS = 150, 30
# More sites than this are drawn small, and as one image.
_MOST_SHAPES = 300


def places_of(result: Result) -> Places:
    """By their coordinates. Sites without any are laid out by the lengths of the spans."""
    sites, known = sites_of(result.fibres), on_a_plane(result.positions)
    if not known and (loop := only_route(result.fibres)):
        return {site: 1j * np.exp(-2j * np.pi * at / len(loop)) for at, site in enumerate(loop)}
    if len(known) < len(sites):
        known = _laid_out(result.fibres, known)
    return {site: complex(*known[site]) for site in sites}


def _laid_out(fibres: Sequence[Span], known: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    import networkx

    mean = float(sum(span.km for span in fibres)) / len(fibres) or 1
    graph = networkx.Graph((a, z, {"length": 0.5 + float(km) / mean}) for a, z, km, *_ in fibres)
    if len(graph) > _MOST_RELAXED:
        return _beside_neighbours(graph, known) if len(known) > 2 else _by_landmarks(graph)
    if len(known) > 2:
        spacing = np.ptp([*known.values()], axis=0).max() / len(graph) ** 0.5 / 3 or 1
        return networkx.spring_layout(graph, spacing, known, list(known), seed=0)
    if networkx.is_connected(graph):
        return networkx.kamada_kawai_layout(graph, weight="length")
    return networkx.spring_layout(graph, seed=0)


def _by_landmarks(graph: Any) -> dict[str, tuple[float, float]]:
    """The two main axes of the sites' distances from a few of them (Brandes and Pich, 2007)."""
    import networkx
    from scipy.sparse.csgraph import dijkstra

    landmarks = np.random.default_rng(0).choice(len(graph), _LANDMARKS, replace=False)
    distances = dijkstra(networkx.to_scipy_sparse_array(graph, weight="length"), indices=landmarks).T
    squares = np.minimum(distances, 1.5 * distances[np.isfinite(distances)].max()) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    points = np.linalg.svd(centred, full_matrices=False)[0][:, :2]
    return dict(zip(graph, map(tuple, points.tolist()), strict=True))


def _beside_neighbours(graph: Any, known: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    """A site without coordinates lies near the middle of its neighbours that have been placed."""
    import networkx

    rng, points = np.random.default_rng(0), np.array([*known.values()])
    placed, spacing = dict(known), np.ptp(points, axis=0).max() / len(graph) ** 0.5 / 5
    nearest_first = [site for layer in networkx.bfs_layers(graph, [*known.keys() & graph]) for site in sorted(layer)]
    for site in (site for site in [*nearest_first, *graph] if site not in placed):
        around = [placed[other] for other in graph[site] if other in placed] or points[:1]
        placed[site] = tuple(np.mean(around, axis=0) + rng.normal(0, spacing, 2))
    return placed


def size_of_map(places: Places, rings: int) -> tuple[float, float]:
    points = np.array([*places.values()])
    shape = (np.ptp(points.imag) + 1e-9) / (np.ptp(points.real) + 1e-9)
    return _WIDTH, float(np.clip(_WIDTH * shape, 3, 7)) + 0.25 * ceil(min(rings, MOST_TOGETHER) / 3)


def draw_map(
    result: Result, ax: Axes, first: int = 0, places: Places | None = None, marked: Sequence[Span] = ()
) -> None:
    """With a few of the rings, from the `first` on. The `marked` spans are dashed."""
    places = places or places_of(result)
    chosen = slice(first, first + MOST_TOGETHER)
    rings, names, points = result.rings[chosen], ring_names(result)[chosen], np.array([*places.values()])
    extent = max(np.ptp(points.real), np.ptp(points.imag)) or 1
    ax.set_axis_off()
    ax.set(aspect="equal", xlim=_around(points.real, 0.12 * extent), ylim=_around(points.imag, 0.07 * extent))
    box = ax.get_window_extent().transformed(ax.figure.dpi_scale_trans.inverted())
    per_point = max(np.ptp(ax.get_xlim()) / box.width, np.ptp(ax.get_ylim()) / box.height) / 72
    _draw_lines(ax, [(places[a], places[z]) for a, z, *_ in result.fibres], color=GREY, lw=1.5)
    _draw_lines(ax, [(places[a], places[z]) for a, z, *_ in marked], color=RED, lw=1.5, ls="dashed", zorder=3)
    lanes, taken = (
        Counter(frozenset(span) for ring in rings for span in _spans_of(ring)),
        Counter[frozenset[str]](),
    )
    for ring, colour in zip(rings, _COLOURS, strict=False):
        lines = []
        for span in _spans_of(ring):
            one, other = (places[site] for site in sorted(span))
            aside = (taken[frozenset(span)] - (lanes[frozenset(span)] - 1) / 2) * _LANE_POINTS * per_point
            shift = aside * 1j * np.exp(1j * np.angle(other - one))
            lines.append((one + shift, other + shift))
            taken[frozenset(span)] += 1
        _draw_lines(ax, lines, color=colour, lw=2.2, solid_capstyle="round")
    sizes = _draw_sites(ax, places, rings, result.transit_costs.keys() & places)
    if len(sizes) <= _MOST_NAMED:
        spans = [(places[a] / per_point, places[z] / per_point) for a, z, *_ in result.fibres]
        _name_sites(ax, places, sizes, per_point, spans)
    keys = [Line2D([], [], color=colour, lw=2.2) for colour in _COLOURS[: len(rings)]]
    if keys:
        legend = ax.legend(keys, names, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize=9)
        for text in legend.get_texts():
            text.set_parse_math(False)
    if len(rings) < len(result.rings):
        ax.set_title(f"Rings {first + 1} to {first + len(rings)} of {len(result.rings):,}", fontsize=10)


def _spans_of(ring: Ring) -> list[tuple[str, str]]:
    """A linear system is drawn as one line."""
    return list(pairwise(ring.route)) if ring.linear else ring.spans


def _draw_lines(ax: Axes, lines: Sequence[tuple[complex, complex]], **style: Any) -> None:
    """As one broken line, which is far smaller in a page than a shape for each."""
    points = np.array([(*ends, complex(np.nan, np.nan)) for ends in lines], complex).ravel()
    ax.plot(points.real, points.imag, **style)


def _draw_sites(ax: Axes, places: Places, rings: Sequence[Ring], hubs: Collection[str]) -> dict[str, float]:
    """A site is a pie with a slice for each ring that has an ADM there. Return the width of each that may be named."""
    is_crowded = len(places) > _MOST_NAMED / 2
    colours_at = defaultdict(list)
    for ring, colour in zip(rings, _COLOURS, strict=False):
        for site in ring.nodes:
            colours_at[site].append(colour)
    points, is_large = np.array([*places.values()]), len(places) > _MOST_SHAPES
    sizes = {site: (10 if is_crowded else 15) if site in colours_at else 2 if is_large else 6 for site in places}
    areas = [(size + 1) ** 2 for size in sizes.values()]
    ax.scatter(points.real, points.imag, areas, "white", edgecolors=INK, linewidths=0.8, zorder=4, rasterized=is_large)
    widths = {site: size + _HUB_MARGIN * (site in hubs) for site, size in sizes.items()}
    if squares := [site for site in places if site in hubs]:
        middles, areas = np.array([places[site] for site in squares]), [widths[site] ** 2 for site in squares]
        ax.scatter(
            middles.real,
            middles.imag,
            areas,
            "white",
            marker="s",
            edgecolors=INK,
            linewidths=1.2,
            zorder=3.5,
            rasterized=is_large,
        )
    shown = list(places) if len(places) <= _MOST_NAMED else list(colours_at)[:_MOST_SHAPES]
    for site in shown:
        place, colours, size = places[site], colours_at.get(site, []), sizes[site]
        for at, colour in enumerate(colours):
            arc = 1j * np.exp(2j * np.pi * np.linspace(at, at + 1, 20) / len(colours))
            outline = np.column_stack([np.append(arc.real, 0), np.append(arc.imag, 0)])
            ax.plot(place.real, place.imag, marker=outline, ms=size * abs(outline).max(), mfc=colour, mew=0, zorder=5)
    return {site: widths[site] for site in shown}


def _name_sites(
    ax: Axes, places: Places, widths: dict[str, float], per_point: float, spans: list[tuple[complex, complex]]
) -> None:
    font_size = 7 if len(places) > _MOST_NAMED / 2 else 9
    points, labels = np.array([places[site] for site in widths]), list(map(label_of, widths))
    offsets = label_offsets(points / per_point, np.array([*widths.values()]), labels, font_size, spans)
    backing = {"boxstyle": "round,pad=0.1", "fc": "white", "lw": 0, "alpha": 0.75}
    style: dict[str, Any] = {"fontsize": font_size, "color": INK, "bbox": backing, "parse_math": False, "zorder": 6}
    for label, point, offset in zip(labels, points.tolist(), offsets.tolist(), strict=True):
        at, aside = (point.real, point.imag), (offset.real, offset.imag)
        ax.annotate(label, at, aside, textcoords="offset points", ha="center", va="center", **style)


def _around(values: np.ndarray, margin: float) -> tuple[float, float]:
    return values.min() - margin, values.max() + margin
