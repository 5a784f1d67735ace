"""A participant's one receiving socket, and the links that it feeds."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import zmq

from ...core.scenario.wiring import RADIO
from ...core.units import NEVER
from ..links.offers import DEPTH
from ..setups import Input, Setup
from ..station import Station
from .sockets import Socket
from .wire import DataCodec, Rows, batch_size

if TYPE_CHECKING:
    from ..radio.arrivals import Arrivals

_NOBLOCK = int(zmq.NOBLOCK)
WAKE_MS = 50  # how long a receive blocks before the participant looks around


class Source:
    """One sender. Every tick before `known` is with its link, or falls outside its lives."""

    def __init__(self, spec: Input, place: int, first: int) -> None:
        self.place, self.name, self.size = place, spec["sender"], 8 * spec["width"]
        self.known = self._heard = first
        self.early: dict[int, Rows] = {}
        """By the tick to go on from: what is far ahead, or has overtaken the sender's last life."""
        self.revise(spec)

    def revise(self, spec: Input) -> None:
        self.lookahead, self._lives = spec["lookahead"], spec["lives"]
        self.batch, self.shift = batch_size(self.lookahead), spec["shift"]
        self._life_end = 0
        self.heard_until(self._heard)

    def heard_until(self, tick: int) -> int:
        self.known = self._heard = tick
        if tick >= self._life_end:
            later = (life for life in self._lives if life[1] > tick)
            start, self._life_end = next(later, (NEVER, NEVER))
            self.known = max(tick, start)
        return self.known


class Inbox:
    def __init__(self, socket: Socket, codec: DataCodec, station: Station) -> None:
        setup, buffer = station.setup, station.buffer
        self.sources = [Source(spec, i, setup["first"]) for i, spec in enumerate(setup["inputs"])]
        self.awaited: str | None = None
        self._by_name = {source.name: source for source in self.sources}
        self._codec, self._catch_up = codec, station.links.catch_up
        self._receive, self._decode = codec.reader(socket)
        self._put, self._known, self._taken = buffer.put, buffer.known, buffer.taken
        self.radio: Arrivals | None = None
        if setup.get("on_radio"):
            from ..radio import arrivals  # it is compiled only for those who use it

            self.radio = arrivals.Arrivals(station, codec.dropped)
        socket.rcvtimeo = WAKE_MS
        self.revise(setup)

    def revise(self, setup: Setup) -> None:
        for source, spec in zip(self.sources, setup["inputs"], strict=True):
            source.revise(spec)
            self._known[source.place] = source.known

    def wait(self, tick: int, idle: Callable[[], None], lookahead: bool = True) -> None:
        """Receive until all that can arrive by this tick is in; `idle` runs during long waits.

        Without `lookahead`, until all that was sent by this tick is in.
        """
        for source in self.sources:
            while source.known <= (tick - source.lookahead if lookahead else tick):
                if source.early and self.resume(source, tick):
                    continue
                try:
                    rows = self._decode(self._receive())
                except zmq.Again:
                    rows = None
                if rows is None:
                    self.awaited = source.name
                    idle()
                else:
                    self.accept(rows)
        self.awaited = None

    def wait_for_radio(self, radio: "Arrivals", tick: int, idle: Callable[[], None]) -> None:
        while radio.known <= tick:
            try:
                rows = self._decode(self._receive())
            except zmq.Again:
                rows = None
            if rows is None:
                self.awaited = RADIO
                idle()
            else:
                self.accept(rows)

    def accept(self, rows: Rows) -> None:
        """Feed a message to its link, in tick order."""
        sender, first, ticks, _, _ = rows
        if sender == RADIO and self.radio:
            self.radio.keep(rows)
            return
        source = self._by_name[sender]
        if first > source.known:
            source.early.setdefault(first, rows)
        elif first + ticks <= source.known:
            self._codec.dropped["repeated"] += 1
        else:
            self.feed(source, rows)

    def resume(self, source: Source, tick: int) -> bool:
        """Feed the message that is next, if it came early. `tick` is the one in hand."""
        if (rows := source.early.pop(source.known, None)) is None:
            return False
        self.make_room(source, rows, tick)
        self.feed(source, rows)
        return True

    def make_room(self, source: Source, rows: Rows, tick: int) -> None:
        """Let the links take what they have been given, if a message would not fit."""
        if rows.first + rows.ticks > self._taken[source.place] + DEPTH:
            self._catch_up(tick)

    def skip_to(self, source: Source, tick: int) -> None:
        """Give up the ticks before this one. Only the real-time clock does so."""
        self._known[source.place] = source.heard_until(max(tick, source.known))

    def feed(self, source: Source, rows: Rows, late: int = 0) -> None:
        """Give the link as much of a message as it has room for, and keep the rest for later."""
        _, first, ticks, payload, _ = rows
        place, end = source.place, first + ticks
        if end > (most := self._taken[place] + DEPTH):
            end = max(most, source.known)
            source.early[end] = rows
        if payload:
            size = source.size
            for tick in range(source.known, end):
                start = (tick - first) * size
                self._put(place, tick, payload[start : start + size], late)
        self._known[place] = source.heard_until(end)

    def poll(self) -> Rows | None:
        """The next sound message, if one is waiting."""
        try:
            for _ in range(10_000):
                if rows := self._decode(self._receive(_NOBLOCK)):
                    return rows
        except zmq.Again:
            pass
        return None
