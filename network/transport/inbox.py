"""A participant's one receiving socket, and the channels that it feeds."""

from collections.abc import Callable

import zmq

from ..links.channel import NEVER, Channel
from ..machine import Input, Setup
from .sockets import Socket
from .wire import DataCodec, Rows, batch_size

_NOBLOCK = int(zmq.NOBLOCK)
WAKE_MS = 50  # how long a receive blocks before the participant looks around


class Source:
    """One sender. Every tick before `known` has been heard, or falls outside its lives."""

    def __init__(self, spec: Input, channel: Channel, first: int) -> None:
        self.channel, self.name, self.width = channel, spec["sender"], spec["width"]
        self.known = self._heard = first
        self.early: dict[int, Rows] = {}  # a restarted sender can overtake its former self
        self.revise(spec)

    def revise(self, spec: Input) -> None:
        self.lookahead, self._lives = spec["lookahead"], spec["lives"]
        self.batch, self.shift = batch_size(self.lookahead), spec["shift"]
        self._life_end = 0
        self.heard_until(self._heard)

    def heard_until(self, tick: int) -> None:
        self.known = self._heard = tick
        if tick >= self._life_end:
            later = (life for life in self._lives if life[1] > tick)
            start, self._life_end = next(later, (NEVER, NEVER))
            self.known = max(tick, start)


class Inbox:
    def __init__(
        self, socket: Socket, codec: DataCodec, setup: Setup, channels: list[Channel]
    ) -> None:
        self.sources = [
            Source(spec, channel, setup["first"])
            for spec, channel in zip(setup["inputs"], channels, strict=True)
        ]
        self.awaited: str | None = None
        self._by_name = {source.name: source for source in self.sources}
        self._socket, self._codec, self._end = socket, codec, setup["end"]
        socket.rcvtimeo = WAKE_MS

    def revise(self, setup: Setup) -> None:
        self._end = setup["end"]
        for source, spec in zip(self.sources, setup["inputs"], strict=True):
            source.revise(spec)

    def wait(self, tick: int, idle: Callable[[], None], lookahead: bool = True) -> None:
        """Receive until all that can arrive by this tick is in; `idle` runs during long waits.

        Without `lookahead`, until all that was sent by this tick is in.
        """
        for source in self.sources:
            while source.known <= (tick - source.lookahead if lookahead else tick):
                try:
                    rows = self._codec.decode(self._socket.recv())
                except zmq.Again:
                    rows = None
                if rows is None:
                    self.awaited = source.name
                    idle()
                else:
                    self.accept(rows)
        self.awaited = None

    def accept(self, rows: Rows) -> None:
        """Feed a message to its channel, in tick order."""
        sender, first, ticks, _, _ = rows
        source = self._by_name[sender]
        if first > source.known:
            source.early.setdefault(first, rows)
        elif first + ticks <= source.known:
            self._codec.dropped["repeated"] += 1
        else:
            self.feed(source, rows)
            while source.known in source.early:
                self.feed(source, source.early.pop(source.known))

    def feed(self, source: Source, rows: Rows, late: int = 0) -> None:
        _, first, ticks, values, _ = rows
        if values is not None:
            if ticks > 1:
                send, table = source.channel.send, values.reshape(ticks, -1)
                for tick in range(max(first, source.known), min(first + ticks, self._end)):
                    send(tick, table[tick - first], late)
            elif first < self._end:
                source.channel.send(first, values, late)
        source.heard_until(first + ticks)

    def poll(self) -> Rows | None:
        """The next sound message, if one is waiting."""
        try:
            for _ in range(10_000):
                if rows := self._codec.decode(self._socket.recv(_NOBLOCK)):
                    return rows
        except zmq.Again:
            pass
        return None
