"""The real-time clock: ticks follow the wall, and nobody waits for a late message.

The plant and the nodes take tick k and send tick k + 1 at time (k + 1) h. The controller
works half a period earlier, between their sending and their taking. So a run in which nothing
is late gives the lockstep result.
"""

import time
from typing import Any

import numpy as np

from ..core.linear import as_array
from ..core.sampling import Piece
from ..core.units import SECOND
from .machine import Machine
from .participant import Participant
from .session import Session
from .wire import Message

_SPARE = 3_000_000  # ns; a poll rounds to milliseconds, so the last of a wait is a plain sleep
_FIRST_PINGS = 8


class LauncherClock:
    """The launcher's monotonic time, on a host whose own clock has any offset and drifts."""

    def __init__(self) -> None:
        self._offset: int | None = None

    def observe(self, sent: int, there: int, received: int) -> None:
        """The launcher read `there` between our two readings. Move as little as that needs."""
        low, high = there - received, there - sent
        self._offset = (low + high) // 2 if self._offset is None else self._offset
        self._offset = min(max(self._offset, low), high)

    def at(self, here: int) -> int:
        return here + (self._offset or 0)


class RealtimeParticipant(Participant):
    report_every = 0.05  # small reports, so that making one costs less than a tick

    def __init__(self, session: Session, message: Message, machine: Machine, endpoint: str) -> None:
        super().__init__(session, message, machine, endpoint, None)
        self._period: int = message["period"]
        self._speed: float = message["speed"]
        self._remote = session.patience is not None
        self._clock = LauncherClock()
        self._epoch = self._missed = self._late = self._pongs = 0
        self._lateness: list[dict[int, int]] = [{} for _ in self.inbox.sources]
        self._places = {source.name: place for place, source in enumerate(self.inbox.sources)}
        self._wall_delays: list[list[float]] = []
        while self._remote and self._pongs < _FIRST_PINGS:
            session.send("ping", sent=time.monotonic_ns())
            if answer := session.receive(1.0):
                self.obey(answer)

    def obey(self, message: Message) -> None:
        if message["type"] == "pong":
            self._clock.observe(message["sent"], message["now"], time.monotonic_ns())
            self._pongs += 1
        elif message["type"] == "until":
            self._epoch = message["epoch"]
        super().obey(message)

    def _since(self, ticks: float) -> int:
        """Nanoseconds of wall time since a moment of the run. Deadlines are absolute."""
        deadline = self._epoch + round(ticks * self._period / self._speed)
        return self._clock.at(time.monotonic_ns()) - deadline

    def _sleep_until(self, ticks: float) -> None:
        while (left := -self._since(ticks)) > 2 * _SPARE:
            self.attend(min((left - _SPARE) / SECOND, self.report_every))
        if left > 0:
            time.sleep(left / SECOND)

    def run(self) -> None:
        machine = self.machine
        if not machine.reads_first:
            self._sleep_until(self.tick)
            self.outbox.send(self.tick, machine.output(self.tick), self._since(self.tick))
        while self.tick < self.stop:
            tick = self.tick
            release = tick + (0.5 if machine.reads_first else 1)
            self._sleep_until(release)
            self._take(tick, release)
            self.tick += 1
            sending = tick if machine.reads_first else tick + 1
            if sending < self.stop:
                self.outbox.send(sending, machine.output(sending), self._since(release))
            self._missed += self._since(release + 1) > 0
            if self._remote or time.monotonic() >= self.next_report:
                self.attend()

    def _take(self, tick: int, release: float) -> None:
        for source, rows in self.inbox.arrived():
            if rows.first >= source.known:
                behind = max(0, tick - rows.first)
                self._late += behind > 0
                self._lateness[self._places[source.name]][rows.first] = rows.lateness
                self.inbox.feed(source, rows, behind * self._period)
        channels, lateness = self.station.channels, self._since(release)
        self.machine.take(tick, channels)
        delays = []
        for channel, senders in zip(channels, self._lateness, strict=True):
            slip = (lateness - senders.pop(channel.sent_at, np.nan)) * self._speed
            delays.append(((tick - channel.sent_at) * self._period + slip) / SECOND)
        self._wall_delays.append(delays)

    def report(self, **more: Any) -> None:
        delays, self._wall_delays = self._wall_delays, []
        piece = self.machine.sampling.piece("wall", self.tick - len(delays), as_array(delays))
        columns = [spec["column"] for spec in self.station.setup["inputs"]]
        pieces = [Piece("wall", piece.first_row, columns, piece.data)] if piece.data else []
        self._lateness = [
            {tick: late for tick, late in senders.items() if tick > channel.sent_at}
            if self.tick - channel.sent_at < 10_000
            else {}
            for channel, senders in zip(self.station.channels, self._lateness, strict=True)
        ]
        super().report(pieces=pieces, missed=self._missed, late=self._late)
        if self._remote:
            self.session.send("ping", sent=time.monotonic_ns())
