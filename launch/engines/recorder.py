"""Where an engine puts what its participants report."""

import logging
import threading
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...core.model.linear import Array
from ...core.sums import Sums
from ...network.setups import Record
from ...report.recording.layout import Layout
from ...report.recording.spool import Spool
from ...report.recording.summing import ReportedTicks
from .monitor import Monitor

log = logging.getLogger("dconet")

Progress = Callable[[int, int], None]
"""Called now and then with the ticks done and the ticks in all."""

_TOLERATED = 0.01  # of one participant's deadlines missed, or of its inputs late


class Punctuality(NamedTuple):
    deadlines: int
    missed: int
    messages: int = 0
    late: int = 0


class CancelledError(Exception):
    """Another thread asked for the run to stop."""


class Recorder:
    def __init__(self, spool: Spool, layout: Layout, progress: Progress | None) -> None:
        self.layout = layout
        self.cancelled = threading.Event()
        self.complete = 0
        """Every participant has recorded the ticks before this one."""
        self.ending: list[float] | None = None
        self.latest: dict[tuple[str, int], Array] = {}
        """The newest row of each series and column."""
        self.warnings: list[tuple[int, str]] = []
        self._spool, self._progress = spool, progress
        self._reported = ReportedTicks(layout)

    @property
    def end(self) -> int:
        """The first tick that the run will not reach."""
        return int(self.ending[0] if self.ending else self.layout.sampling.last) + 1

    def add(self, record: Record) -> None:
        for pieces in filter(None, (record.pieces, record.amendments)):
            self._spool.add(pieces)
        self._reported.add(record.pieces if self.layout.sampling.stride == 1 else record.every_tick)
        if isinstance(self._progress, Monitor):
            self._progress.add(record.pieces + record.amendments, self.layout)
        for piece in record.pieces:
            if piece.series in ("x", "xhat", "u", "score") and piece.data:
                keys = ((piece.series, column) for column in piece.columns)
                self.latest.update(zip(keys, np.array(self.layout.values(piece)[-1]), strict=True))
        for tick, text in record.warnings:
            self.warn(text, tick)
        if record.radio:
            self.note(radio=record.radio)
        if record.ending and not self.ending:
            self.ending = record.ending
            self._spool.add(ending=record.ending)

    def reached(self, tick: int, sums: Sums | None = None) -> None:
        """Note that the recording is whole before this tick.

        `sums` are those of the same ticks. Without them, they are made from the records.
        """
        if sums:
            self._reported.add(None)
        if (tick := min(tick, self.end)) > self.complete:
            self.complete = tick
            self._spool.add(complete=tick, sums=sums or self._reported.sums_before(tick))
            if self._progress:
                self._progress(tick - 1, self.layout.sampling.last)
            if isinstance(self._progress, Monitor):
                self._progress.reached(tick, self.layout)

    def note(self, **facts: Any) -> None:
        self._spool.add(**facts)

    def warn(self, text: str, tick: int = 0) -> None:
        self.warnings.append((tick, text))
        self._spool.add(warnings=self.warnings)

    def note_deadlines(self, participants: Mapping[str, Punctuality]) -> None:
        """Record how a real-time run kept time, and warn of the participant that did worst."""
        total = Punctuality(*map(sum, zip(*participants.values(), strict=True)))
        counts = {"missed_deadlines": total.missed, "deadlines": total.deadlines}
        self.note(realtime=counts | {"late_messages": total.late})
        shares = []
        for name, own in participants.items():
            shares.append((own.missed / max(1, own.deadlines), name, "deadlines were missed"))
            shares.append((own.late / max(1, own.messages), name, "inputs came after their tick"))
        share, name, what = max(shares)
        if share > _TOLERATED:
            self.warn(
                f"The machine could not keep up: at {name}, {share:.1%} of the {what}. "
                "Lengthen run.period, lower run.speed, or use the lockstep clock."
            )

    def check_cancelled(self) -> None:
        if self.cancelled.is_set():
            raise CancelledError
