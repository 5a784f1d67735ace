"""A run's estimates, norms, inputs and link timings, against time."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ....core.schema.links import LINK_CLASSES
from ..style import COLOURS, GREY, GUTTER, INK, NAMED, indexed, legend, logarithmic, panels, remark
from .curves import MOST_LINES, Curves
from .envelope import Envelope
from .time_axes import draw_band, draw_line, time_axes

TIMINGS = {"delay": "delay (ms)", "age": "age held (ms)", "wall_delay": "wall-clock delay (ms)"}


def _draw_nodes(axes: Axes, run: Curves, columns: Envelope) -> None:
    nodes = run.scenario.nodes
    if len(nodes) > MOST_LINES:
        draw_band(axes, columns.merged(), color=COLOURS[0], label=f"all {len(nodes):,} nodes")
        return
    for index, node in enumerate(nodes):
        draw_line(axes, columns[index], color=COLOURS[index], label=f"node {node.id}")


def draw_estimates(axes: Axes, run: Curves, slow: int) -> None:
    """One slow mode, and every node's estimate of it."""
    draw_line(axes, run.series["slow"][slow], color=INK, ls="--", zorder=3, label="true state")
    _draw_nodes(axes, run, run.series["estimate"][:, slow])
    mode = f" ({run.model.slow_labels[slow]})" if run.model.basis else ""
    axes.set_ylabel(indexed("x", slow + 1) + mode)


def estimates_figure(run: Curves) -> Figure:
    count = len(run.model.slow)
    columns = 1 if count <= 3 else 2
    figure, grid = panels(count, 1.7 if count == 1 else 1.35, columns, (GUTTER, 0.24))
    for slow, axes in enumerate(grid):
        draw_estimates(axes, run, slow)
    for column in range(columns):
        time_axes(grid[column::columns], run.end, run.events)
    legend(grid[columns - 1])
    return figure


def draw_norms(axes: Axes, run: Curves, band: float = 0.0) -> None:
    """‖U‖ and each node's error, with the band within which ‖U‖ counts as settled."""
    norm, error = run.series["norm"], run.series["error"]
    logarithmic(axes, norm.low, norm.high, error.low, error.high, np.array(band))
    draw_line(axes, norm, color=INK, lw=1.5, zorder=3, label=run.model.symbol)
    _draw_nodes(axes, run, error)
    if band:
        axes.axhline(band, color=GREY, lw=0.7, ls="-.", label="settling band")
    axes.set_ylabel(f"{run.model.symbol} and errors ‖x̂ᵢ − xₛ‖")


def norms_figure(run: Curves) -> Figure:
    figure, (axes,) = panels(1, 2.1)
    draw_norms(axes, run, run.scenario.run.settle_within * run.result.summary["initial_norm"])
    time_axes([axes], run.end, run.events)
    legend(axes)
    return figure


def draw_channels(axes: Axes, channels: Envelope, letter: str) -> None:
    if channels.columns > MOST_LINES:
        draw_band(axes, channels.merged(), color=COLOURS[0], label=f"all {channels.columns}")
        return
    for index in range(channels.columns):
        draw_line(axes, channels[index], color=COLOURS[index], label=indexed(letter, index + 1))


def input_series(run: Curves) -> dict[str, str]:
    """Those worth a panel, and their labels: the applied input only if it differs."""
    sent, applied, shown = run.series["u"], run.series["u_applied"], {"u": "input u"}
    pairs = (sent.low, applied.low), (sent.high, applied.high)
    if not all(np.array_equal(a, b, equal_nan=True) for a, b in pairs):
        shown = {"u": "u as computed", "u_applied": "u as applied"}
    if (w := run.series.get("w")) and np.nan_to_num(w.image()).any():
        shown["w"] = "disturbance w"
    return shown


def inputs_figure(run: Curves) -> Figure:
    shown = input_series(run)
    figure, stack = panels(len(shown), 1.5 if len(shown) == 1 else 1.25, gaps=(0, 0.24))
    for axes, (name, label) in zip(stack, shown.items(), strict=True):
        draw_channels(axes, run.series[name], name[0])
        axes.set_ylabel(label)
        if name != "u_applied":
            legend(axes)
    time_axes(stack, run.end, run.events)
    return figure


def timings_figure(run: Curves) -> Figure:
    """Each class of links is a band; edges of different widths show where classes coincide."""
    shown = [name for name in TIMINGS if name in run.series]
    figure, stack = panels(len(shown), 1.2, gaps=(0, 0.24))
    for axes, name in zip(stack, shown, strict=True):
        for column, kind in enumerate(dict.fromkeys(link.kind for link in run.links)):
            span, place = run.series[name][:, column].merged(), LINK_CLASSES.index(kind)
            if (span.low < span.high).any():
                draw_band(axes, span, 1e3, color=COLOURS[place], alpha=0.18, lw=0)
            draw_line(axes, span.top(), 1e3, color=COLOURS[place], lw=2.2 - 0.4 * place, label=kind)
        most = 1e3 * np.fmax.reduce(run.series[name].high, axis=None)
        if math.isnan(most):
            remark(axes, "no value was recorded")
        reach = most if most > 0 else 1
        axes.set(ylabel=TIMINGS[name], ylim=(-0.06 * reach, 1.08 * reach))
    time_axes(stack, run.end, run.events)
    legend(stack[0])
    return figure


def overlay_figure(
    runs: dict[str, Curves], rows: dict[str, Sequence[Envelope | None]], log: bool
) -> Figure:
    """A panel for each label of `rows`, with a line for each run that has that column."""
    figure, stack = panels(len(rows), 1.6 if log else 1.3, gaps=(0, 0.24), margins=NAMED)
    for axes, (label, columns) in zip(stack, rows.items(), strict=True):
        if log:
            logarithmic(axes, *(part for c in columns if c for part in (c.low, c.high)))
        for index, (name, column) in enumerate(zip(runs, columns, strict=True)):
            if column:
                dashes = ("-", "--", "-.")[index % 3]
                draw_line(axes, column, color=COLOURS[index], ls=dashes, label=name)
        axes.set_ylabel(label)
    events = [run.events for run in runs.values()]
    shared = events[0] if events.count(events[0]) == len(events) else []
    time_axes(stack, max(run.end for run in runs.values()), shared)
    legend(stack[0])
    return figure
