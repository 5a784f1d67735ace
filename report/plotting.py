"""The call beneath `dconet plot`: it checks what is asked for, draws it, and saves it."""

import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from ..core import units
from ..core.errors import DconetError, InputError, listing, suggest
from .plots.style import drawing, rendered
from .plots.sweep.merits import histograms_figure
from .plots.sweep.one_plot import Look, sweep_figure
from .plots.sweep.selection import Selection, place_of, select
from .recording.merits import ATTENUATION, SETTLING, Merit
from .recording.run_folder import FIGURE_FORMATS
from .recording.sweep_answer import answer_of
from .recording.sweep_folder import SweepResult, open_sweep
from .recording.sweep_grid import Grid, is_numeric

if TYPE_CHECKING:  # `plots` must be the first to import matplotlib
    from matplotlib.figure import Figure

log = logging.getLogger("dconet")

_INCH = Decimal(1)
_LENGTHS: dict[str, int | Decimal] = {
    "": 1,
    "in": 1,
    "cm": 100 * _INCH / 254,
    "mm": 10 * _INCH / 254,
    "pt": _INCH / 72,
}
_WHY_EMPTY = {SETTLING.column: "; only a run that settled has one, so try --y settled"}


class PlotOptions(TypedDict, total=False):
    where: Mapping[str, Any] | None
    width: str | float
    height: str | float | None
    xlabel: str | None
    ylabel: str | None
    title: str | None
    legend_title: str | None
    labels: Mapping[Any, str] | None
    log: str | None
    out: str | os.PathLike[str] | None


def plot_sweep(
    sweep: SweepResult | str | os.PathLike[str],
    x: str | None = None,
    y: str | None = None,
    by: str | None = None,
    **options: Unpack[PlotOptions],
) -> "Figure":
    """Plot the column `y` against the varied key `x`, with a line for each value of `by`.

    A point is the mean over the seeds, with its 95% confidence interval. Whatever is left out of
    x, y and by is chosen as on the sweep's page.

    where: for a key, the value or values to keep. Every further key must be given one.
    width, height: in inches, or as "8.8cm". The width is 3.5 in by default.
    xlabel, ylabel, title, legend_title: your own words, with mathematics between two $.
    labels: new names for values of `by`, or of an `x` whose values are names.
    log: which axes are logarithmic: "x", "y", "xy" or "none". By default it is automatic.
    out: also save the plot in this .pdf, .svg or .png file.
    """
    if unknown := options.keys() - PlotOptions.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {unknown.pop()!r}")
    out = None if (name := options.get("out")) is None else Path(name)
    if out and (out.suffix.lower()[1:] not in FIGURE_FORMATS or os.path.isdir(out)):
        raise InputError(f"{out}: give the name of a file that ends in .pdf, .svg or .png")
    result = sweep if isinstance(sweep, SweepResult) else open_sweep(sweep)
    grid = Grid(result, any_j=y == ATTENUATION.column)
    try:
        with drawing():
            figure = _figure(grid, x, _merit(grid, y), by, options)
    except InputError as error:
        raise InputError(f"{result.folder}: {error}") from None
    if out:
        try:
            out.parent.mkdir(parents=True, exist_ok=True)
            out.write_bytes(rendered(figure, out.suffix.lower()[1:]))
        except OSError as error:
            reason = error.strerror or error
            raise DconetError(f"{out}: cannot be written ({reason}); choose another path") from None
    return figure


def _figure(
    grid: Grid, x: str | None, merit: Merit, by: str | None, options: PlotOptions
) -> "Figure":
    if not grid.axes and not (x or by):
        return histograms_figure(grid, [merit], _size(options))
    chosen = select(grid, x, merit, by, options.get("where") or {})
    look = _look(grid, chosen, options)
    _check_values(grid, chosen, look.log or "")
    return sweep_figure(grid, chosen, look)


def _merit(grid: Grid, column: str | None) -> Merit:
    if not grid.points:
        raise InputError("the sweep has no rows yet; repeat its command to run it")
    if column is None:
        return answer_of(grid).merit or grid.success
    if column not in grid.columns:
        raise InputError(f"y: {column!r} is not a numeric column; {suggest(column, grid.columns)}")
    if not grid.distinct(column, grid.points).size:
        raise InputError(f"y: no completed run has a value of {column}{_WHY_EMPTY.get(column, '')}")
    return grid.merit(column)


def _inches(option: str, value: str | float) -> float:
    try:
        inches = float(units.quantity(value, _LENGTHS, "a length such as 3.5in, 8.8cm or 252pt"))
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None
    if not 1.5 <= inches <= 20:
        raise InputError(f"{option}: {value} is {inches:.3g} in; give 1.5in to 20in")
    return inches


def _size(options: PlotOptions) -> tuple[float, float]:
    width, height = _inches("width", options.get("width", 3.5)), options.get("height")
    return width, max(2.0, 0.7 * width) if height is None else _inches("height", height)


def _look(grid: Grid, chosen: Selection, options: PlotOptions) -> Look:
    if (scales := options.get("log")) not in (None, "x", "y", "xy", "none"):
        raise InputError(f"log: {scales!r} is not one of x, y, xy and none")
    named = [] if chosen.by is None else [grid.axes[chosen.by]]
    named += [grid.axes[chosen.x]] * (not is_numeric(grid.axes[chosen.x]))
    labels = {}
    for value, words in (options.get("labels") or {}).items():
        found = []
        for axis in named:
            with suppress(InputError):
                found.append(axis.label(axis.values[place_of(axis, "label", value)]))
        if not found:
            names = listing(axis.label(each) for axis in named for each in axis.values)
            raise InputError(f"label: the plot has no name {value}; it has {names or 'none'}")
        labels[found[0]] = words
    texts = (options.get(key) for key in ("xlabel", "ylabel", "title", "legend_title"))
    return Look(_size(options), *texts, labels=labels, log=scales)  # type: ignore[misc, arg-type]


def _check_values(grid: Grid, chosen: Selection, scales: str) -> None:
    """Refuse a plot that would hide points, and warn of what a reader could take wrongly."""
    axis, name = grid.axes[chosen.x], chosen.merit.column
    points = [point for place in chosen.by_places for point in chosen.line(place)]
    found = [grid.estimate(chosen.merit, point) for point in points]
    if not any(each.used for each in found):
        raise InputError(f"y: none of the chosen runs has a value of {name}; change where")
    if "x" in scales and not (is_numeric(axis) and axis.values[chosen.x_places[0]] > 0):
        raise InputError(f"log: the values of {axis.key} must be above zero; choose them by where")
    if "y" in scales and any(each.centre <= 0 for each in found):
        raise InputError(f"log: some values of {name} are not above zero; use a linear axis")
    if not grid.sweep.whole:
        log.warning("warning: the sweep is not finished, so some points have too few runs.")
    if partial := sum(bool(each.used) and not each.whole for each in found):
        log.warning(
            f"warning: at {partial} of the {len(found)} points only some runs have a value of "
            f"{name}. The mean of those is biased, so it has a hollow marker and no interval."
        )
    if empty := sum(not each.used for each in found):
        log.warning(
            f"warning: at {empty} of the {len(found)} points no completed run has a value of "
            f"{name}, so nothing is drawn there."
        )
    if name == ATTENUATION.column and grid.distinct("initial_norm", points).any():
        log.warning(
            "warning: J measures attenuation only from rest, and these runs start elsewhere."
        )
