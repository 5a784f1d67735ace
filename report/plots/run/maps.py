"""Colour maps against time: the field U(z, t), and a row for each node or link."""

import math
from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from ....core.model.linear import Array
from ..style import LEFT, PALE, RIGHT, WIDE_RANGE, colour_bar, panels
from .curves import MAP_ROWS, Curves, map_rows
from .series import TIMINGS
from .time_axes import time_axes

_PIXELS_PER_INCH = 125  # on the page; a browser would drop the columns of a finer image
_NAMED_ROWS = 24


def _peak(values: Array) -> float:
    return float(np.nan_to_num(np.abs(values)).max())


def paint(
    axes: Axes, values: Array, end: float, span: tuple[float, float], colours: str, scale: Normalize
) -> AxesImage:
    instant = 0.01  # the width of a single row, on an axis of 1 s
    axes.grid(False)
    shades = matplotlib.colormaps[colours].with_extremes(bad=PALE)
    return axes.imshow(values, shades, scale, extent=(0, end or instant, *span))


def _usual_size(run: Curves) -> float:
    """That of the field at the start, unless disturbances merely stirred it up from rest."""
    field, summary = run.series["field"].image(), run.result.summary
    if summary["initial_norm"]:
        return _peak(field[:, 0])
    return _peak(field[:, : field.shape[1] // 20] if summary["status"] == "diverged" else field)


def field_scale(runs: Sequence[Curves]) -> Normalize:
    """One scale for all these fields, on which a blow-up does not blank out what came before."""
    peak = max(_peak(run.series["field"].image()) for run in runs) or 1.0
    usual = min(_usual_size(run) or peak for run in runs)
    if peak <= WIDE_RANGE * usual:
        return Normalize(-peak, peak)
    return SymLogNorm(10 ** math.floor(math.log10(usual)), vmin=-peak, vmax=peak)


def draw_field(axes: Axes, run: Curves, scale: Normalize, share: float = 1.0) -> AxesImage:
    """`share` is how much of the time axis this run takes."""
    left, right = run.scenario.plant.true.domain
    values = run.series["field"].image(share * _PIXELS_PER_INCH * axes.bbox.width / axes.figure.dpi)
    half = (right - left) / (len(values) - 1) / 2
    image = paint(axes, values, run.end, (left - half, right + half), "RdBu_r", scale)
    axes.set(ylim=(left, right), ylabel="position z")
    if (left, right) == (-math.pi, math.pi):
        axes.set_yticks(np.linspace(left, right, 5), ["−π", "−π/2", "0", "π/2", "π"])
    return image


def field_figure(run: Curves) -> Figure:
    figure, (axes,) = panels(1, 2.1)
    colour_bar(axes, draw_field(axes, run, field_scale([run])), "U(z, t)")
    time_axes([axes], run.end, run.events)
    return figure


def fields_figure(runs: dict[str, Curves]) -> Figure:
    """Side by side, on one scale of colour and one of time."""
    figure, grid = panels(len(runs), 1.9, 2, (0.55, 0.8), (LEFT, RIGHT - 0.3))
    scale, end = field_scale(list(runs.values())), max(run.end for run in runs.values())
    for axes, (name, run) in zip(grid, runs.items(), strict=True):
        image = draw_field(axes, run, scale, run.end / (end or 1))
        axes.set_ylabel("position z" if axes in grid[::2] else "")
        time_axes([axes], end, [event for event in run.events if event[0] <= run.end])
        axes.set_title(name, pad=10 if run.events else 4)
        axes.set_facecolor(PALE)
    colour_bar(grid[:2][-1], image, "U(z, t)")
    return figure


def _draw_rows(axes: Axes, values: Array, names: list[str], end: float, log: bool) -> AxesImage:
    """`values` has been through `map_rows`."""
    share = math.ceil(len(names) / MAP_ROWS)
    top = _peak(values) or 1.0
    scale, floor = Normalize(0, top), max(values[values > 0].min(initial=top), top * 1e-12)
    if log and top > 2 * WIDE_RANGE * floor:
        values, scale = np.maximum(values, floor), LogNorm(floor, top)
    image = paint(axes, values, end, (-0.5, len(values) * share - 0.5), "viridis", scale)
    named = range(0, len(names), 1 if len(names) <= _NAMED_ROWS else math.ceil(len(names) / 16))
    axes.set_yticks(named, [names[row] for row in named], fontsize=6)
    axes.set_ylim(len(names) - 0.5, -0.5)
    return image


def _height(rows: int) -> float:
    return min(2.4, max(1.2, 0.1 * rows))


def error_map_figure(run: Curves) -> Figure:
    names = [str(node.id) for node in run.scenario.nodes]
    figure, (axes,) = panels(1, _height(len(names)))
    image = _draw_rows(axes, map_rows(run.series["error"].image(), 0), names, run.end, log=True)
    colour_bar(axes, image, "error ‖x̂ᵢ − xₛ‖")
    axes.set_ylabel("node")
    time_axes([axes], run.end, run.events)
    return figure


def link_map_figure(run: Curves) -> Figure:
    names = [link.name.replace("controller", "ctrl").replace("->", "→") for link in run.links]
    figure, stack = panels(2, _height(len(names)), gaps=(0, 0.24))
    for axes, name in zip(stack, ("delay", "age"), strict=True):
        image = _draw_rows(
            axes, 1e3 * run.series[f"each_{name}"].image(), names, run.end, log=False
        )
        colour_bar(axes, image, TIMINGS[name])
    time_axes(stack, run.end, run.events)
    return figure
