"""The in-process engine: it paces a Simulation, and records it."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from ...core.errors import DconetError
from ...core.loop import Loop
from ...core.units import SECOND
from ...network.transport.session import BEAT
from .recorder import Punctuality, Recorder
from .simulation import Simulation

_BLOCK_BYTES = 2**21  # of the recording, between two reports


class InlineEngine:
    def __init__(self, loop: Loop, recorder: Recorder) -> None:
        self.pids: dict[str, int] = {}
        self._recorder, self._run = recorder, loop.scenario.run
        stride = recorder.layout.sampling.stride
        self._block = stride * max(1, _BLOCK_BYTES // recorder.layout.row_bytes)
        self._simulation = Simulation(loop, stride, self._block + 1)
        self._simulation.start(self._run.seed)
        self._missed, self._next_totals = 0, 0.0
        self._epoch: float | None = None

    def revise(self, loop: Loop) -> None:
        """Adopt a timeline that has gained events."""
        self._simulation.revise(loop)
        self._record()

    def _record(self) -> None:
        self._recorder.add(self._simulation.report())
        self._recorder.reached(self._simulation.tick, self._simulation.sums)
        if time.monotonic() > self._next_totals:  # in case the run is killed
            self._note_radio()

    def _note_radio(self) -> None:
        self._next_totals = time.monotonic() + 8 * BEAT
        if totals := self._simulation.radio_totals():
            self._recorder.note(radio=totals)

    def advance(self, until: int) -> None:
        """Run the ticks before `until`, or until the plant diverges."""
        with threadpool_limits(1), np.errstate(all="ignore"):  # as in a participant's process
            while self._simulation.tick < min(until, self._recorder.end):
                self._recorder.check_cancelled()
                try:
                    self._run_a_while(min(until, self._recorder.end))
                except DconetError:  # of a user's class; what came before it is sound
                    self._record()
                    raise
                self._record()

    def _run_a_while(self, until: int) -> None:
        simulation, deadline = self._simulation, time.monotonic() + BEAT
        run = self._run_paced if self._run.clock == "realtime" else simulation.run
        stop = min(until, simulation.tick + self._block)
        while simulation.tick < stop and not simulation.plant.ended and time.monotonic() < deadline:
            run(stop)

    def _run_paced(self, _: int) -> None:
        """One tick, when it is due."""
        period, tick = self._run.period / SECOND / self._run.speed, self._simulation.tick
        self._epoch = epoch = self._epoch or time.monotonic()
        while (left := epoch + tick * period - time.monotonic()) > 0:
            self._recorder.check_cancelled()
            time.sleep(min(left, BEAT))
        self._simulation.run(tick + 1)
        self._missed += time.monotonic() > epoch + (tick + 1) * period

    def close(self, error: str | None) -> None:
        self._note_radio()
        if self._run.clock == "realtime":
            punctuality = Punctuality(self._simulation.tick, self._missed)
            self._recorder.note_deadlines({"the one process": punctuality})
