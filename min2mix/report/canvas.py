"""What all figures share: their look, their grid of panels and their footer."""

import base64
import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import ceil
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from min2mix.errors import InputError

# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#6b7280"
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 5,
    "text.usetex": False,
}
_FOOTER_POINTS = 7
_FOOTER_CHARACTERS_AN_INCH = 18
_TITLE_CHARACTERS_AN_INCH = 13


class NothingToPlot(InputError):
    """These results lack what a figure shows. The report leaves such a figure out."""


class _NotebookFigure(Figure):
    """A figure that notebooks display although pyplot, with its global state, knows nothing of it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


@contextmanager
def panels(
    count: int, size: tuple[float, float], columns: int = 4, footer: str = "", titles: Sequence[str] = ()
) -> Iterator[tuple[Figure, list[Any]]]:
    """Yield a figure and ``count`` axes of ``size`` inches each, to be drawn inside the block."""
    columns = min(columns, count)
    rows, width = ceil(count / columns), size[0] * columns
    lines = textwrap.wrap(footer, int(width * _FOOTER_CHARACTERS_AN_INCH))
    with matplotlib.rc_context(_STYLE):
        height = size[1] * rows + len(lines) * _FOOTER_POINTS * 1.25 / 72
        figure = _NotebookFigure(figsize=(width, height), layout="constrained")
        axes = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
        for panel, title in zip(axes, titles, strict=False):
            panel.set_title(literal(textwrap.fill(title, int(size[0] * _TITLE_CHARACTERS_AN_INCH))))
        if lines:
            figure.supxlabel(literal("\n".join(lines)), x=0.01, ha="left", size=_FOOTER_POINTS, color=GREY)
        yield figure, axes


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def literal(name: object) -> str:
    """Keep Matplotlib from reading a name as mathematics, and control characters out of its SVG."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in str(name)).replace("$", r"\$")


def shortened(name: object, length: int = 48) -> str:
    """A name for a tick or a legend, where a long one would squeeze the axes to nothing."""
    text = " ".join(str(name).split())
    return literal(text if len(text) <= length else f"{text[: length // 2]}…{text[1 - length // 2 :]}")


def legend(holder: Any, handles: Sequence[Any], names: Sequence[object], **style: Any) -> None:
    # Passing the names keeps those that start with an underscore, which Matplotlib would otherwise hide.
    holder.legend(handles, [f" {shortened(name)}" for name in names], handletextpad=0.3, **style)


def as_address(figure: Figure) -> str:
    """An SVG in an ``<img>`` can run no script, and its styles and ids stay out of the page."""
    image = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}), warnings.catch_warnings():
        # The browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(image, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
