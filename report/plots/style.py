"""The look of every figure, its frame, and its bytes.

Margins are fixed, in inches: the time axes of a page then line up, and a figure is drawn once
where a layout engine would draw it twice.
"""

import io
import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from ...core.model.linear import Array

WIDTH = 7.16  # inches: both columns of an IEEE page
LEFT, RIGHT, TOP, BOTTOM = 0.72, 1.3, 0.28, 0.44
GUTTER = 0.95  # between columns: a y label is then nearer its own panel than the one before
WIDE_RANGE = 50  # values that differ by a greater factor get a logarithmic scale
NAMED = LEFT, 1.65  # the margins of a figure whose legend has users' names
INK, GREY, PALE = "#1b1f24", "#6a737d", "#dfe3e8"
# Okabe and Ito's colours, which colour-blind readers can tell apart, and then Tol's.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"),
    *("#56b4e9", "#332288", "#999933", "#882255", "#8c6d4f"),
)

_STYLE = {
    "font.size": 8,
    "text.parse_math": False,
    "axes.titlesize": 8.5,
    "axes.titley": 1.0,
    "axes.titlepad": 4,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#eceef1",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "legend.handlelength": 1.6,
    "legend.labelspacing": 0.35,
    "legend.borderaxespad": 0.0,
    "image.origin": "lower",
    "image.aspect": "auto",
    "image.interpolation": "none",
    "path.simplify": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "dconet",
    "figure.dpi": 300,
}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_LEAST = 1e-200  # on a logarithmic axis; matplotlib overflows on much wider ones
_lock = threading.RLock()


@contextmanager
def drawing() -> Iterator[None]:
    """Our style, whatever the user's is. rcParams are global, so one thread draws at a time."""
    defaults: Any = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
    with _lock, matplotlib.rc_context(defaults | _STYLE):
        yield


class StyledFigure(Figure):
    """A figure for the user: it keeps our style when it is saved, and shows in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with drawing():
            super().savefig(*arguments, **options)

    def _repr_svg_(self) -> str:
        return rendered(self, "svg").decode()


def rendered(figure: Figure, kind: str) -> bytes:
    """The same figure gives the same bytes."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, metadata=_UNDATED.get(kind))
    return buffer.getvalue()


def drawable(text: str, most: int = 20) -> str:
    """A user's words, short enough, with the code of any letter that the font lacks."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    text = "".join(
        c if c.isprintable() and font.get_char_index(ord(c)) else ascii(c)[1:-1] for c in text
    )
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"


def indexed(letter: str, index: int) -> str:
    return letter + str(index).translate(_LOWERED)


def tick_text(value: float, _position: object = None) -> str:
    """A short number, with a true exponent where it needs one."""
    if value == 0 or 1e-3 <= abs(value) < 1e5:
        return f"{value:.6g}".replace("-", "−")
    digits, exponent = f"{value:.5e}".split("e")
    digits = digits.rstrip("0").rstrip(".").replace("-", "−")
    factor = digits[:-1] if digits in ("1", "−1") else f"{digits}×"
    return f"{factor}10{str(int(exponent)).translate(_RAISED)}"


def plain_ticks(axis: Axis) -> None:
    """Call after setting a scale: matplotlib's own labels would be mathtext."""
    axis.set_major_formatter(FuncFormatter(tick_text))
    axis.set_minor_locator(NullLocator())


def logarithmic(axes: Axes, *shown: Array) -> None:
    """A logarithmic scale that spans these values, if they span enough to need one."""
    values = np.concatenate([part.ravel() for part in shown])
    if (positive := values[values > 0]).size and positive.max() > WIDE_RANGE * positive.min():
        bottom, top = max(positive.min(), _LEAST), max(positive.max(), WIDE_RANGE * _LEAST)
        spare = 1.5 * (top / bottom) ** 0.04
        axes.set_ylim(bottom / spare, top * spare)
        axes.set_yscale("log")
        axes.locator_params(axis="y", numticks=7)
        plain_ticks(axes.yaxis)


def place(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Axes at a place given in inches."""
    across, up = figure.get_size_inches()
    axes = figure.add_axes((left / across, bottom / up, width / across, height / up))
    axes.xaxis.set_label_coords(0.5, -0.26 / height)
    axes.yaxis.set_label_coords(-0.54 / width, 0.5)
    for axis, length in ((axes.xaxis, width / 1.4), (axes.yaxis, height)):
        axis.get_major_locator().set_params(nbins=max(3, int(length * 3)))  # type: ignore[call-arg]
        plain_ticks(axis)
    return axes


def panels(
    count: int,
    height: float = 1.7,
    columns: int = 1,
    gaps: tuple[float, float] = (LEFT, 0.32),
    margins: tuple[float, float] = (LEFT, RIGHT),
    foot: float = 0.0,
) -> tuple[Figure, list[Axes]]:
    """A figure with axes in reading order; `gaps` are across and down, and `foot` is spare."""
    rows, (across, down) = math.ceil(count / columns), gaps
    figure = StyledFigure((WIDTH, TOP + rows * (height + down) - down + BOTTOM + foot))
    width = (WIDTH - sum(margins) + across) / columns - across
    cells = (divmod(index, columns) for index in range(count))
    return figure, [
        place(
            figure,
            margins[0] + column * (width + across),
            BOTTOM + foot + (rows - 1 - row) * (height + down),
            width,
            height,
        )
        for row, column in cells
    ]


def legend(
    axes: Axes, handles: Sequence[Any] | None = None, title: str | None = None, beyond: float = 0.08
) -> None:
    """Level with the top of these axes, and `beyond` inches to their right."""
    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    if handles:
        corner = 1 + beyond * axes.figure.dpi / axes.bbox.width, 1
        options: dict[str, Any] = {"bbox_to_anchor": corner, "alignment": "left"}
        axes.legend(handles=handles, title=title, loc="upper left", **options)


def colour_bar(axes: Axes, image: ScalarMappable, label: str) -> None:
    """To the right of these axes."""
    figure: Any = axes.figure
    box, across = axes.get_position(), figure.get_figwidth()
    bar = figure.add_axes((box.x1 + 0.16 / across, box.y0, 0.1 / across, box.height))
    figure.colorbar(image, cax=bar, label=label).outline.set_visible(False)
    plain_ticks(bar.yaxis)


def remark(axes: Axes, text: str) -> None:
    """Why these axes are empty."""
    axes.text(0.5, 0.6, text, transform=axes.transAxes, ha="center", color=GREY)
