"""`dconet report`."""

from pathlib import Path
from typing import Annotated

import typer

from .console import say


def report(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="DIR", help="A run or a sweep, or several runs to compare."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The page; by default DIR/report.html or comparison.html."
        ),
    ] = None,
    figures: Annotated[
        str | None, typer.Option(metavar="pdf,svg,png", help="Also save each plot.")
    ] = None,
    animate: Annotated[
        bool, typer.Option("--animate", help="Also write a run as DIR/animation.gif.")
    ] = False,
) -> None:
    """Write the report of a run or a sweep, or compare runs. Recovers a run that was cut short."""
    from ...report.pages.writing import headline_of, write_report
    from ...report.recording.run_folder import ANIMATION

    formats = () if figures is None else figures.split(",")
    page = write_report(*folders, out=out, figures=formats, animate=animate)
    for folder in folders:
        say(headline_of(folder, among_others=len(folders) > 1))
    say(f"  {'report':<14}{page}")
    for folder in folders if animate else ():
        say(f"  {'animation':<14}{folder / ANIMATION}")
