"""Figures that touch none of matplotlib's global state, and their colours."""

import base64
import io
import warnings

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, PALE_BLUE, ORANGE, RED, GREY, INK = "#1f5f99", "#9cc3e4", "#e69f00", "#b3261e", "#cfd4da", "#1c2430"


def new_axes(width: float, height: float) -> tuple[Figure, Axes]:
    figure = Figure((width, height), layout="constrained")
    ax = figure.add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return figure, ax


def rendered(figure: Figure, kind: str) -> bytes:
    stream = io.BytesIO()
    # An SVG keeps text as text, so the browser supplies the glyphs that matplotlib's font lacks.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "sonet"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(
            stream,
            format=kind,
            dpi=110,
            metadata={"Date": None, "Creator": None} if kind == "svg" else {"Software": None},
        )
    return stream.getvalue()


def data_url(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(rendered(figure, "svg")).decode()
