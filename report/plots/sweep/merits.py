"""A sweep's metrics: against a varied key, or over the seeds of one point."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ....core.model.linear import Array, as_array
from ...recording.intervals import Estimate
from ...recording.key_names import key_name
from ...recording.merits import ATTENUATION, Merit
from ...recording.sweep_grid import Grid, Point, is_numeric
from ..run.curves import MOST_LINES
from ..style import (
    COLOURS,
    GREY,
    GUTTER,
    INK,
    LEFT,
    NAMED,
    RIGHT,
    WIDE_RANGE,
    StyledFigure,
    drawable,
    legend,
    logarithmic,
    panels,
)
from .key_axis import short_names, slant_room, unit_of, values_across

_MARKERS = "osD^v<>PXh"


def chosen_lines(count: int) -> list[int]:
    """Those of a second key's values that get a line: all, or some spread evenly."""
    return [round(place) for place in np.linspace(0, count - 1, min(count, MOST_LINES))]


def draw_means(
    axes: Axes,
    x: Array,
    found: Sequence[Estimate],
    turn: tuple[int, int],
    dashes: str,
    label: str,
    bands: bool = True,
) -> None:
    """`turn` is this line's place, and the number of lines. With no `dashes`, x holds names.

    A mean over only some of a point's runs is hollow, and has neither line nor interval.
    """
    (order, count), joined = turn, bool(dashes)
    style: dict[str, Any] = {"color": COLOURS[order], "marker": _MARKERS[order]}
    x = x if joined else x + 0.6 * (order - (count - 1) / 2) / count
    centre, low, high = np.clip(as_array([each[:3] for each in found]), -1e100, 1e100).T
    whole = np.array([each.whole for each in found])
    centres, low, high = (np.where(whole, values, np.nan) for values in (centre, low, high))
    if bands := bands and joined:
        axes.fill_between(x, low, high, color=style["color"], alpha=0.2, lw=0)
    banded = np.pad(~np.isnan(low), 1)
    bars = (high > low) & ~((banded[:-2] | banded[2:]) & bands)
    if bars.any():
        axes.vlines(x[bars], low[bars], high[bars], color=style["color"], lw=0.8)
        ends = np.concatenate([low[bars], high[bars]])
        axes.scatter(np.tile(x[bars], 2), ends, s=22, marker="_", color=style["color"], lw=0.8)
    style["ms"] = 3.5 if len(x) <= 40 else 1.5
    axes.plot(x, centres, ls=dashes, label=label, **style)
    if (partial := ~whole & ~np.isnan(centre)).any():
        axes.plot(x[partial], centre[partial], ls="", mfc="w", label="_partial", **style)


def varying_merits(grid: Grid, points: Sequence[Point]) -> list[Merit]:
    """Those that are worth a panel. J leads."""
    drawn = (merit for merit in grid.merits if grid.varies(merit, points))
    return sorted(drawn, key=lambda merit: merit != ATTENUATION)


def _margins(grid: Grid, along: int, firsts: Sequence[Point]) -> dict[float, str]:
    """Each line's predicted margin, in its colour. One far past the sweep would squash the plot."""
    found = [grid.margin(along, list(grid.spread(first, [along]))) for first in firsts]
    return {
        margin: INK if len(set(found)) == 1 else colour
        for margin, colour in zip(found, COLOURS, strict=False)
        if margin is not None and margin <= 2 * grid.axes[along].values[-1]
    }


def merits_figure(
    grid: Grid, merits: Sequence[Merit], start: Point, shown: Sequence[int]
) -> Figure:
    """Against the first axis of `shown`, with a line for each value of the second."""
    axis = grid.axes[shown[0]]
    joined, firsts = is_numeric(axis), list(grid.spread(start, shown[1:]))
    second = grid.axes[shown[-1]]
    names = short_names([second.label(v) for v in second.values], 16) if shown[1:] else ["_"]
    room = 0.0 if joined else slant_room(axis, 1.9)
    figure, cells = panels(
        len(merits), 1.35, 2, (GUTTER, 0.55 + room), NAMED if shown[1:] else (LEFT, RIGHT), room
    )
    lines = chosen_lines(len(firsts))
    margins = _margins(grid, shown[0], [firsts[index] for index in lines])
    for axes, merit in zip(cells, merits, strict=True):
        x, every = values_across(axes, axis, room), []
        for order, index in enumerate(lines):
            line = list(grid.spread(firsts[index], shown[:1]))
            found = [grid.estimate(merit, point) for point in line]
            every += found
            draw_means(axes, x, found, (order, len(lines)), "-" * joined, names[index])
        for margin, colour in () if merit.of_design else margins.items():
            axes.axvline(unit_of(axis)[0] * margin, color=colour, ls="--", lw=0.8)
        scale_merit(axes, merit, every)
    handles = [
        *cells[0].get_legend_handles_labels()[0],
        *explanations(cells, [axis.label(m) for m in margins]),
    ]
    legend(cells[:2][-1], handles, drawable(key_name(second.key), 18) if shown[1:] else None)
    return figure


def scale_merit(
    axes: Axes, merit: Merit, found: Sequence[Estimate], from_zero: bool = True
) -> None:
    """A very wide interval runs off the axes, so as not to flatten the means."""
    axes.set_ylabel(drawable(merit.label, 36))
    values = as_array([each[:3] if each.whole else (each.centre,) * 3 for each in found])
    values = np.clip(values, -1e100, 1e100)
    if not (values < 0).any():
        centres, reach = values[:, :1], 100 if merit.geometric else 3
        values = np.clip(values, centres / reach, centres * reach)
    given = values[~np.isnan(values)]
    if merit.share:
        axes.set(ylim=(-6, 106), yticks=[0, 50, 100])
    elif given.size and 0 < WIDE_RANGE * given.min() < given.max():
        logarithmic(axes, given)
    else:
        span = np.append(given, 0.0) if from_zero or len(set(given)) < 2 else given
        spare = 0.07 * (np.ptp(span) or 1.0)
        axes.set_ylim(span.min() - spare, span.max() + spare)
        axes.locator_params("y", steps=[1, 2, 5, 10])  # 2.5×10⁻⁶ would run into the label


def explanations(cells: Sequence[Axes], margins: list[str]) -> list[Line2D]:
    handles = []
    if margins:
        label = "predicted\nmargins" if margins[1:] else f"predicted\nmargin {margins[0]}"
        handles.append(Line2D([], [], color=INK, ls="--", lw=0.8, label=label))
    if any(line.get_label() == "_partial" for axes in cells for line in axes.lines):
        label = "from only some\nof the runs"
        handles.append(Line2D([], [], color=GREY, ls="", marker="o", mfc="w", label=label))
    return handles


def histograms_figure(
    grid: Grid, merits: Sequence[Merit], size: tuple[float, float] | None = None
) -> Figure:
    """`size` is for a figure of one metric."""
    if size:
        figure: Figure = StyledFigure(size, layout="constrained")
        cells = [figure.add_subplot()]
    else:
        figure, cells = panels(len(merits), 1.25, 2, (GUTTER, 0.72), (LEFT, 0.3))
    for axes, merit in zip(cells, merits, strict=True):
        runs = merit.scale * grid.column(merit.column, grid.points)
        values, label = runs[np.isfinite(runs)], drawable(merit.label, 36)
        if merit.geometric:
            values, label = np.log10(values), f"log₁₀ of {label}"
        least = max(1e-3 * np.abs(values).max(), 1e-200)  # so that the bins' edges differ
        span = values.min(), max(values.max(), values.min() + least)
        bins = min(40, 1 + math.ceil(2 * math.sqrt(len(values))))
        axes.stairs(*np.histogram(values, bins, span), fill=True, color=COLOURS[0])
        axes.set(xlabel=label, ylabel="runs", title=f"{len(values):,} of {len(runs):,} runs")
        axes.locator_params(axis="y", integer=True)
    return figure
