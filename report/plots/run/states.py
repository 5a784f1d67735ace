"""The states of a state-space plant, which take the place of a PDE's field."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..style import WIDE_RANGE, colour_bar, legend, panels
from .curves import MOST_LINES, Curves
from .maps import paint
from .series import draw_channels
from .time_axes import time_axes


def draw_states(axes: Axes, run: Curves) -> None:
    """A line for each state, or a colour map with a row for each if they are many."""
    states = run.series["slow"]
    if states.columns <= MOST_LINES:
        draw_channels(axes, states, "x")
        axes.set_ylabel("states")
        legend(axes)
        return
    values = states.image()
    sizes = np.nan_to_num(np.abs(values))
    peak, start = float(sizes.max()) or 1.0, float(sizes[:, 0].max())
    scale = Normalize(-peak, peak)
    if peak > WIDE_RANGE * start > 0:
        scale = SymLogNorm(10 ** np.floor(np.log10(start)), vmin=-peak, vmax=peak)
    image = paint(axes, values, run.end, (0.5, states.columns + 0.5), "RdBu_r", scale)
    axes.set_ylabel("state j")
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    colour_bar(axes, image, "xⱼ")


def states_figure(run: Curves) -> Figure:
    figure, (axes,) = panels(1, 2.1)
    draw_states(axes, run)
    time_axes([axes], run.end, run.events)
    return figure
