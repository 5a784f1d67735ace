"""The `dconet` command: a thin layer over the public functions."""

import gc
import logging
import os
import signal
import sys
from typing import Annotated

import typer

from ...core.errors import DconetError, InputError
from ...core.paths import system_error_text
from ..engines.processes.children import ONE_THREAD
from . import design, plot, report, running, sweeping
from .console import ConsoleHandler, prepare_streams, say, tell

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(running.run)
app.command()(report.report)
app.command()(plot.plot)
app.command()(running.init)
app.command()(design.synth)
app.command()(design.analyze)
app.command()(design.place)
app.command("sweep")(sweeping.sweep)
app.command("edge")(sweeping.edge)
app.command()(sweeping.rerun)
app.command()(running.join)
app.command()(running.keys)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"dconet {version('dconet')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Emulate a sensor network that observes and controls a PDE."""


def main() -> None:
    """Exit codes: 0 the job ran, 1 it failed, 2 bad input, 130 interrupted."""
    prepare_streams()
    for variable, threads in ONE_THREAD.items():
        os.environ.setdefault(variable, threads)
    gc.set_threshold(20_000)  # importing makes many objects and little garbage
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.getLogger("dconet").addHandler(ConsoleHandler())
    logging.getLogger("dconet").setLevel(logging.INFO)
    try:
        app()
    except DconetError as error:
        tell(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        tell(f"error: {system_error_text(error)}")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # collecting the libraries at exit would take 0.3 s
