"""One plot from a sweep: a column against a key, with a line for each value of another key."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text

from ....core.model.linear import as_array
from ...recording.key_names import key_name
from ...recording.sweep_grid import Grid, is_numeric
from ..style import StyledFigure, drawable, plain_ticks
from .key_axis import short_names, slant_room, values_across
from .merits import draw_means, explanations, scale_merit
from .selection import Selection

_DASHES = ("-", "--", "-.", ":")  # so that the lines differ in black and white too
_MOST_BARS = 20
_LETTER = 0.062  # inches, in a legend


@dataclass(frozen=True)
class Look:
    """A size in inches, and the user's own words. `labels` renames the values of keys."""

    size: tuple[float, float]
    xlabel: str | None = None
    ylabel: str | None = None
    title: str | None = None
    legend_title: str | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    log: str | None = None


def _write(text: Text, words: str | None) -> None:
    """What is between two $ is mathematics, if it can be read as that."""
    if words is None:
        return
    words = "\n".join(drawable(line, 400) for line in words.split("\n"))
    text.set_text(words)
    try:
        for line in words.split("\n"):
            MathTextParser("path").parse(line)
    except ValueError:
        return
    text.set_parse_math(True)


def _set_scales(axes: Axes, log: str, x: np.ndarray, y: np.ndarray) -> None:
    """The user's choice takes the place of the automatic one."""
    for letter, axis, values in (("x", axes.xaxis, x), ("y", axes.yaxis, y)):
        wanted = "log" if letter in log else "linear"
        if axis.get_scale() != wanted:
            values = values[values > 0] if letter in log else values[~np.isnan(values)]
            low, high = values.min(), values.max()
            spare = 0.05 * (high - low)
            limits = (low / 1.3, high * 1.3) if letter in log else (low - spare, high + spare)
            axes.set(**{f"{letter}lim": limits})
            axes.set(**{f"{letter}scale": wanted})
            plain_ticks(axis)


def sweep_figure(grid: Grid, chosen: Selection, look: Look) -> Figure:
    figure = StyledFigure(look.size, layout="constrained")
    axes, whole = figure.add_subplot(), grid.axes[chosen.x]
    for each in (axes.xaxis, axes.yaxis):
        plain_ticks(each)
    axis = replace(whole, values=[whole.values[place] for place in chosen.x_places])
    joined = is_numeric(axis)
    if not joined:
        names = [look.labels.get(name, name) for name in map(axis.label, axis.values)]
        axis = replace(axis, kind="text", values=names)
    x = values_across(axes, axis, 0.0 if joined else slant_room(axis, look.size[0] - 0.6))
    every, bands = [], len(x) > _MOST_BARS  # bands of several lines are hard to tell apart
    for order, place in enumerate(chosen.by_places):
        found = [grid.estimate(chosen.merit, point) for point in chosen.line(place)]
        every += found
        dashes = _DASHES[order % len(_DASHES)] if joined else ""
        draw_means(axes, x, found, (order, len(chosen.by_places)), dashes, str(place), bands)
    scale_merit(axes, chosen.merit, every, from_zero=False)
    if look.log is not None:
        shown = as_array([each[:3] if each.whole else (each.centre,) * 3 for each in every])
        _set_scales(axes, look.log, x, shown)
    _write(axes.xaxis.label, look.xlabel)
    _write(axes.yaxis.label, look.ylabel)
    if look.title:
        _write(figure.suptitle("", size=8.5), look.title)
    _add_legend(figure, grid, chosen, look)
    return figure


def _add_legend(figure: Figure, grid: Grid, chosen: Selection, look: Look) -> None:
    """Outside the axes, where it hides no data, and in as many columns as fit."""
    (axes,), names, title = figure.axes, [], None
    handles, own = [], []
    if chosen.by is not None:
        by, handles = grid.axes[chosen.by], axes.get_legend_handles_labels()[0]
        values = [by.label(by.values[place]) for place in chosen.by_places]
        names, own = short_names(values, 40), [look.labels.get(value) for value in values]
        title = None if by.kind == "text" else drawable(key_name(by.key), 50)
    for handle in explanations([axes], []):
        handles, own = [*handles, handle], [*own, None]
        names.append("not all runs")
    if not handles:
        return
    widths = [_LETTER * len(mine or name) + 0.42 for mine, name in zip(own, names, strict=True)]
    columns = len(names)
    while columns > 1 and _legend_width(widths, columns) > look.size[0]:
        columns -= 1
    columns = math.ceil(len(names) / math.ceil(len(names) / columns))
    legend = figure.legend(
        handles,
        names,
        title=title,
        loc="outside lower center" if look.title else "outside upper center",
        ncols=columns,
        columnspacing=1.0,
        handlelength=2.2,
        handletextpad=0.4,
        borderaxespad=0.2,
    )
    for text, words in zip(legend.get_texts(), own, strict=True):
        _write(text, words)
    if look.legend_title is not None:
        legend.set_title(look.legend_title)
        _write(legend.get_title(), look.legend_title)


def _legend_width(widths: Sequence[float], columns: int) -> float:
    return float(sum(part.max() for part in np.array_split(as_array(widths), columns)))
