"""How a sweep's runs ended, beside what the linear loop predicts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...core.linear import Array, as_array
from ..sweepgrid import OUTCOMES, Grid, Point
from .canvas import INK, LEFT, PALE, RIGHT, WIDTH, colour_bar, legend, panels
from .keyaxis import cell_place, cells_across, cells_up, name_width, slant_room

_COLOURS = ("#4c9fd0", "#f0c05a", "#d55e00", "#59636e", "#b9a5d1", "#8fcdb5")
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


def outcomes_figure(grid: Grid, start: Point, along: int) -> Figure:
    """A bar for each value of one key. What is missing from a bar has not run yet."""
    axis, line = grid.axes[along], list(grid.spread(start, [along]))
    room = slant_room(axis, WIDTH - LEFT - RIGHT)
    figure, (axes,) = panels(1, 1.4, foot=room)
    shares = 100 * as_array([grid.counts([point]) for point in line]).T / grid.sweep.seeds
    edges = _edges(len(line))
    for name, colour, share, top in zip(OUTCOMES, _COLOURS, shares, shares.cumsum(0), strict=True):
        if share.any():
            axes.stairs(top, edges, baseline=top - share, fill=True, color=colour, lw=0, label=name)
    axes.vlines(edges[1:-1], 0, 100, color="w", lw=min(2.0, 40 / len(line)))
    unstable = [(x, 108.0) for x, point in enumerate(line) if _predicted_unstable(grid, point)]
    _mark(axes, unstable, "predicted\nunstable", marker="x")
    if (margin := grid.margin(along, line)) is not None:
        x, label = np.full(2, cell_place(axis, margin)), f"predicted\nmargin {axis.label(margin)}"
        _draw_margin(axes, x, as_array([0, 116]), label)
    cells_across(axes, axis, room)
    axes.set(ylim=(0, 116), yticks=[0, 50, 100], ylabel="runs (%)")
    axes.grid(False, axis="x")
    legend(axes)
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
    ):
        places = [(x + dx, y + dy) for x, y, point in cells if grid.counts([point])[outcome]]
        label = OUTCOMES[outcome] if outcome == 4 else f"a run {OUTCOMES[outcome]}"
        _mark(axes, places, label, marker=marker, ms=size, mfc="none")
    x = as_array([cell_place(across, grid.margin(shown[0], row)) for row in lines]).repeat(2)
    _draw_margin(axes, x, edges[1].repeat(2)[1:-1], "predicted margin")
    cells_across(axes, across, room)
    cells_up(axes, up)
    handles = axes.get_legend_handles_labels()[0]
    if np.isnan(shares).any():
        handles.append(Patch(color=PALE, label="no result"))
    legend(axes, handles, beyond=0.8)
    return figure
