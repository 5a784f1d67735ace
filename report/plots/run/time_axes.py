"""What all plots against time share: lines, bands, the time axis and its events."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..style import GREY
from .envelope import Envelope

Events = Sequence[tuple[float, str]]
_MOST_EVENT_LINES = 24
_LETTER = 0.056  # inches


def draw_line(axes: Axes, column: Envelope, scale: float = 1.0, **style: Any) -> None:
    """A value with a gap on both sides, which a line would not show, becomes a dot."""
    time, values = column.line()
    gap = np.pad(np.isnan(values), 1, constant_values=True)
    alone = gap[:-2] & gap[2:] & ~gap[1:-1]
    if alone.any():
        style |= {"marker": ".", "markevery": alone.tolist(), "markersize": 3}
    if style.get("ls", "-") != "-":  # or a spike could fall between two dashes
        axes.plot(time, scale * values, color=style["color"], lw=0.3)
    axes.plot(time, scale * values, clip_on=len(time) > 1, **style)


def draw_band(axes: Axes, column: Envelope, scale: float = 1.0, **style: Any) -> None:
    """Its edge is drawn too, so that a band of no height still shows."""
    time, low, high = column.band()
    style = {"alpha": 0.35, "lw": 0.8, **style}
    axes.fill_between(time, scale * low, scale * high, **style)


def time_axes(stack: Sequence[Axes], end: float, events: Events = ()) -> None:
    """Finish axes that are above one another. Events are numbered as in the page's table."""
    reached = [event for event in events if event[0] <= end]
    foot = 0.0 if len(reached) <= _MOST_EVENT_LINES else 0.95
    for axes in stack:
        axes.set_xlim(0, end or 1)
        axes.tick_params(labelbottom=axes is stack[-1])
        if not end:
            axes.set_xticks([0])
        if reached:
            marks = LineCollection(
                [[(time, foot), (time, 1)] for time, _ in reached],
                transform=axes.get_xaxis_transform(),
                colors=GREY,
                linewidths=0.7,
                linestyles="-" if foot else ":",
                clip_on=False,
            )
            axes.add_collection(marks, autolim=False)
    stack[-1].set_xlabel("time (s)")
    _name_events(stack[0], reached, end or 1)


def _name_events(axes: Axes, events: Events, end: float) -> None:
    """Close events share a label, and labels have words only if there is room for all."""
    letter = end * _LETTER / (axes.bbox.width / axes.figure.dpi)
    groups: list[tuple[float, list[int]]] = []
    for number, (time, _) in enumerate(events, start=1):
        if groups and time - groups[-1][0] < letter * (2 * len(str(number)) + 3):
            groups[-1][1].append(number)
        else:
            groups.append((time, [number]))
    limits = [time for time, _ in groups[1:]] + [end + 3 * letter]
    short = [f"{own[0]}–{own[-1]}" if own[1:] else str(own[0]) for _, own in groups]
    full = [
        f"{text}: {', '.join(events[number - 1][1] for number in own)}"
        for text, (_, own) in zip(short, groups, strict=True)
    ]
    roomy = all(
        letter * (len(text) + 1) < limit - time
        for text, (time, _), limit in zip(full, groups, limits, strict=False)
    )
    for (time, _), text in zip(groups, full if roomy else short, strict=True):
        axes.text(
            time - letter / 2,
            1.02,
            text,
            transform=axes.get_xaxis_transform(),
            va="bottom",
            fontsize=6.5,
            color=GREY,
        )
