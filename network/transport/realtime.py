"""The real-time clock: ticks follow the wall, and nobody waits for a late message.

The plant and the nodes take tick k and send tick k + 1 at time (k + 1) h. The controller
works half a period earlier, between their sending and their taking. So a run in which nothing
is late gives the lockstep result.
"""

import random
import time
from math import nan

from ...core.model.linear import as_array
from ...core.scenario.wiring import RADIO
from ...core.series import Piece
from ...core.units import SECOND
from ..links.lookahead import LONGEST_LOOKAHEAD
from ..station import UNREPORTED, Station
from .inbox import Source
from .participant import Participant
from .session import BEAT, Session
from .wire import Message, Rows

_SPARE = 3_000_000  # ns; a poll rounds to milliseconds, so the last of a wait is a plain sleep
_FIRST_PINGS = 8
_LONGEST_TIMED = 10_000  # ticks; a message that is older when taken gets no wall-clock delay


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
    def __init__(self, session: Session, message: Message, station: Station, endpoint: str) -> None:
        super().__init__(session, message, station, endpoint, None)
        self._period: int = message["period"]
        self._speed: float = message["speed"]
        self._last: int = message["last"]
        self._remote = session.patience is not None
        self._clock = LauncherClock()
        self._epoch = self._missed = self._late = self._pongs = 0
        self._senders = {
            source.name: (source, dict[int, int]()) for source in self.inbox.sources
        }  # each with how late it sent the ticks that are not yet in use
        self._wall_delays: list[float] = []
        self._sent_at = station.links.inlets.ends["sent_at"]
        # Growing the pool of messages in the middle of the run would cost several deadlines.
        station.links.make_room(sum(2 * source.lookahead for source in self.inbox.sources))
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
            self.attend(min((left - _SPARE) / SECOND, BEAT / 2))
        if left > 0:
            time.sleep(left / SECOND)

    def run(self) -> None:
        role, send = self.role, self.outbox.send
        offset = 0.5 if role.reads_first else 1
        if not role.reads_first:
            self._sleep_until(self.tick)
            send(self.tick, role.output(self.tick), self._since(self.tick))
        self.next_report = time.monotonic() + self.report_every * random.random()  # not all at once
        while (tick := self.tick) < self.stop:
            self._sleep_until(tick + offset)
            lateness = self._since(tick + offset)
            self._take(tick, lateness)
            self.tick += 1
            if (sending := tick + int(offset)) < self.stop:
                powered = self.station.emptied_at is None
                send(sending, role.output(sending) if powered else None, lateness)
            if sending >= self.stop - 1:
                self.outbox.flush()
            self._missed += self._since(tick + offset + 1) > 0
            if time.monotonic() >= self.next_report or self.tick - self.reported_at >= UNREPORTED:
                self.report()
                self.take_orders()
            elif self._remote:
                self.take_orders()

    def _sent_by(self, source: Source, tick: int) -> int:
        """The tick at which the batch with this tick in it leaves its sender."""
        return min(tick + -(tick + 1 + source.shift) % source.batch, self._last)

    def _accept(self, rows: Rows, tick: int) -> None:
        """The ticks that a message really took add to its emulated delay."""
        if rows.sender == RADIO and self.inbox.radio:
            self._late += rows.first < tick
            self.inbox.radio.keep(rows)
            return
        (source, unused), (_, first, ticks, _, stamps) = self._senders[rows.sender], rows
        if first + ticks > source.known:
            behind = max(0, tick - self._sent_by(source, first))
            self._late += ticks * (behind > 0)
            unused.update(enumerate([stamps] * ticks if isinstance(stamps, int) else stamps, first))
            self.inbox.skip_to(source, first)
            self.inbox.make_room(source, rows, tick)
            self.inbox.feed(source, rows, behind * self._period)

    def _take(self, tick: int, lateness: int) -> None:
        for source in self.inbox.sources:
            for first in sorted(source.early):  # from a sender that is far ahead
                self._accept(source.early.pop(first), tick)
            while self._sent_by(source, source.known) <= tick and (rows := self.inbox.poll()):
                self._accept(rows, tick)
        radio = self.inbox.radio
        while radio and radio.known <= tick and (rows := self.inbox.poll()):
            self._accept(rows, tick)
        powered = not radio or radio.deliver(tick)
        self.station.links.take(tick)
        if powered:
            self.role.take(tick)
        for (_, unused), sent_at in zip(
            self._senders.values(), self._sent_at.tolist(), strict=True
        ):
            slip = (lateness - unused.pop(sent_at, nan)) * self._speed
            self._wall_delays.append((tick - sent_at) * self._period + slip)

    def complete(self) -> int:
        """Nobody waits for a message, so one that is very late counts in a later row."""
        if self.tick >= self.stop:
            return self.tick
        heard = min(self.station.buffer.taken, default=self.tick)
        return max(heard, self.tick - LONGEST_LOOKAHEAD)

    def clock_report(self) -> tuple[list[Piece], dict[str, int]]:
        pieces = []
        if columns := [spec["column"] for spec in self.station.setup["inputs"]]:
            delays = as_array(self._wall_delays).reshape(-1, len(columns)) / SECOND
            self._wall_delays = []
            piece = self.station.sampling.piece("wall", self.tick - len(delays), delays)
            pieces = [piece._replace(columns=columns)] if piece.data else []
        for source, unused in self._senders.values():
            oldest = max(self._sent_at.item(source.place), self.tick - _LONGEST_TIMED)
            for tick in [tick for tick in unused if tick <= oldest]:
                del unused[tick]
        if self._remote:
            self.session.send("ping", sent=time.monotonic_ns())
        return pieces, {"missed": self._missed, "late": self._late}
