"""Figures that touch none of matplotlib's global state, with their colours and labels."""

import base64
import io
import warnings

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sonet.base.errors import printable
from sonet.model.labels import ring_labels
from sonet.model.result import Result

_LONGEST_LABEL = 16
# Left out, so that the same figure gives the same file.
_STAMPS = {"png": ["Software"], "svg": ["Date", "Creator"], "pdf": ["CreationDate", "Creator", "Producer"]}
BLUE, PALE_BLUE, ORANGE, RED, GREY, INK = "#1f5f99", "#9cc3e4", "#e69f00", "#b3261e", "#cfd4da", "#1c2430"


def label_of(name: str) -> str:
    shown = printable(name)
    return shown if len(shown) <= _LONGEST_LABEL else shown[: _LONGEST_LABEL - 1] + "\u2026"


def ring_names(result: Result) -> list[str]:
    """Such as "Ring 3", or "North (OC-48)"."""
    return [
        ("" if result.existing else "Ring ") + label_of(label) + (f" ({label_of(ring.type)})" if ring.type else "")
        for label, ring in zip(ring_labels(result), result.rings, strict=True)
    ]


def new_axes(width: float, height: float) -> tuple[Figure, Axes]:
    figure = Figure((width, height), layout="constrained")
    ax = figure.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return figure, ax


def rendered(figure: Figure, kind: str) -> bytes:
    stream = io.BytesIO()
    # An SVG keeps text as text, so the browser supplies the glyphs that matplotlib's font lacks.
    # Publishers refuse a PDF with Type 3 fonts.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "sonet", "pdf.fonttype": 42}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(
            stream,
            format=kind,
            dpi=110,
            metadata=dict.fromkeys(_STAMPS[kind]),
        )
    return stream.getvalue()


def data_url(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(rendered(figure, "svg")).decode()
