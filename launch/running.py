"""Run a scenario to its end: the call beneath `dconet run`, blocking or async."""

import asyncio
import os
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypedDict, TypeVar, Unpack

from ..core.errors import InputError
from ..core.loop import Loop
from ..core.scenario.loading import ScenarioSource, load_scenario
from ..report.recording.run_folder import Result
from ..synthesis.analysis.stability_warning import with_stability_warning
from ..synthesis.design.auto import loop_for
from .engines.class_loading import load_classes
from .engines.job import Job, check_engine
from .engines.processes.control_socket import Access, plan_access
from .engines.processes.fork_client import early_server
from .engines.recorder import Progress, log
from .folders import check_folder

_T = TypeVar("_T")
PathLike = str | os.PathLike[str]


class RunOptions(TypedDict, total=False):
    out: PathLike | None
    engine: str
    force: bool
    report: bool
    listen: str | None
    keys: PathLike | None
    progress: Progress | None


def run(
    scenario: ScenarioSource,
    changes: Mapping[str, Any] | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """Run a scenario, with dotted keys changed, and write its results folder.

    out: the folder; by default a new one under `results/`.
    engine: "processes" (default) or "inline".
    force: replace results that `out` already holds.
    report: write report.html (default True).
    listen, keys: the address at which external participants join, and the launcher's key.
    progress: called now and then with the ticks done and the ticks in all.

    A diverged plant is a result. Bad input raises InputError and a failed run RunError.
    Warnings are in the summary, and go to the logger "dconet".
    """
    return _run(scenario, changes, options, threading.Event())


async def run_async(
    scenario: ScenarioSource,
    changes: Mapping[str, Any] | None = None,
    **options: Unpack[RunOptions],
) -> Result:
    """`run`, without blocking the event loop. Cancelling it ends the run and keeps its record."""
    cancelled = threading.Event()
    return await in_thread(lambda: _run(scenario, changes, options, cancelled), cancelled.set)


async def in_thread(work: Callable[[], _T], cancel: Callable[[], None]) -> _T:
    """Await blocking work. If cancelled, ask it to stop and wait until it has."""
    future = asyncio.ensure_future(asyncio.to_thread(work))
    try:
        return await asyncio.shield(future)
    except asyncio.CancelledError:
        cancel()
        with suppress(Exception):
            await future
        raise


def _run(
    source: ScenarioSource,
    changes: Mapping[str, Any] | None,
    options: RunOptions,
    cancelled: threading.Event,
) -> Result:
    if unknown := options.keys() - RunOptions.__annotations__.keys():
        raise TypeError(f"run() got an unexpected keyword argument {unknown.pop()!r}")
    scenario, engine = load_scenario(source, changes), options.get("engine", "processes")
    out, force = options.get("out"), options.get("force", False)
    if out is not None:
        check_folder(out, force)
    if engine == "inline" and (options.get("listen") or options.get("keys")):
        raise InputError("--listen and --keys need --engine processes")
    access = plan_access(scenario, options.get("listen"), options.get("keys"))
    check_engine(scenario, engine)
    load_classes(scenario, other_processes=engine != "inline")
    with early_server(engine):
        loop = with_stability_warning(loop_for(scenario, log.info))
        result = run_loop(loop, engine, out, force, access, options.get("progress"), cancelled)
    for text in result.summary["warnings"]:
        log.warning("warning: %s", text)
    if options.get("report", True):
        from ..report.pages.writing import write_report

        write_report(result.folder)
    return result


def run_loop(
    loop: Loop,
    engine: str,
    out: PathLike | None,
    force: bool = False,
    access: Access | None = None,
    progress: Progress | None = None,
    cancelled: threading.Event | None = None,
) -> Result:
    """Run a loop whose engine and classes have been checked, and write all but the report."""
    job = Job(loop, engine, out, force, access, progress)
    job.recorder.cancelled = cancelled or job.recorder.cancelled
    job.advance(loop.scenario.run.ticks + 1)
    return job.close(None)
