"""`dconet plot`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...core.errors import InputError
from .console import say


def _option(metavar: str, explanation: str) -> Any:
    return typer.Option(metavar=metavar, help=explanation)


def _pairs(option: str, form: str, texts: list[str] | None) -> dict[str, str]:
    pairs = {}
    for text in texts or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals) or name in pairs:
            raise InputError(f"{option} {text}: write {form}, once for each name")
        pairs[name] = value
    return pairs


def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a sweep.")],
    out: Annotated[Path, _option("FILE", "The file to write: .pdf, .svg or .png.")],
    x: Annotated[str | None, _option("KEY", "A varied key, for the horizontal axis.")] = None,
    y: Annotated[str | None, _option("COLUMN", "A column of results.csv.")] = None,
    by: Annotated[str | None, _option("KEY", "A line for each value of this key.")] = None,
    where: Annotated[
        list[str] | None, _option("KEY=VALUES", "Keep only these values of a key.")
    ] = None,
    width: Annotated[str, _option("LENGTH", "With a unit: in, cm, mm or pt.")] = "3.5in",
    height: Annotated[str | None, _option("LENGTH", "By default 0.7 of the width.")] = None,
    xlabel: Annotated[str | None, _option("TEXT", "The label of the horizontal axis.")] = None,
    ylabel: Annotated[str | None, _option("TEXT", "The label of the vertical axis.")] = None,
    title: Annotated[str | None, _option("TEXT", "A title above the plot.")] = None,
    legend_title: Annotated[str | None, _option("TEXT", "The title of the legend.")] = None,
    label: Annotated[
        list[str] | None, _option("VALUE=TEXT", "Rename a line, or a name on the axis.")
    ] = None,
    log: Annotated[str | None, _option("x|y|xy|none", "Which axes are logarithmic.")] = None,
) -> None:
    """Draw one plot from a sweep, to fit a column of a paper."""
    from ...report.plotting import plot_sweep

    plot_sweep(
        folder,
        x,
        y,
        by,
        where=_pairs("--where", "KEY=VALUES", where),
        width=width,
        height=height,
        xlabel=xlabel,
        ylabel=ylabel,
        title=title,
        legend_title=legend_title,
        labels=_pairs("--label", "VALUE=TEXT", label),
        log=log,
        out=out,
    )
    say(f"Wrote {out}")
