"""The lockstep clock: a participant waits for its own inputs, and for nothing else."""

from contextlib import suppress
from itertools import islice
from time import monotonic

from ..station import UNREPORTED, Station
from .participant import Participant
from .session import Session
from .wire import Message


class _OverrunError(Exception):
    """The run has ended, by a divergence or a failure, before the tick that is waiting."""


def _nothing(tick: int) -> None:
    pass


class LockstepParticipant(Participant):
    def __init__(self, session: Session, message: Message, station: Station, endpoint: str) -> None:
        super().__init__(session, message, station, endpoint, self._make_room)
        self._sent = self.tick

    def run(self) -> None:
        with suppress(_OverrunError):
            self._run_ticks()
        self.rest()

    def rest(self) -> None:
        self.outbox.flush()
        if self.role.ended:
            self.report()  # the others send their last batches only when they hear of it
        with suppress(_OverrunError):
            self.inbox.wait(self.stop - 1, self._idle_at_rest, lookahead=False)
        self.station.links.catch_up(self.stop - 1)
        while self.outbox.owes(self.stop):
            self.attend(0.05)
        self._sent = self.tick

    def _run_ticks(self) -> None:
        role, receive = self.role, self.station.links.take
        wait, send, idle = self.inbox.wait, self.outbox.send, self.idle
        output, take, reads_first = role.output, role.take, role.reads_first
        radio = self.inbox.radio
        while self.tick < self.stop:
            for tick in range(self.tick, min(self.stop, self.reported_at + UNREPORTED)):
                if radio:
                    self.inbox.wait_for_radio(radio, tick, idle)
                    if not radio.deliver(tick):  # its battery is empty
                        output = take = _nothing
                if not reads_first:
                    send(tick, output(tick))
                wait(tick, idle)
                receive(tick)
                take(tick)
                if reads_first:
                    send(tick, output(tick))
                self.tick = tick + 1
                if role.ended or monotonic() > self.next_report:
                    break
            if self.tick < self.stop:
                self.next_report = 0.0
                self.attend()

    def idle(self) -> None:
        """Runs during a long wait within a tick."""
        self.attend()
        if self.tick >= self.stop:
            raise _OverrunError

    def _idle_at_rest(self) -> None:
        self.attend()
        if all(source.known >= self.stop for source in self.inbox.sources):
            raise _OverrunError

    def _make_room(self) -> None:
        """Keep receiving while unable to send, so that full queues cannot form a cycle."""
        for rows in islice(iter(self.inbox.poll, None), 10_000):
            self.inbox.accept(rows)
        self.attend()

    def complete(self) -> int:
        return min([max(self._sent, self.tick - 1), *self.station.buffer.taken])
