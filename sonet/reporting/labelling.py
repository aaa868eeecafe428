"""Placing the sites' names on a map so that they keep apart. Places are complex numbers, and lengths are in points."""

from collections.abc import Sequence

import numpy as np

# A name may stand on any side of its site. Above is the first choice.
_SIDES = np.array([1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j, 0.5 + 1j, -0.5 + 1j, 0.5 - 1j, -0.5 - 1j])
_LETTER_WIDTH, _LINE_HEIGHT, _GAP = 0.6, 1.25, 1.5
# Against each square point of another name that it would hide, a name minds a span so much, and a later side so much.
_SPAN_WEIGHT, _SIDE_WEIGHT = 0.6, 0.05
_PASSES, _MOST_SPANS, _DOTS_PER_SPAN = 4, 400, 20


def label_offsets(
    sites: np.ndarray,
    widths: np.ndarray,
    labels: Sequence[str],
    font_size: float,
    spans: Sequence[tuple[complex, complex]],
) -> np.ndarray:
    """Return where the middle of each name goes, from its site. Each in turn takes the side that hides the least."""
    if not len(sites):
        return sites
    half = font_size / 2 * (_LETTER_WIDTH * np.array(list(map(len, labels))) + _LINE_HEIGHT * 1j)
    reach = half + (widths / 2 + _GAP) * (1 + 1j)
    offsets = np.outer(reach.real, _SIDES.real) + 1j * np.outer(reach.imag, _SIDES.imag)
    centres = sites[:, None] + offsets
    dots = np.array([np.linspace(*ends, _DOTS_PER_SPAN) for ends in spans[:_MOST_SPANS]]).ravel()
    fixed = _SIDE_WEIGHT * np.arange(len(_SIDES)) + np.array(
        [
            _hidden(own, size, sites, widths / 2 * (1 + 1j)) + _SPAN_WEIGHT * _hidden(own, size, dots, 0.5 + 0.5j)
            for own, size in zip(centres, half, strict=True)
        ]
    )
    each, side = np.arange(len(sites)), fixed.argmin(axis=1)
    for site in np.tile(each, _PASSES).tolist():
        others = each != site
        side[site] = (
            fixed[site] + _hidden(centres[site], half[site], centres[each, side][others], half[others])
        ).argmin()
    return offsets[each, side]


def _hidden(centres: np.ndarray, half: complex, others: np.ndarray, other_halves: np.ndarray | complex) -> np.ndarray:
    """Return, for a box at each centre, about the area that it shares with the other boxes."""
    apart, reach = centres[:, None] - others, half + other_halves
    across = (np.real(reach) - abs(apart.real)).clip(0, 2 * np.minimum(half.real, np.real(other_halves)))
    down = (np.imag(reach) - abs(apart.imag)).clip(0, 2 * np.minimum(half.imag, np.imag(other_halves)))
    return (across * down).sum(axis=1)
