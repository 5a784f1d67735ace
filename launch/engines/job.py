"""One run from its checks to its files, whichever engine does the work."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from ...core.errors import DconetError, InputError
from ...core.limits import MAX_PROCESS_NODES, RECORDING_BYTES
from ...core.loop import Loop
from ...core.paths import shown, system_error_text
from ...core.scenario.checking.checks import setting_warnings
from ...core.scenario.loading import Scenario
from ...network.radio.plan import checked_radio
from ...report.recording.layout import Layout
from ...report.recording.run_folder import FILES, Result, finish
from ...report.recording.spool import Spool
from ...report.recording.sweep_folder import is_sweep
from ..folders import check_folder, clear_folder, take_folder
from .processes.children import ensure_descriptors
from .processes.control_socket import Access
from .processes.supervisor import ProcessEngine
from .recorder import CancelledError, Progress, Recorder, log

if TYPE_CHECKING:
    from .inline import InlineEngine

ENGINES = ("processes", "inline")


class RunError(DconetError):
    """A run failed. `result` holds what it had recorded."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


def check_engine(scenario: Scenario, engine: str) -> None:
    """Refuse what an engine cannot run."""
    if engine not in ENGINES:
        raise InputError(f"engine: {engine!r} is not one of {', '.join(ENGINES)}")
    if engine == "inline" and scenario.run.external:
        raise InputError(f"{scenario.origin}: run.external needs --engine processes")
    if engine == "processes":
        if len(scenario.nodes) > MAX_PROCESS_NODES:
            raise InputError(
                f"{scenario.origin}: {len(scenario.nodes)} nodes are over the limit of "
                f"{MAX_PROCESS_NODES} for separate processes; use --engine inline"
            )
        ensure_descriptors(len(scenario.nodes) + 2 + bool(scenario.radio))
    if scenario.radio:
        checked_radio(scenario, {})


def stride_of(loop: Loop) -> int:
    """run.stride, or else the least that keeps the recording within its limit."""
    scenario = loop.scenario
    size = Layout(scenario, loop.model).row_bytes * scenario.run.ticks
    if size > RECORDING_BYTES:  # the rows of a strided recording are wider
        size = Layout(scenario, loop.model, stride=2).row_bytes * scenario.run.ticks
    return scenario.run.stride or math.ceil(size / RECORDING_BYTES)


class Job:
    """It closes itself if it fails; otherwise `close` must be called."""

    def __init__(
        self,
        loop: Loop,
        engine: str,
        out: str | os.PathLike[str] | None,
        force: bool = False,
        access: Access | None = None,
        progress: Progress | None = None,
    ) -> None:
        scenario, notes = loop.scenario, list(loop.scenario.notes)
        stride = stride_of(loop)
        if stride > 1 and not scenario.run.stride:
            notes.append(f"One tick in {stride} is recorded, to save space; see run.stride.")
        warnings = [(0, text) for text in (*loop.warnings, *setting_warnings(scenario))]
        facts = {"stride": stride, "engine": engine, "processes": {}, "dropped": {}, "notes": notes}
        self._lock = take_folder(out, scenario.name, "run")
        self.folder = self._lock.folder
        try:
            self._spool = self._begin(loop, force, warnings=warnings, **facts)
        except BaseException:
            self._lock.release()
            raise
        self.recorder = Recorder(self._spool, Layout(scenario, loop.model, stride), progress)
        self.recorder.warnings += warnings
        self._loop, self._kind, self._access = loop, engine, access or Access()
        self._engine: InlineEngine | ProcessEngine | None = None
        self._busy = 0.0
        self.result: Result | None = None

    def _begin(self, loop: Loop, force: bool, **facts: Any) -> Spool:
        folder = self.folder
        if is_sweep(folder):
            raise InputError(f"{shown(folder)}: holds a sweep; give another folder for the run")
        check_folder(shown(folder), force)
        try:
            clear_folder(folder, FILES * force)
            return Spool(folder, loop.to_dict(), **facts)
        except OSError as error:
            raise DconetError(system_error_text(error, shown(folder))) from None

    @contextmanager
    def _guarded(self) -> Iterator["InlineEngine | ProcessEngine"]:
        """The engine, started on first use. Whatever goes wrong in it closes the job."""
        try:
            if self._engine is None:
                if self._kind == "inline":
                    from .inline import InlineEngine  # the launcher of processes needs no Numba

                    self._engine = InlineEngine(self._loop, self.recorder)
                else:
                    self._engine = ProcessEngine(self._loop, self.recorder, self._access)
                    self._engine.start()
            yield self._engine
        except BaseException as error:
            result = self.close(error)
            seconds, reason = result.summary["time"], result.summary["reason"]
            kept = f"The first {seconds:g} s are kept; see `dconet report {shown(self.folder)}`."
            if isinstance(error, DconetError | OSError) and not isinstance(error, InputError):
                raise RunError(f"{reason}\n{kept}" if seconds else reason, result) from error
            if seconds:
                log.warning("Stopped. %s", kept)
            raise

    @property
    def pids(self) -> dict[str, int]:
        return self._engine.pids if self._engine else {}

    def advance(self, until: int) -> None:
        """Run the ticks before `until`, or until the plant diverges."""
        with self._guarded() as engine:
            began = time.perf_counter()
            try:
                engine.advance(until)
            finally:
                self._busy += time.perf_counter() - began

    def revise(self, loop: Loop) -> None:
        """Go on with a scenario that has gained events, none of them in the past."""
        with self._guarded() as engine:
            self.recorder.note(events=loop.scenario.to_dict()["events"])
            engine.revise(loop)

    def keep_in_touch(self) -> None:
        """Show external participants that the launcher is there, while the run is at rest."""
        if isinstance(self._engine, ProcessEngine) and not self.result:
            self._engine.keep_in_touch()

    def close(self, error: BaseException | None) -> Result:
        """End the engine and write the files. `error` is what cut the run short, if anything."""
        status, reason = self._outcome(error)
        speed = max(0, self.recorder.complete - 1) / self._busy if self._busy else None
        facts: dict[str, Any] = {"status": status, "reason": reason, "ticks_per_second": speed}
        with self._lock:
            with closing(self._spool):
                with suppress(OSError):  # on a full disk the spool may take no more
                    if self._engine:
                        self._engine.close(reason if error else None)
                with suppress(OSError):
                    self._spool.add(**facts)
            self.result = finish(self.folder, self._loop, **facts)
        return self.result

    def _outcome(self, error: BaseException | None) -> tuple[str, str | None]:
        if isinstance(error, KeyboardInterrupt | CancelledError):
            return "interrupted", "It was asked to stop."
        if isinstance(error, OSError):
            return "failed", system_error_text(error, error.filename or shown(self.folder))
        if error is not None:
            return "failed", str(error) if isinstance(error, DconetError) else repr(error)
        if self.recorder.complete < self.recorder.end:
            return "interrupted", "It was closed before run.duration."
        return ("diverged" if self.recorder.ending else "completed"), None
