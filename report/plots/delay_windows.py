"""The delays at which a loop is stable: the plot of an analysis."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .style import COLOURS, PALE, StyledFigure, drawing, plain_ticks

Windows = Mapping[str, Sequence[Sequence[float]]]
"""For "all" and each class of links, the stable ranges in seconds."""


def windows_figure(windows: Windows, longest: float, complete: bool, title: str) -> Figure:
    """A bar for each class, from no delay to the `longest` that was tried.

    If the search was not `complete`, it may have missed a narrow range.
    """
    with drawing():
        figure = StyledFigure((5.0, 1.2 + 0.24 * len(windows)), layout="constrained")
        axes = figure.add_subplot()
        for row, ranges in enumerate(windows.values()):
            axes.broken_barh([(0, 1e3 * longest)], (row - 0.3, 0.6), color=PALE)
            spans = [(1e3 * low, 1e3 * (high - low)) for low, high in ranges]
            axes.broken_barh(spans, (row - 0.3, 0.6), color=COLOURS[0], lw=0.8)
        axes.set_yticks(range(len(windows)), [f"{kind} links" for kind in windows])
        axes.set(xlim=(0, 1e3 * longest or 1), ylim=(len(windows) - 0.5, -0.5), title=title)
        axes.set_xlabel("delay on these links (ms), with the others as in the scenario")
        axes.grid(False, axis="y")
        plain_ticks(axes.xaxis)
        other = "unstable" if complete else "unstable or not tried"
        keys = [Patch(color=COLOURS[0], label="stable"), Patch(color=PALE, label=other)]
        figure.legend(handles=keys, loc="outside upper right", ncols=2)
    return figure
