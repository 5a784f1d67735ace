"""The sections of a run's page on the plant, the estimates and the inputs."""

from matplotlib.colors import SymLogNorm

from ..plots.run import maps, series, states
from ..plots.run.curves import MAP_ROWS, MOST_LINES, Curves
from ..plots.run.zoom import busy_until
from .document import Page
from .player import add_player


def scale_remark(runs: list[Curves]) -> str:
    wide = isinstance(maps.field_scale(runs), SymLogNorm)
    return " The colour scale is logarithmic away from zero." if wide else ""


def shared_rows(count: int) -> str:
    return " Neighbouring rows are merged, and show their largest value." * (count > MAP_ROWS)


def add_trajectories(page: Page, run: Curves, start: Curves) -> None:
    """`start` is the part of the run for the plots with a linear scale."""
    _add_plant(page, run, start)
    _add_estimates(page, run, start)
    page.section("Inputs")
    until = busy_until(run, with_inputs=True)
    part = start if until <= start.end else run.until(until)
    caption = "The controller's output."
    if "u_applied" in series.input_series(part):
        caption = "The controller's output, and the input that the actuators applied."
    page.figure("inputs", series.inputs_figure(part), caption + _about_part(run, part))


def _about_part(run: Curves, part: Curves) -> str:
    if part.end == run.end:
        return ""
    return f" It shows the first {part.end:g} s of {run.end:g} s; the rest would look like zero."


def _add_plant(page: Page, run: Curves, start: Curves) -> None:
    page.section("Field" if run.model.basis else "States")
    add_player(page, run)
    more = (
        " Where several ticks share a pixel, a colour map shows the value farthest from zero, "
        "and a line shows both extremes."
    ) + _about_part(run, start)
    if run.model.basis:
        caption = f"The plant's state U(z, t), from all its modes.{more}{scale_remark([start])}"
        page.figure("field", maps.field_figure(start), caption)
    else:
        page.figure("states", states.states_figure(start), f"The plant's state x.{more}")


def _add_estimates(page: Page, run: Curves, start: Curves) -> None:
    many, is_pde = len(run.scenario.nodes) > MOST_LINES, run.model.basis is not None
    page.section("Estimates")
    caption = f"Each {'slow mode' if is_pde else 'state'}, and the nodes' estimates of it. "
    caption += (
        "The band spans all the nodes." if many else "A line has a gap while its node is down."
    )
    page.figure("estimates", series.estimates_figure(start), caption + _about_part(run, start))
    norm = "The L² norm of U" if is_pde else "The norm of x"
    caption = f"{norm}, and the estimation error of each node, over the whole run."
    page.figure("norms", series.norms_figure(run), caption)
    if many:
        caption = "The estimation error of each node. Grey means that the node was down."
        caption += shared_rows(len(run.scenario.nodes))
        page.figure("errors", maps.error_map_figure(run), caption)
