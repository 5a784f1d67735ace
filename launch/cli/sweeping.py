"""`dconet sweep`, `edge` and `rerun`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ...core.errors import InputError
from ...core.paths import shown
from .console import progress_bar, say
from .live_status import live_status
from .options import EngineOption, ForceOption, ReportOption, SetOption, changes_from

_Source = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A scenario or an experiment: a file, or a bundled name."
    ),
]
_Seeds = Annotated[int | None, typer.Option(metavar="N", help="Runs at each point; by default 1.")]
_Metrics = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[NAME=]FILE.py:FUNCTION", help="Your function of a recording, as a column."
    ),
]
_Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler; by default a local one.")
]
_Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local workers; by default one a processor.")
]
_Out = Annotated[Path | None, typer.Option(help="The folder; by default a new one in results/.")]


def _command(name: str, summary: str, values: str, explanation: str) -> Callable[..., None]:
    """`sweep` and `edge` differ only in the public function beneath them, and its VALUES."""

    def command(
        scenario: _Source,
        assignments: SetOption = None,
        vary: Annotated[
            list[str] | None, typer.Option(metavar=f"KEY={values}", help=explanation)
        ] = None,
        seeds: _Seeds = None,
        metric: _Metrics = None,
        engine: EngineOption = "inline",
        scheduler: _Scheduler = None,
        workers: _Workers = None,
        out: _Out = None,
        force: ForceOption = False,
        report: ReportOption = True,
    ) -> None:
        from ... import launch

        with progress_bar("sweeping") as progress:
            result = getattr(launch, name)(
                scenario,
                changes_from(assignments),
                vary=_varied(vary or []),
                seeds=seeds,
                metrics=_named(metric or []),
                engine=engine,
                scheduler=scheduler,
                workers=workers,
                out=out,
                force=force,
                report=report,
                progress=progress,
            )
        from ...report.recording.run_folder import PAGE
        from ...report.recording.sweep_folder import TABLE
        from .sweep_summary import closing_lines

        for line in closing_lines(result):
            say(line)
        folder = out or shown(result.folder)
        say(f"  table   {folder / TABLE}")
        if report:
            say(f"  report  {folder / PAGE}")

    command.__doc__ = summary
    return command


def _varied(assignments: list[str]) -> dict[str, Any]:
    vary = {}
    for text in assignments:
        key, equals, values = (part.strip() for part in text.partition("="))
        if not (key and equals):
            raise InputError(f"{text!r}: write KEY=VALUES, such as links.delay=0ms:120ms:10ms")
        if key in vary:
            raise InputError(f"{key} is varied twice; put all its values in one list")
        vary[key] = values
    return vary


def _named(texts: list[str]) -> dict[str, str]:
    metrics = {}
    for text in texts:
        name, equals, code = (part.strip() for part in text.partition("="))
        if not equals:
            name, code = name.rpartition(":")[2] if ":" in name else "function", name
        if name in metrics:
            raise InputError(f"two metrics are named {name}; write --metric NAME={code}")
        metrics[name] = code
    return metrics


sweep = _command(
    "sweep",
    "Run a grid of scenarios. The same command resumes it.",
    "VALUES",
    "A list a,b,c, a range such as 0ms:120ms:10ms, or each-node.",
)
edge = _command(
    "find_edge",
    "Search one key for where the loop stops settling.",
    "RANGE",
    "One range, such as 0ms:200ms, or with its step, 0ms:200ms:5ms.",
)


def rerun(
    folder: Annotated[Path, typer.Argument(help="The folder of a sweep.")],
    row: Annotated[int, typer.Argument(help="A number in the column `row` of results.csv.")],
    engine: Annotated[
        str | None, typer.Option(metavar="processes|inline", help="By default the sweep's.")
    ] = None,
    out: _Out = None,
    force: ForceOption = False,
    report: ReportOption = True,
) -> None:
    """Run one row of a sweep again, with a full recording."""
    from ...report.summary_text import headline
    from ..sweeps import rerunning

    chosen: dict[str, Any] = {"engine": engine} if engine else {}
    with live_status() as progress:
        result = rerunning.rerun(
            folder, row, out=out, force=force, report=report, progress=progress, **chosen
        )
    say(f"{result.summary['name']}: {headline(result.summary)}")
    say(f"  results  {out or shown(result.folder)}")
