"""A varied key as the axis of a plot."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ....core.model.linear import Array, as_array
from ...recording.key_names import key_name
from ...recording.sweep_folder import Axis
from ...recording.sweep_grid import is_numeric
from ..style import drawable, plain_ticks

_LETTER = 0.068  # inches
_MOST_NAMES = 20


def unit_of(axis: Axis) -> tuple[float, str]:
    """What its values are multiplied by, and its label."""
    name = drawable(key_name(axis.key), 36)
    if axis.kind == "duration":
        scale, unit = (1e3, "ms") if max(axis.values) < 2 else (1.0, "s")
        return scale, f"{name} ({unit})"
    if axis.kind == "probability":
        return 100.0, f"{name} (%)"
    if axis.kind == "number" and {"pi" in axis.label(v) for v in axis.values if v} == {True}:
        return 1 / math.pi, f"{name} (× π)"
    return 1.0, name


def short_names(names: list[str], most: int = 24) -> list[str]:
    """Numbered, if shortening made two alike."""
    short = [drawable(name, most) for name in names]
    if len(set(short)) == len(short):
        return short
    return [f"{place}: {drawable(name, most - 3)}" for place, name in enumerate(names, start=1)]


def _tick_names(axis: Axis) -> tuple[range, list[str]]:
    if axis.kind == "text":
        names = short_names([axis.label(value) for value in axis.values])
    else:
        names = [f"{unit_of(axis)[0] * value:.6g}" for value in axis.values]
    places = range(0, len(names), math.ceil(len(names) / _MOST_NAMES))
    return places, [names[place] for place in places]


def name_width(axis: Axis) -> float:
    """Of the longest of its values, in inches."""
    return _LETTER * max(map(len, _tick_names(axis)[1]))


def slant_room(axis: Axis, width: float) -> float:
    """The height that its values need under axes of this width, beyond that of one line."""
    crowded = (name_width(axis) + _LETTER / 2) * len(_tick_names(axis)[0]) > width
    return 0.62 * name_width(axis) if crowded else 0.0


def cells_across(axes: Axes, axis: Axis, room: float) -> None:
    """Each value gets a place of width 1, in order."""
    slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if room else {}
    axes.set_xticks(*_tick_names(axis), **slant)  # type: ignore[arg-type]
    axes.set(xlim=(-0.5, len(axis.values) - 0.5), xlabel=unit_of(axis)[1])
    figure: Any = axes.figure
    if figure.get_layout_engine() is None:
        axes.xaxis.set_label_coords(0.5, -(0.26 + room) * figure.dpi / axes.bbox.height)


def cells_up(axes: Axes, axis: Axis) -> None:
    axes.set_yticks(*_tick_names(axis))
    axes.set(ylim=(-0.5, len(axis.values) - 0.5), ylabel=unit_of(axis)[1])
    axes.yaxis.set_label_coords(-(0.2 + name_width(axis)) * axes.figure.dpi / axes.bbox.width, 0.5)


def cell_border(axis: Axis, value: float | None) -> float:
    """The border between the cells up to a value and those past it; NaN if it is outside them."""
    if value is None or axis.kind == "text" or not axis.values[0] <= value <= axis.values[-1]:
        return math.nan
    return sum(each <= value for each in axis.values) - 0.5


def values_across(axes: Axes, axis: Axis, room: float) -> Array:
    """Numbers go at their true distances, and names in cells. Gives each value's place."""
    if not is_numeric(axis):
        cells_across(axes, axis, room)
        return as_array(range(len(axis.values)))
    scale, label = unit_of(axis)
    places = scale * as_array(axis.values)
    axes.set_xlabel(label)
    if places[0] > 0 and places[-1] >= 100 * places[0] and np.median(places) < places[-1] / 5:
        axes.set_xscale("log")
        plain_ticks(axes.xaxis)
    axes.update_datalim(np.column_stack([places, places]), updatey=False)
    return places
