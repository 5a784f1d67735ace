"""Colour maps against time: the field U(z, t), and a row for each node or link."""

import math
from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from ...core.linear import Array
from ..curves import MAP_ROWS, Curves
from .canvas import LEFT, PALE, RIGHT, colour_bar, panels
from .series import TIMINGS
from .timeaxes import time_axes

_LINEAR_RANGE = 30  # a field that grows by more than this gets a logarithmic scale
_NAMED_ROWS = 24


def _peak(values: Array) -> float:
    return float(np.nan_to_num(np.abs(values)).max())


def _paint(
    axes: Axes, values: Array, end: float, span: tuple[float, float], colours: str, scale: Normalize
) -> AxesImage:
    axes.grid(False)
    shades = matplotlib.colormaps[colours].with_extremes(bad=PALE)
    return axes.imshow(values, shades, scale, extent=(0, end or 1, *span))


def field_scale(runs: Sequence[Curves]) -> Normalize:
    """One scale for all these fields, on which a blow-up does not blank out what came before."""
    images = [run.series["field"].image() for run in runs]
    peak = max(map(_peak, images)) or 1.0
    usual = min((_peak(image[:, 0]) or _peak(image) or peak) for image in images)
    if peak <= _LINEAR_RANGE * usual:
        return Normalize(-peak, peak)
    return SymLogNorm(10 ** math.floor(math.log10(usual)), vmin=-peak, vmax=peak)


def draw_field(axes: Axes, run: Curves, scale: Normalize) -> AxesImage:
    left, right = run.scenario.plant.domain
    values = run.series["field"].image()
    half = (right - left) / (len(values) - 1) / 2
    image = _paint(axes, values, run.end, (left - half, right + half), "RdBu_r", scale)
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
    figure, grid = panels(len(runs), 1.9, 2, (LEFT, 0.8), (LEFT, RIGHT - 0.3))
    scale, end = field_scale(list(runs.values())), max(run.end for run in runs.values())
    for axes, (name, run) in zip(grid, runs.items(), strict=True):
        image = draw_field(axes, run, scale)
        time_axes([axes], end, [event for event in run.events if event[0] <= run.end])
        axes.set_title(name, pad=10 if run.events else 4)
        axes.set_facecolor(PALE)
    colour_bar(grid[1], image, "U(z, t)")
    return figure


def _draw_rows(axes: Axes, values: Array, names: list[str], end: float, log: bool) -> AxesImage:
    """Where rows must share a line of pixels, it shows the largest of them."""
    share = math.ceil(len(values) / MAP_ROWS)
    values = np.fmax.reduceat(values, np.arange(0, len(values), share))
    top, scale = _peak(values) or 1.0, Normalize(0, _peak(values) or 1.0)
    if log and (positive := values[values > 0]).size:
        floor = max(min(positive.min(), top / 10), top * 1e-12)
        values, scale = np.maximum(values, floor), LogNorm(floor, top)
    image = _paint(axes, values, end, (-0.5, len(values) * share - 0.5), "viridis", scale)
    named = range(0, len(names), 1 if len(names) <= _NAMED_ROWS else math.ceil(len(names) / 16))
    axes.set_yticks(named, [names[row] for row in named], fontsize=6)
    axes.set_ylim(len(names) - 0.5, -0.5)
    return image


def _height(rows: int) -> float:
    return min(2.4, max(1.2, 0.1 * rows))


def error_map_figure(run: Curves) -> Figure:
    names = [str(node.id) for node in run.scenario.nodes]
    figure, (axes,) = panels(1, _height(len(names)))
    image = _draw_rows(axes, run.series["error"].image(), names, run.end, log=True)
    colour_bar(axes, image, "error ‖x̂ᵢ − xₛ‖")
    axes.set_ylabel("node")
    time_axes([axes], run.end, run.events)
    return figure


def link_map_figure(run: Curves) -> Figure:
    names = [link.name.replace("controller", "ctrl").replace("->", "→") for link in run.links]
    figure, stack = panels(2, _height(len(names)), gaps=(0, 0.24))
    for axes, name in zip(stack, ("delay", "age"), strict=True):
        image = _draw_rows(axes, 1e3 * run.series[name].image(), names, run.end, log=False)
        colour_bar(axes, image, TIMINGS[name])
    time_axes(stack, run.end, run.events)
    return figure
