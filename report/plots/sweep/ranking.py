"""Topologies, drawn and ranked."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...recording.intervals import number_text
from ...recording.merits import ERROR, MARGIN, RHO, SETTLING, TRAFFIC, Merit
from ...recording.sweep_folder import Graph
from ...recording.sweep_grid import Grid, Point
from ..graph import draw_nodes, sheet
from ..style import COLOURS, GREY, PALE, WIDTH, place
from .key_axis import short_names

RANKED = (RHO, MARGIN, SETTLING, ERROR, TRAFFIC)
_ROW, _FOOT = 0.8, 0.1  # inches


def graph_at(grid: Grid, point: Point) -> Graph | None:
    index = grid.shared("graph", [point])
    return None if index is None else grid.sweep.graphs[int(index)]


def _draw_bars(axes: Axes, grid: Grid, merit: Merit, points: Sequence[Point], rows: int) -> None:
    found = [grid.estimate(merit, point) for point in points[:rows]]
    reach = max((np.fmax(each.centre, each.high) for each in found if each.whole), default=0) or 1
    for row, (each, rank) in enumerate(zip(found, grid.ranks(merit, points), strict=False)):
        if rank is None:
            text = (
                f"only {each.used} of {each.runs} runs\ngave a value" if each.used else "no value"
            )
            axes.text(0.04 * reach, row, text, va="center", size=7, color=GREY)
            continue
        axes.barh(row + 0.06, each.centre, 0.2, color=COLOURS[0], alpha=1 if rank == 1 else 0.45)
        if each.high > each.low:
            axes.plot([each.low, each.high], [row + 0.06] * 2, color="k", lw=0.9, marker="|")
        axes.text(0.04 * reach, row - 0.1, f"#{rank}   {number_text(each.centre)}", size=7.5)
    axes.set(xlim=(0, 1.05 * reach), ylim=(rows - 0.5, -0.5), xticks=[], yticks=[])
    axes.set_title(merit.label.replace("predicted ", "delay "), size=7)
    axes.set_facecolor("none")
    axes.spines["bottom"].set_visible(False)


def ranking_figure(grid: Grid, points: Sequence[Point], names: list[str], most: int) -> Figure:
    """A row for each of the first `most` points, from the top down, ranked among them all."""
    rows = min(most, len(points))
    height = _ROW * rows
    figure = Figure((WIDTH, height + _FOOT + 0.25))
    pictures = sheet(figure, (0.05, _FOOT, 1.9, height))
    for row, (point, name) in enumerate(zip(points, short_names(names[:rows], 45), strict=False)):
        bottom = height - (row + 1) * _ROW
        pictures.text(0, bottom + _ROW / 2, textwrap.fill(name, 13), va="center")
        pictures.plot([0, WIDTH - 0.1], [bottom, bottom], color=PALE, lw=0.6, clip_on=False)
        if graph := graph_at(grid, point):
            listening: dict[int, list[int]] = {node: [] for node in graph.nodes}
            for sender, listener in graph.edges:
                listening[listener].append(sender)
            draw_nodes(pictures, listening, graph.heard, (1.0, bottom + 0.08, 0.85, _ROW - 0.16))
    for column, merit in enumerate(RANKED):
        axes = place(figure, 2.1 + 1.01 * column, _FOOT, 0.9, height)
        _draw_bars(axes, grid, merit, points, rows)
    return figure
