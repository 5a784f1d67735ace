"""A whole run in one picture."""

from matplotlib.figure import Figure

from ..graph import draw_network, sheet
from ..style import BOTTOM, WIDTH, StyledFigure, colour_bar, place
from .curves import Curves
from .maps import draw_field, field_scale
from .series import draw_estimates, draw_norms
from .states import draw_states
from .time_axes import time_axes


def overview_figure(run: Curves, start: Curves) -> Figure:
    """`start` is the part of the run for the plots with a linear scale."""
    figure = StyledFigure((WIDTH, 4.5), dpi=200)  # for a screen
    draw_network(sheet(figure, (0.1, 2.25, 3.3, 2.1)), run.scenario)
    field = place(figure, 4.15, 2.7, 2.2, 1.62)
    if run.model.basis:
        colour_bar(field, draw_field(field, start, field_scale([run])), "U(z, t)")
    else:
        draw_states(field, start)
    estimates, norms = (place(figure, left, BOTTOM, 2.7, 1.6) for left in (0.7, 4.15))
    draw_estimates(estimates, start, 0)
    estimates.legend(loc="best", ncols=1 + len(estimates.lines) // 7)
    draw_norms(norms, run)
    norms.legend(handles=norms.lines[:1], loc="best")
    for axes, part in ((field, start), (estimates, start), (norms, run)):
        time_axes([axes], part.end, run.events)
    return figure
