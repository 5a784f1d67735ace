"""`dconet run`, `init`, `join` and `keys`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ...core.paths import shown
from .console import say
from .live_status import live_status
from .options import (
    BUNDLED,
    EngineOption,
    ForceOption,
    ReportOption,
    ScenarioArgument,
    SetOption,
    changes_from,
)


def run(
    scenario: ScenarioArgument,
    assignments: SetOption = None,
    engine: EngineOption = "processes",
    out: Annotated[
        Path | None, typer.Option(help="The results folder; by default a new one in results/.")
    ] = None,
    force: ForceOption = False,
    report: ReportOption = True,
    listen: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Where run.external participants join.")
    ] = None,
    keys: Annotated[
        Path | None, typer.Option(help="The folder from `dconet keys`, or its launcher.key.")
    ] = None,
) -> None:
    """Run a scenario and write its recording, summary and report."""
    from ..engines.processes.fork_client import early_server

    with early_server(engine), live_status() as progress:
        from ...report.recording.run_folder import PAGE
        from ...report.summary_text import details, headline
        from .. import running

        result = running.run(
            scenario,
            changes_from(assignments),
            engine=engine,
            out=out,
            force=force,
            report=report,
            listen=listen,
            keys=keys,
            progress=progress,
        )
    say(f"{result.summary['name']}: {headline(result.summary)}")
    lines = [
        *details(result.summary, brief=True),
        *(("note", note) for note in result.summary["notes"]),
    ]
    folder = out or shown(result.folder)
    lines.append(("report", str(folder / PAGE)) if report else ("results", str(folder)))
    for label, text in lines:
        say(f"  {label:<12}  {text}")


def init(
    example: Annotated[
        str, typer.Argument(help=f"A bundled experiment, or one of: {BUNDLED}.")
    ] = "paper",
    out: Annotated[Path | None, typer.Option(help="The file; by default EXAMPLE.toml.")] = None,
) -> None:
    """Write a bundled scenario to a file, to edit."""
    from .. import templates

    path = shlex.quote(str(templates.init(example, out)))
    say(f"Wrote {path}. Edit it, then: dconet {templates.command_for(example)} {path}")


def join(
    name: Annotated[str, typer.Argument(help="plant, controller, or a node such as node-3.")],
    address: Annotated[str, typer.Argument(help="The launcher's, as tcp://HOST:PORT.")],
    key: Annotated[Path | None, typer.Option(help="This participant's key file.")] = None,
    listen: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Where its neighbours reach it.")
    ] = None,
    code: Annotated[
        str | None, typer.Option(metavar="FILE.py:CLASS", help="Its own observer or law.")
    ] = None,
    wait: Annotated[
        float, typer.Option(min=1, metavar="SECONDS", help="For the launcher to answer.")
    ] = 60,
) -> None:
    """Be one participant of a run that lists it in run.external."""
    from ..hosts import joining

    joining.join(name, address, key=key, listen=listen, code=code, wait=wait)
    say(f"{name}: the run has ended.")


def keys(
    names: Annotated[list[str], typer.Argument(metavar="NAME", help="Those that will join.")],
    out: Annotated[Path, typer.Option(help="The folder for the key files.")] = Path("keys"),
) -> None:
    """Make the keys for a run on several hosts."""
    from ..hosts.keys import make_keys

    own, *others = make_keys(out, names)
    say(f"{own} stays with the launcher: dconet run ... --keys {shlex.quote(str(out))}")
    for path in others:
        say(f"{path} goes to the host of {path.stem}: dconet join {path.stem} ... --key FILE")
