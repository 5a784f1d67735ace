"""The lockstep clock: a participant waits for its own inputs, and for nothing else."""

from contextlib import suppress
from itertools import islice
from time import monotonic

from ..machine import Machine
from .participant import Participant
from .session import Session
from .wire import Message

_MOST_UNREPORTED = 2048  # ticks


class _OverrunError(Exception):
    """The run has ended, because the plant diverged, before the tick that is waiting."""


class LockstepParticipant(Participant):
    def __init__(self, session: Session, message: Message, machine: Machine, endpoint: str) -> None:
        super().__init__(session, message, machine, endpoint, self._make_room)
        self._sent = self.tick

    def run(self) -> None:
        with suppress(_OverrunError):
            self._run_ticks()
        self.outbox.flush()
        if self.machine.ended:
            self.report()  # the others send their last batches only when they hear of it
        with suppress(_OverrunError):
            self.inbox.wait(self.stop - 1, self._idle_at_rest, lookahead=False)
        while self.outbox.owes(self.stop):
            self.attend(0.05)
        self._sent = self.tick

    def _run_ticks(self) -> None:
        machine, channels = self.machine, self.station.channels
        wait, send, idle = self.inbox.wait, self.outbox.send, self._idle
        output, take, reads_first = machine.output, machine.take, machine.reads_first
        while self.tick < self.stop:
            for tick in range(self.tick, min(self.stop, self.tick + _MOST_UNREPORTED)):
                if not reads_first:
                    send(tick, output(tick))
                wait(tick, idle)
                take(tick, channels)
                if reads_first:
                    send(tick, output(tick))
                self.tick = tick + 1
                if machine.ended or monotonic() > self.next_report:
                    break
            if self.tick < self.stop:
                self.next_report = 0.0
                self.attend()

    def _idle(self) -> None:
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
        heard = min((source.known for source in self.inbox.sources), default=self.tick)
        return min(max(self._sent, self.tick - 1), heard)
