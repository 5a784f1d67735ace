"""A sweep's figures of merit: against a varied key, or over the seeds of one point."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...core.linear import Array, as_array
from ..curves import MOST_LINES
from ..intervals import Estimate
from ..sweepgrid import SETTLED, Grid, Merit, Point, is_numeric
from .canvas import COLOURS, GREY, INK, LEFT, drawable, legend, logarithmic, panels
from .keyaxis import short_names, slant_room, unit_of, values_across

_MARKERS = "osD^v<>PXh"


def chosen_lines(count: int) -> list[int]:
    """Those of a second key's values that get a line: all, or some spread evenly."""
    return [round(place) for place in np.linspace(0, count - 1, min(count, MOST_LINES))]


def _draw(axes: Axes, x: Array, found: Sequence[Estimate], joined: bool, **style: Any) -> None:
    """A mean over only some of a point's runs is hollow, and has neither line nor band."""
    centre, low, high = np.minimum(as_array([each[:3] for each in found]), 1e100).T
    whole = np.array([each.whole for each in found])
    centres, low, high = (np.where(whole, values, np.nan) for values in (centre, low, high))
    if joined:
        axes.fill_between(x, low, high, color=style["color"], alpha=0.2, lw=0)
    banded = np.pad(~np.isnan(low), 1)
    bars = (high > low) & ~((banded[:-2] | banded[2:]) & joined)
    if bars.any():
        axes.vlines(x[bars], low[bars], high[bars], color=style["color"], lw=1.1)
    style["ms"] = 3.5 if len(x) <= 40 else 1.5
    axes.plot(x, centres, ls="-" if joined else "", **style)
    if (partial := ~whole & ~np.isnan(centre)).any():
        axes.plot(x[partial], centre[partial], ls="", mfc="w", **style | {"label": "_partial"})


def _drawn_merits(grid: Grid) -> list[Merit]:
    """What the design alone decides is worth a panel only if it varies."""
    return [m for m in grid.merits if not m.of_design or not grid.shared(m.column, grid.points)]


def merits_figure(grid: Grid, start: Point, shown: Sequence[int]) -> Figure:
    """Against the first axis of `shown`, with a line for each value of the second."""
    axis, merits = grid.axes[shown[0]], _drawn_merits(grid)
    joined, firsts = is_numeric(axis), list(grid.spread(start, shown[1:]))
    second = grid.axes[shown[-1]]
    names = short_names([second.label(v) for v in second.values], 16) if shown[1:] else ["_"]
    room = 0.0 if joined else slant_room(axis, 2.2)
    figure, cells = panels(len(merits), 1.35, 2, (LEFT, 0.55 + room), foot=room)
    lines = chosen_lines(len(firsts))
    for axes, merit in zip(cells, merits, strict=True):
        x, every = values_across(axes, axis, room), []
        for order, index in enumerate(lines):
            line = list(grid.spread(firsts[index], shown[:1]))
            found = [grid.estimate(merit, point) for point in line]
            every += [each[:3] if each.whole else (each.centre,) * 3 for each in found]
            aside = 0 if joined else 0.6 * (order - (len(lines) - 1) / 2) / len(lines)
            style = {"color": COLOURS[order], "marker": _MARKERS[order], "label": names[index]}
            _draw(axes, x + aside, found, joined, **style)
            margin = grid.margin(shown[0], line)
            if margin is not None and not merit.of_design and margin <= 2 * axis.values[-1]:
                colour = COLOURS[order] if shown[1:] else INK
                axes.axvline(unit_of(axis)[0] * margin, color=colour, ls="--", lw=0.8, gid="margin")
        _scale(axes, merit, as_array(every))
    handles = [*cells[0].get_legend_handles_labels()[0], *_explanations(grid, cells)]
    legend(cells[:2][-1], handles, drawable(second.key, 18) if shown[1:] else None)
    return figure


def _scale(axes: Axes, merit: Merit, values: Array) -> None:
    axes.set_ylabel(merit.label)
    given = np.minimum(values[~np.isnan(values)], 1e100)
    if merit == SETTLED:
        axes.set(ylim=(-6, 106), yticks=[0, 50, 100])
    elif merit.geometric or (given.size and 0 < 100 * given.min() < given.max()):
        logarithmic(axes, given)
    else:
        top = given.max(initial=0) or 1.0
        axes.set_ylim(-0.05 * top, 1.1 * top)


def _explanations(grid: Grid, cells: Sequence[Axes]) -> list[Line2D]:
    drawn = [line for axes in cells for line in axes.lines]
    handles = []
    if margins := {as_array(each.get_xdata())[0] for each in drawn if each.get_gid() == "margin"}:
        axis = grid.axes[grid.plotted_axes()[0]]
        value = axis.label(margins.pop() / unit_of(axis)[0]) if len(margins) == 1 else ""
        label = "predicted\nmargin" + (f" {drawable(value, 10)}" if value else "")
        handles.append(Line2D([], [], color=INK, ls="--", lw=0.8, label=label))
    if any(line.get_label() == "_partial" for line in drawn):
        label = "from only some\nof the runs"
        handles.append(Line2D([], [], color=GREY, ls="", marker="o", mfc="w", label=label))
    return handles


def histograms_figure(grid: Grid, merits: Sequence[Merit]) -> Figure:
    figure, cells = panels(len(merits), 1.25, 2, (LEFT, 0.72), (LEFT, 0.3))
    for axes, merit in zip(cells, merits, strict=True):
        runs = merit.scale * grid.column(merit.column, grid.points)
        values, label = runs[np.isfinite(runs)], merit.label
        if merit.geometric:
            values, label = np.log10(values), f"log₁₀ of {label}"
        least = max(np.ptp(values), 1e-3 * np.abs(values).max()) or 1.0
        span = values.min(), max(values.max(), values.min() + least)
        bins = min(40, 1 + math.ceil(2 * math.sqrt(len(values))))
        axes.stairs(*np.histogram(values, bins, span), fill=True, color=COLOURS[0])
        axes.set(xlabel=label, ylabel="runs", title=f"{len(values):,} of {len(runs):,} runs")
        axes.locator_params(axis="y", integer=True)
    return figure
