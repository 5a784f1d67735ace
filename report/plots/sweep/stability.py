"""How a sweep's runs ended, beside what the linear loop predicts."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ....core.model.linear import Array, as_array
from ...recording.sweep_grid import OUTCOMES, Grid, Point, is_numeric
from ..style import INK, LEFT, PALE, RIGHT, WIDTH, colour_bar, legend, panels
from .key_axis import (
    cell_border,
    cells_across,
    cells_up,
    name_width,
    slant_room,
    unit_of,
    values_across,
)

_COLOURS = ("#4c9fd0", "#f0c05a", "#d55e00", "#59636e", "#b9a5d1", "#8fcdb5", "#cc79a7")
_SHADES = LinearSegmentedColormap.from_list("settled", ["#f0a04b", "#f7f3ea", _COLOURS[0]])


def _edges(cells: int) -> Array:
    return as_array(np.arange(cells + 1) - 0.5)


def _mark(axes: Axes, places: Sequence[tuple[float, float]], label: str, **style: Any) -> None:
    if places:
        axes.plot(*as_array(places).T, ls="", color=INK, mew=0.8, label=label, **style)


def _predicted_unstable(grid: Grid, point: Point) -> bool:
    return grid.shared("predicted_stable", [point]) == 0


def _draw_margin(axes: Axes, x: Array, y: Array, label: str) -> None:
    if not np.isnan(x).all():
        axes.plot(x, y, color=INK, ls="--", label=label)


def stability_caption(figure: Figure, linear: str) -> str:
    """It speaks of a prediction only where the figure has one."""
    axes = figure.axes[0]
    labels = [str(line.get_label()) for line in axes.lines]
    caption = "How the runs ended."
    if any("unstable" in label for label in labels):
        caption += " A cross is where the linear loop is predicted to be unstable."
    if any("margin" in label for label in labels):
        between = ", between the values on either side of it" if figure.axes[1:] else ""
        caption += f" The dashed line is the stability boundary predicted {linear}{between}."
    if figure.axes[1:]:  # a map, with its colour bar
        caption += " Each value has an equal width."
    return caption


def _bar_width(axes: Axes, places: Array, margin: float | None, most: float) -> float:
    """In points: clear of the next bar and of the margin's line, yet wide enough to see."""
    axes.autoscale_view()
    marks = np.unique(places if margin is None else np.append(places, margin))
    pixels = axes.transData.transform(np.column_stack([marks, marks]))[:, 0]
    nearest = 72 / axes.figure.dpi * np.diff(pixels).min(initial=np.inf)
    return float(np.clip(0.85 * nearest, 1.2, most))


def outcomes_figure(grid: Grid, start: Point, along: int) -> Figure:
    """A bar at each value of one key, to scale. What is missing from a bar has not run yet."""
    axis, line = grid.axes[along], list(grid.spread(start, [along]))
    numeric, margin, edge = is_numeric(axis), grid.margin(along, line), None
    room = 0.0 if numeric else slant_room(axis, WIDTH - LEFT - RIGHT)
    figure, (axes,) = panels(1, 1.4, foot=room)
    x = values_across(axes, axis, room)
    unstable = [(at, 108.0) for at, p in zip(x, line, strict=True) if _predicted_unstable(grid, p)]
    _mark(axes, unstable, "predicted\nunstable", marker="x")
    if numeric and margin is not None and axis.values[0] <= margin <= axis.values[-1]:
        edge, label = unit_of(axis)[0] * margin, f"predicted\nmargin {axis.label(margin)}"
        _draw_margin(axes, np.full(2, edge), as_array([0, 116]), label)
    width = _bar_width(axes, x, edge, 12 if numeric else 48)
    shares = 100 * as_array([grid.counts([point]) for point in line]).T / grid.sweep.seeds
    handles = []
    for name, colour, share, top in zip(OUTCOMES, _COLOURS, shares, shares.cumsum(0), strict=True):
        if share.any():
            axes.vlines(x, top - share, top, color=colour, lw=width, capstyle="butt", zorder=1.8)
            handles.append(Patch(color=colour, label=textwrap.fill(name, 16)))
    axes.set(ylim=(0, 116), yticks=[0, 50, 100], ylabel="runs (%)")
    axes.grid(False, axis="x")
    legend(axes, [*handles, *axes.lines])
    return figure


def map_figure(grid: Grid, start: Point, shown: Sequence[int]) -> Figure:
    """A cell for each pair of values of two keys, coloured by the share that settled."""
    across, up = (grid.axes[index] for index in shown)
    lines = [list(grid.spread(first, shown[:1])) for first in grid.spread(start, shown[1:])]
    margins = max(LEFT, name_width(up) + 0.4), RIGHT + 0.95
    room = slant_room(across, WIDTH - sum(margins))
    height = min(3.4, max(1.5, 0.3 * len(lines)))
    figure, (axes,) = panels(1, height, margins=margins, foot=room)
    shares = as_array(
        [[grid.estimate(grid.success, point).centre for point in row] for row in lines]
    )
    edges = [_edges(size) for size in shares.shape[::-1]]
    rule = 0.5 if max(shares.shape) <= 40 else 0.0
    axes.grid(False)
    shades = _SHADES.with_extremes(bad=PALE)
    mesh = axes.pcolormesh(*edges, shares, cmap=shades, vmin=0, vmax=100, ec="w", lw=rule)
    mesh.set_rasterized(not rule)
    colour_bar(axes, mesh, grid.success.label)
    cells = [(x, y, point) for y, row in enumerate(lines) for x, point in enumerate(row)]
    size = min(4.5, 90 / max(shares.shape))
    unstable = [(x - 0.22, y + 0.2) for x, y, point in cells if _predicted_unstable(grid, point)]
    _mark(axes, unstable, "predicted unstable", marker="x", ms=size)
    for outcome, marker, (dx, dy) in (
        (2, "^", (0.22, 0.2)),
        (3, "s", (-0.22, -0.2)),
        (4, "o", (0.22, -0.2)),
        (6, "d", (0, 0)),
    ):
        places = [(x + dx, y + dy) for x, y, point in cells if grid.counts([point])[outcome]]
        label = OUTCOMES[outcome] if outcome == 4 else f"a run {OUTCOMES[outcome]}"
        label = textwrap.fill(label, 20)
        _mark(axes, places, label, marker=marker, ms=size, mfc="none")
    x = as_array([cell_border(across, grid.margin(shown[0], row)) for row in lines]).repeat(2)
    _draw_margin(axes, x, edges[1].repeat(2)[1:-1], "predicted margin")
    cells_across(axes, across, room)
    cells_up(axes, up)
    handles = axes.get_legend_handles_labels()[0]
    if np.isnan(shares).any():
        handles.append(Patch(color=PALE, label="no result"))
    legend(axes, handles, beyond=0.8)
    return figure
